from datetime import date

import click

from stream.cli.dates import as_of_flag
from stream.cli.deals import series_of
from stream.cli.inputs import finish
from stream.cli.options import output_format
from stream.cli.output import print_json, print_sheets
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.engine.book import Book
from stream.reports.sheet import Sheet
from stream.reports.sheets.listings import (
    capital_events_sheet,
    join_ups_sheet,
    trigger_events_sheet,
)
from stream.reports.sheets.watchlist import totals_sheet, trusts_sheet, watchlist_sheet


@click.command()
@output_format
@click.option(
    "--events", is_flag=True, help="List the capital and trigger events above the watchlist."
)
@click.option("--trust", metavar="ID", help="Only the series of this trust.")
@click.option("--by-trust", is_flag=True, help="Keep each trust's series together.")
@as_of_flag
@files_or_kafka
def replay(
    source: FilesOrKafka,
    as_of: date | None,
    as_json: bool,
    events: bool,
    trust: str | None,
    by_trust: bool,
) -> None:
    """Work out every deal's figures and capital events from files.

    PATH is a table (CSV, TSV, xlsx, xls, ods), a report (HTML, PDF, text, XML), events (JSON,
    JSON Lines), a folder of these, or - for standard input.
    With --as-of or --known-at and no PATH, the input is read from Kafka.
    Exits with 1 if records were refused, and with 2 if a file cannot be read.
    """
    if not (source.paths or as_of or source.known_at):
        raise click.UsageError("Missing argument 'PATH...'.")
    outcome = source.state(as_of)
    if trust:
        outcome = outcome.only(series_of(outcome.book, trust))
    if as_json:
        print_json(outcome.for_json())
    else:
        if events:
            print_sheets([capital_events_sheet(outcome.capital_events)])
            print_sheets([trigger_events_sheet(outcome.trigger_events)])
        print_sheets(_portfolio_sheets(outcome.book, as_of, by_trust))
    finish(outcome)


def _portfolio_sheets(book: Book, as_of: date | None, by_trust: bool) -> list[Sheet]:
    deals, join_ups = book.statuses(), book.join_ups()
    sheets = []
    if deals or not join_ups:
        sheets.append(watchlist_sheet(deals, as_of, by_trust))
    if any(deal.trust_id for deal in deals):
        sheets.append(trusts_sheet(deals))
    if any(deal.currency for deal in deals):
        sheets.append(totals_sheet(deals))
    if join_ups:
        sheets.append(join_ups_sheet(join_ups))
    return sheets
