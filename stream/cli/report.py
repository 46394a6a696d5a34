from collections.abc import Callable
from datetime import date
from pathlib import Path

import click

from stream.analysis.stress import UnknownScenario
from stream.cli.dates import as_of_flag, day_flag
from stream.cli.failure import CannotRun
from stream.cli.inputs import finish
from stream.cli.output import write_file
from stream.cli.scenario import ScenarioFlags, scenario_options
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.events.base import Event
from stream.reports.export.page import as_html
from stream.reports.export.report import Report, as_corep_csv
from stream.reports.export.workbook import as_workbook

WRITERS: dict[str, Callable[[Report], bytes]] = {
    ".xlsx": as_workbook,
    ".html": as_html,
    ".csv": as_corep_csv,
}
DEFAULT_OUTPUTS = ("trapline-report.xlsx", "trapline-report.html")


@click.command()
@click.option(
    "-o",
    "--output",
    "outputs",
    type=click.Path(dir_okay=False, path_type=Path),
    multiple=True,
    default=DEFAULT_OUTPUTS,
    show_default=True,
    help="A .xlsx workbook, a .html page, or the COREP extract as .csv. May be repeated.",
)
@day_flag("--from", "opening", "Where the RWA movement starts, if not the month-end before:")
@scenario_options
@as_of_flag
@files_or_kafka
def report(
    source: FilesOrKafka,
    outputs: tuple[Path, ...],
    opening: date | None,
    as_of: date | None,
    scenario: ScenarioFlags,
) -> None:
    """Write a workbook, a self-contained HTML page or the COREP extract.

    The paydown is that of a trip now, unless you give a scenario. The COREP figures are an extract,
    not a filing. With no PATH the input is read from Kafka.
    """
    for output in outputs:
        if output.suffix.lower() not in WRITERS:
            raise CannotRun(f"{output}: the name must end in {' or '.join(WRITERS)}")
        if output.resolve() in (Path(path).resolve() for path in source.paths):
            raise CannotRun(f"{output} is also the input; choose another --output")

    chosen = scenario.read(source.options)
    events: list[Event] = []
    outcome, notes = source.replay(as_of, events.append)
    if source.known_at:
        notes.insert(0, f"Only what had arrived by {source.known_at:%Y-%m-%d %H:%M:%S %z} counts.")
    content = Report(outcome, events, notes, as_of=as_of, opening=opening, scenario=chosen)
    if content.opening > content.closing:
        raise CannotRun(f"--from {opening} is after the day of the report, {content.closing}")
    try:
        written = {output: WRITERS[output.suffix.lower()](content) for output in outputs}
    except UnknownScenario as error:
        raise CannotRun(error) from None
    for output, body in written.items():
        write_file(output, body, overwrite=True)
    if source.paths:  # On Kafka, refusals are dead letters of any age, which the report lists.
        finish(outcome)
