import click

from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, state_at
from stream.cli.inputs import file_inputs, finish, tell_refusals
from stream.cli.options import output_format
from stream.cli.output import no_such_deal, print_json
from stream.files.source import ReadOptions
from stream.reports.explain.deal import explain_deal
from stream.reports.explain.join_up import explain_join_up
from stream.reports.terminal import Screen


@click.command()
@click.argument("deal")
@output_format
@past_options
@file_inputs(required=False)
@kafka_options
def explain(
    deal: str, paths: tuple[str, ...], options: ReadOptions, kafka: Kafka, when: When, as_json: bool
) -> None:
    """Show every step of a deal's figures, with its article and numbers.

    DEAL may also be an AQR portfolio. With no PATH the live state is read from Kafka.
    """
    outcome = state_at(paths, options, kafka, when)
    book = outcome.book
    sections = explain_deal(book.deals[deal]) if deal in book.deals else []
    if join_up := book.join_up(deal):
        sections += explain_join_up(join_up)
    if not sections:
        tell_refusals(outcome.rejected)
        raise no_such_deal(book, deal)
    if as_json:
        print_json({"sections": sections})
    else:
        screen = Screen()
        screen.show("\n".join(map(screen.section, sections)))
    finish(outcome)
