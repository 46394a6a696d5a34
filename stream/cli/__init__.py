"""The `trapline` command. A subcommand's module is imported only when it is used."""

import atexit
import gc
import io
import sys
from importlib import import_module

import click
from click.shell_completion import CompletionItem

SECTIONS = {
    "Without a broker": {
        "demo": "See it all work, on filed spreads and illustrative terms.",
        "replay": "Work out every deal's figures and capital events from files.",
        "validate": "Check files, and send nothing.",
        "template": "Write a workbook to fill in.",
    },
    "On files, or with no PATH on the live state": {
        "explain": "Show every step of one deal's figures, with its article.",
        "stress": "Project when deals trap and trip, and what it costs.",
        "movement": "Explain the change in RWA between two days.",
        "compare": "Show deals under each version of the rules.",
        "report": "Write a workbook, an HTML page or the COREP extract.",
        "serve": "Serve the watchlist page, the JSON API and deal metrics.",
    },
    "On Kafka": {
        "topics": "Create or check the topics.",
        "worker": "Run the stream processor.",
        "send": "Send files to the events topic.",
        "tail": "Print a topic's records.",
        "reconcile": "Recompute from the input, and compare with what was published.",
        "dead-letters": "List refused records, or send them again.",
    },
}
COMMANDS = {name: summary for section in SECTIONS.values() for name, summary in section.items()}


class _OnDemand(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        collect_garbage_less_often()  # before the imports, which make many objects too
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"{__name__}.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(list(commands.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in COMMANDS if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=COMMANDS[name]) for name in names] + options


def collect_garbage_less_often() -> None:
    """A book is millions of objects with no cycles, which the defaults scan again and again."""
    gc.set_threshold(100_000, 50, 100)


@click.group("trapline", _OnDemand, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="trapline", prog_name="trapline", message="%(prog)s %(version)s")
def main() -> None:
    """Watch excess spread and early-amortisation capital for revolving securitisations."""
    # Python's last collections would only scan memory that is about to be given back.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page lacks − and ×
