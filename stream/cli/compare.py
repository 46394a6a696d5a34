import click

from stream.analysis.compare import compare as compare_deal
from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, state_at
from stream.cli.failure import warn
from stream.cli.inputs import file_inputs, finish
from stream.cli.options import output_format
from stream.cli.output import chosen_deals, print_json, print_sheets
from stream.files.source import ReadOptions
from stream.reports.sheets.comparison import comparison_sheet, comparison_totals_sheet


@click.command()
@click.option("--deal", "deals", metavar="ID", multiple=True, help="Only this deal.")
@output_format
@past_options
@file_inputs(required=False)
@kafka_options
def compare(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    when: When,
    deals: tuple[str, ...],
    as_json: bool,
) -> None:
    """Show deals under each rule set, position by position.

    With no PATH the live state is read from Kafka.
    """
    outcome = state_at(paths, options, kafka, when)
    comparisons = []
    for deal_id in chosen_deals(outcome.book, deals):
        if comparison := compare_deal(outcome.book.deals[deal_id]):
            comparisons.append(comparison)
        elif outcome.book.status(deal_id):
            warn(f"note: {deal_id} has no terms yet, and is left out")
    if as_json:
        print_json({"deals": comparisons})
    else:
        print_sheets(comparison_sheet(each, when.as_of) for each in comparisons)
        print_sheets([comparison_totals_sheet(comparisons)])
    finish(outcome)
