from datetime import date

import click

from stream.analysis.movement import movement as attribute
from stream.cli.dates import day_flag
from stream.cli.failure import CannotRun
from stream.cli.inputs import finish
from stream.cli.options import output_format
from stream.cli.output import print_json, print_sheets
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.events.base import Event
from stream.reports.sheets.movement import movement_by_deal_sheet, movement_sheet


@click.command()
@day_flag("--from", "opening", "The day of the opening RWA:", required=True)
@day_flag("--to", "closing", "The day of the closing RWA:", required=True)
@output_format
@files_or_kafka
def movement(source: FilesOrKafka, opening: date, closing: date, as_json: bool) -> None:
    """Explain the change in RWA between two days, cause by cause.

    The inputs move in this order: pool size, spread level, pool risk, ratings, position size,
    collateral, then terms and rules. With no PATH the input is read from Kafka.
    """
    if closing < opening:
        raise CannotRun(f"--to {closing} is before --from {opening}")
    events: list[Event] = []
    outcome, _ = source.replay(None, events.append)
    found = attribute(events, opening, closing)
    if as_json:
        print_json(found)
    else:
        print_sheets([movement_by_deal_sheet(found), movement_sheet(found)])
    if source.paths:  # On Kafka, refusals are dead letters of any age.
        finish(outcome)
