import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click

from stream.analysis.as_of import as_of
from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import CannotRun
from stream.cli.inputs import file_inputs, finish, reading_with_progress, run_entries
from stream.cli.output import write_file
from stream.events.fields import MONTH
from stream.files import reader
from stream.files.source import Entry, ReadOptions, Sourced
from stream.files.to_cells.xlsx import REPORT_CATEGORY
from stream.reports.export.report import Report, as_corep_csv, as_html, build
from stream.reports.export.workbook import as_workbook
from stream.results.rejected import Rejected

WRITERS: dict[str, Callable[[Report], bytes]] = {
    ".xlsx": partial(as_workbook, category=REPORT_CATEGORY),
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
@click.option("--as-of", "month", metavar="YYYY-MM", help="As it stood at a past month.")
@file_inputs(required=False)
@kafka_options
def report(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    outputs: tuple[Path, ...],
    month: str | None,
) -> None:
    """Write a workbook, a self-contained HTML page or the COREP extract.

    The COREP figures are an extract, not a filing. With no PATH the input is read from Kafka.
    """
    if month and not re.fullmatch(MONTH, month):
        raise CannotRun(f"--as-of {month} must be a month written YYYY-MM")
    for output in outputs:
        if output.suffix.lower() not in WRITERS:
            raise CannotRun(f"{output}: the name must end in {' or '.join(WRITERS)}")
        if output.resolve() in (Path(path).resolve() for path in paths):
            raise CannotRun(f"{output} is also the input; choose another --output")

    with reading_with_progress(options) as context:
        entries = reader.read(paths, context) if paths else _live_entries(kafka)
        outcome = run_entries(as_of(entries, month, context) if month else entries, context)
    content = build(outcome.book, outcome.capital_events, outcome.rejected, month, context.notes)
    for output in outputs:
        write_file(output, WRITERS[output.suffix.lower()](content), overwrite=True)
    if paths:  # on Kafka, refusals are dead letters of any age, which the report lists
        finish(outcome)


def _live_entries(kafka: Kafka) -> Iterable[Entry]:
    from stream.kafka.tools.following import retained_input

    return (
        Rejected(source=source, reason=event) if isinstance(event, str) else Sourced(source, event)
        for source, event in on_kafka(retained_input(kafka()))
    )
