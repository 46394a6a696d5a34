from collections.abc import Callable
from pathlib import Path

import click

from stream import demo as data
from stream.analysis.replay import Run
from stream.analysis.stress import stress
from stream.analysis.stress.scenario_files import read_scenario
from stream.cli.failure import CannotRun
from stream.cli.inputs import run_files
from stream.cli.options import output_format, with_settings
from stream.cli.output import print_json, write_file
from stream.files.source import ReadContext, ReadOptions
from stream.monitor.settings import MonitorSettings
from stream.reports import story
from stream.reports.terminal import PROSE_WIDTH, Screen

NEXT = {
    "trapline demo --serve": "every deal, with charts, in your browser",
    "trapline demo --export demo": "the input files, for these commands:",
    "trapline explain DEMO-SINKING demo": "each step, with its article",
    "trapline stress demo --scenario us-2008": "who trips, and what comes back then",
    "trapline report demo --from 2018-03": "a workbook, and a page to print",
}


@click.command()
@click.option("--serve", is_flag=True, help="Show it on the watchlist page instead.")
@click.option(
    "--export",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write its files to this folder, to edit, replay or send.",
)
@output_format
@with_settings("monitor", MonitorSettings)
def demo(
    serve: bool, export: Path | None, as_json: bool, monitor: Callable[[], MonitorSettings]
) -> None:
    """See it all work, with no broker: filed excess spreads on illustrative terms."""
    paths = [str(data.EVENTS)]
    if export:
        _export(export)
    elif serve:
        from stream.cli.serve import serve_files  # The web server loads slowly.

        settings = monitor()
        settings.today = settings.today or data.TODAY
        serve_files("Demo: filed spreads, illustrative terms", paths, ReadOptions(), settings)
    elif as_json:
        print_json(run_files(paths, ReadOptions()).replay())
    else:
        _tell_story(run_files(paths, ReadOptions()))


def _tell_story(outcome: Run) -> None:
    screen = Screen(most_columns=PROSE_WIDTH)
    scenario = read_scenario(str(data.SCENARIO), {}, ReadContext())
    (projected,) = stress(outcome.book, scenario, [data.STRESSED]).deals
    screen.show(screen.paragraph(data.ABOUT, indent="") + "\n")
    screen.show(screen.sheet(story.most_urgent(outcome.book.statuses())))
    for line in story.lines(outcome, projected):
        screen.show(screen.paragraph(line))
    screen.show("\n" + screen.paragraph("Try next", "bold"))
    width = max(map(len, NEXT))
    for command, purpose in NEXT.items():
        comment = screen.styled(f"# {purpose}", "dim")
        screen.show(f"  {screen.styled(command.ljust(width), 'cyan')}  {comment}")


def _export(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotRun(f"cannot make {folder}: {error.strerror}") from None
    files = {folder / file.name: file.read_bytes() for file in sorted(data.EVENTS.iterdir())}
    for target, content in files.items():
        if target.is_file() and target.read_bytes() != content:
            raise CannotRun(f"{target} exists and differs; choose another folder")
    for target, content in files.items():
        write_file(target, content, overwrite=True)
