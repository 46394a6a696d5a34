from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, replay_input
from stream.cli.failure import CannotRun
from stream.cli.inputs import file_inputs, finish
from stream.cli.output import write_file
from stream.files.source import ReadOptions
from stream.files.to_cells.xlsx import REPORT_CATEGORY
from stream.reports.export.report import Report, as_corep_csv, as_html, build
from stream.reports.export.workbook import as_workbook
from stream.rules.months import last_month_ended_by, month_name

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
@past_options
@file_inputs(required=False)
@kafka_options
def report(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    outputs: tuple[Path, ...],
    when: When,
) -> None:
    """Write a workbook, a self-contained HTML page or the COREP extract.

    The COREP figures are an extract, not a filing. With no PATH the input is read from Kafka.
    """
    for output in outputs:
        if output.suffix.lower() not in WRITERS:
            raise CannotRun(f"{output}: the name must end in {' or '.join(WRITERS)}")
        if output.resolve() in (Path(path).resolve() for path in paths):
            raise CannotRun(f"{output} is also the input; choose another --output")

    outcome, notes = replay_input(paths, options, kafka, when)
    month = month_name(last_month_ended_by(when.as_of)) if when.as_of else None
    content = build(outcome.book, outcome.capital_events, outcome.rejected, month, notes)
    for output in outputs:
        write_file(output, WRITERS[output.suffix.lower()](content), overwrite=True)
    if paths:  # on Kafka, refusals are dead letters of any age, which the report lists
        finish(outcome)
