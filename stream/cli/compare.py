from datetime import date

import click

from stream.analysis.compare import compare as compare_deal
from stream.cli.dates import as_of_flag
from stream.cli.deals import chosen_deals
from stream.cli.failure import warn
from stream.cli.inputs import finish
from stream.cli.options import output_format
from stream.cli.output import print_json, print_sheets
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.reports.sheets.comparison import comparison_sheet, comparison_totals_sheet


@click.command()
@click.option("--deal", "deals", metavar="ID", multiple=True, help="Only this deal.")
@output_format
@as_of_flag
@files_or_kafka
def compare(
    source: FilesOrKafka, as_of: date | None, deals: tuple[str, ...], as_json: bool
) -> None:
    """Show deals under each rule set, position by position.

    With no PATH the live state is read from Kafka.
    """
    outcome = source.state(as_of)
    comparisons = []
    for deal_id in chosen_deals(outcome.book, deals):
        comparison = compare_deal(outcome.book.deals[deal_id])
        if comparison:
            comparisons.append(comparison)
        elif outcome.book.status(deal_id):
            warn(f"note: {deal_id} has no terms yet, and is left out")
    if as_json:
        print_json({"deals": comparisons})
    else:
        print_sheets(comparison_sheet(each, as_of) for each in comparisons)
        print_sheets([comparison_totals_sheet(comparisons)])
    finish(outcome)
