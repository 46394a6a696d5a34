import base64
import sys
from collections.abc import Callable

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import FOUND_FAULTS, CannotRun, warn
from stream.cli.options import output_format, with_settings
from stream.cli.output import print_json, print_sheets
from stream.kafka.settings import InletSettings
from stream.reports.sheet import TEXT, Sheet


@click.group("dead-letters")
def dead_letters() -> None:
    """List refused records, or send them again."""


@dead_letters.command("list")
@output_format
@kafka_options
def list_(kafka: Kafka, as_json: bool) -> None:
    """List the dead letters. The JSON form has their original bytes."""
    from stream.kafka.tools.dead_letters import list_letters

    letters = on_kafka(list_letters(kafka()))
    if not as_json:
        rows = [(each.source, "yes" if each.redriven else "no", each.reason) for each in letters]
        columns = ("Source", "Redriven", "Reason")
        print_sheets([Sheet("Dead letters", dict.fromkeys(columns, TEXT), rows)])
        return
    listed = [
        {"source": letter.source, "reason": letter.reason, "redriven": letter.redriven}
        | {
            "key_base64": None if letter.key is None else _text(base64.b64encode(letter.key)),
            "value": _text(letter.value),
            "value_base64": _text(base64.b64encode(letter.value or b"")),
        }
        for letter in letters
    ]
    print_json({"dead_letters": listed})


def _text(raw: bytes | None) -> str | None:
    return None if raw is None else raw.decode(errors="replace")


@dead_letters.command()
@click.option("--source", "sources", multiple=True, help="Only this one, as `list` names it.")
@click.option("--dry-run", is_flag=True, help="Say what would be sent.")
@with_settings("kafka", InletSettings)
def redrive(kafka: Callable[[], InletSettings], sources: tuple[str, ...], dry_run: bool) -> None:
    """Send again, once each, the dead letters that would now be read, in the formats given here.

    A redriven event arrives last: without a revision it replaces whatever was sent since.
    Exits with 1 if a letter named with --source is held back.
    """
    from stream.kafka.tools.dead_letters import redrive as send_again

    results = on_kafka(send_again(kafka(), set(sources), dry_run))
    held = [(letter, cause) for letter, cause in results if cause]
    for letter, cause in results:
        warn(
            f"{letter.source}: still refused: {cause}" if cause else f"{letter.source}: to be sent"
        )
    click.echo(
        f"{'would send' if dry_run else 'sent'} {len(results) - len(held)}, held {len(held)}"
    )
    unknown = set(sources) - {letter.source for letter, _ in results}
    if unknown:
        raise CannotRun(f"no dead letter is waiting from {', '.join(sorted(unknown))}")
    sys.exit(FOUND_FAULTS if held and sources else 0)
