from datetime import date

import click

from stream.cli.dates import as_of_flag
from stream.cli.deals import no_such_deal
from stream.cli.inputs import finish, tell_refusals
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.reports.explain.deal import explain_deal
from stream.reports.explain.join_up import explain_join_up
from stream.reports.terminal import Screen


@click.command()
@click.argument("deal")
@output_format
@as_of_flag
@files_or_kafka
def explain(deal: str, source: FilesOrKafka, as_of: date | None, as_json: bool) -> None:
    """Show every step of a deal's figures, with its article and numbers.

    DEAL may also be an AQR portfolio. With no PATH the live state is read from Kafka.
    """
    outcome = source.state(as_of)
    book = outcome.book
    sections = explain_deal(book.deals[deal]) if deal in book.deals else []
    join_up = book.join_up(deal)
    if join_up:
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
