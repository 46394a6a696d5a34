from collections.abc import Callable
from pathlib import Path

import click

from stream import demo as data
from stream.analysis.stress import stress
from stream.cli.failure import CannotRun
from stream.cli.inputs import run_files
from stream.cli.options import output_format
from stream.cli.output import portfolio_sheets, print_json, print_sheets, write_file
from stream.cli.serve import monitor_options, serve_files
from stream.cli.stress import read_scenario
from stream.files.source import ReadOptions
from stream.monitor.settings import MonitorSettings
from stream.monitor.view import View
from stream.reports.sheets.listings import capital_events_sheet
from stream.reports.sheets.projections import stress_sheets


@click.command()
@click.option("--serve", is_flag=True, help="Show it on the watchlist page instead.")
@click.option(
    "--export",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write its files to this folder, to edit, replay or send.",
)
@output_format
@monitor_options
def demo(
    serve: bool, export: Path | None, as_json: bool, monitor: Callable[[], MonitorSettings]
) -> None:
    """See it all work, with no broker: filed excess spreads on illustrative terms."""
    paths = [str(data.EVENTS)]
    if export:
        _export(export)
    elif serve:
        settings = monitor()
        origin = f"Demo: filed spreads, illustrative terms, as of {data.TODAY:%d %B %Y}"
        view = View(origin, settings.stale_after_days, lambda: data.TODAY)
        serve_files(view, paths, ReadOptions(), settings)
    elif as_json:
        print_json(run_files(paths, ReadOptions()).replay())
    else:
        outcome = run_files(paths, ReadOptions())
        crossings = [event for event in outcome.capital_events if event.reason != "opened"]
        projected = stress(outcome.book, read_scenario(data.SCENARIO, {}), data.STRESSED)
        click.echo(f"{data.ABOUT}\n")
        print_sheets([capital_events_sheet(crossings)])
        print_sheets(portfolio_sheets(outcome.book))
        print_sheets(stress_sheets(projected, by_month=False))
        click.echo("Next: `trapline demo --serve`, or `trapline demo --export demo` for its files.")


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
