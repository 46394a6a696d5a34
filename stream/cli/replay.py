import click

from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, state_at
from stream.cli.inputs import file_inputs, finish
from stream.cli.options import output_format
from stream.cli.output import portfolio_sheets, print_json, print_sheets, series_of
from stream.files.source import ReadOptions
from stream.reports.sheets.listings import capital_events_sheet, trigger_events_sheet


@click.command()
@output_format
@click.option(
    "--events", is_flag=True, help="List the capital and trigger events above the watchlist."
)
@click.option("--trust", metavar="ID", help="Only the series of this trust.")
@click.option("--by-trust", is_flag=True, help="Keep each trust's series together.")
@past_options
@file_inputs(required=False)
@kafka_options
def replay(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    when: When,
    as_json: bool,
    events: bool,
    trust: str | None,
    by_trust: bool,
) -> None:
    """Work out every deal's figures and capital events from files.

    PATH is a CSV, TSV, xlsx, JSON or JSON Lines file, a folder of them, or - for standard input.
    With --as-of or --known-at and no PATH, the input is read from Kafka.
    Exits with 1 if records were refused, and with 2 if a file cannot be read.
    """
    if not paths and when == When():
        raise click.UsageError("Missing argument 'PATH...'.")
    outcome = state_at(paths, options, kafka, when)
    if trust:
        outcome = outcome.only(series_of(outcome.book, trust))
    if as_json:
        print_json(outcome.replay())
    else:
        if events:
            print_sheets([capital_events_sheet(outcome.capital_events)])
            print_sheets([trigger_events_sheet(outcome.trigger_events)])
        print_sheets(portfolio_sheets(outcome.book, when.as_of, by_trust))
    finish(outcome)
