from datetime import date, datetime

import click

from stream.analysis.movement import movement as attribute
from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, day_flag, known_at_flag, replay_input
from stream.cli.failure import CannotRun
from stream.cli.inputs import file_inputs, finish
from stream.cli.options import output_format
from stream.cli.output import print_json, print_sheets
from stream.events.base import Event
from stream.files.source import ReadOptions
from stream.reports.sheets.movement import movement_by_deal_sheet, movement_sheet


@click.command()
@day_flag("--from", "opening", "The day of the opening RWA:", required=True)
@day_flag("--to", "closing", "The day of the closing RWA:", required=True)
@known_at_flag
@output_format
@file_inputs(required=False)
@kafka_options
def movement(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    opening: date,
    closing: date,
    known_at: datetime | None,
    as_json: bool,
) -> None:
    """Explain the change in RWA between two days, cause by cause.

    The inputs move in this order: pool size, spread level, pool risk, ratings, position size,
    collateral, then terms and rules. With no PATH the input is read from Kafka.
    """
    if closing < opening:
        raise CannotRun(f"--to {closing} is before --from {opening}")
    events: list[Event] = []
    outcome, _ = replay_input(paths, options, kafka, When(known_at=known_at), events.append)
    found = attribute(events, opening, closing)
    if as_json:
        print_json(found)
    else:
        print_sheets([movement_by_deal_sheet(found), movement_sheet(found)])
    if paths:
        finish(outcome)
