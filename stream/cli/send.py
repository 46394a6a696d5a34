from collections import defaultdict
from datetime import date

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import CannotRun, warn
from stream.cli.inputs import (
    finish,
    paths_argument,
    reader_options,
    reading_with_progress,
    run_entries,
)
from stream.events.base import Event
from stream.files import reader
from stream.files.source import ReadOptions, Sourced
from stream.kafka import topics
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools import sending
from stream.kafka.tools.retained import pool_days, retained_input


@click.command()
@click.option("--skip-errors", is_flag=True, help="Send the valid records though some are refused.")
@paths_argument(required=True)
@reader_options
@kafka_options
def send(paths: tuple[str, ...], options: ReadOptions, kafka: Kafka, skip_errors: bool) -> None:
    """Send files to the events topic, in the order that replay applies them.

    They go in one transaction. If any record is refused, nothing is sent. With --snapshot,
    what Kafka holds and the files no longer list is deleted.
    """
    settings = kafka()
    if options.trigger_pct is not None or options.trapping_point_pct is not None:
        raise CannotRun("a trigger given as a flag cannot be sent: send the deal's terms")
    records: list[tuple[str, bytes]] = []
    days_of_pools: defaultdict[str, set[date]] = defaultdict(set)
    series: set[str] = set()

    def keep(event: Event) -> None:
        records.append((event.subject, event.to_json()))
        if event.type == "pool":
            days_of_pools[event.subject].add(event.stated_day or date.min)
        if getattr(event, "trust_id", None) or getattr(event, "trust_investors_interest", None):
            series.add(event.subject)

    sent = on_kafka(retained_input(settings)) if options.snapshot else []
    earlier = (entry.event for entry in sent if isinstance(entry, Sourced))
    with reading_with_progress(options) as context:
        outcome = run_entries(reader.read(paths, context), context, keep, earlier=earlier)
    if outcome.rejected and not skip_errors:
        warn("nothing was sent: mend these records, or use --skip-errors")
    else:
        on_kafka(sending.send(settings, records))
        click.echo(f"sent {len(records):,} events to {settings.topic(topics.EVENTS)}")
        shared = {deal_id: days for deal_id, days in days_of_pools.items() if deal_id in series}
        if shared:
            _tell_of_earlier_shares(settings, shared)
    finish(outcome)


def _tell_of_earlier_shares(settings: KafkaSettings, sent: dict[str, set[date]]) -> None:
    """`sent` has the dates of each series' pools in the files.

    A correction to one series can take away a date on which all of them were given shares. Kafka
    keeps those shares. They are not replaced here, since the files may be only part of the history.
    """
    try:
        held = on_kafka(pool_days(settings, sent))
    except CannotRun as problem:
        warn(f"note: the series' earlier shares were not looked at: {problem.message}")
        return
    unreplaced = defaultdict(list)
    for deal_id, day in sorted(held):
        if day > min(sent[deal_id]) and day not in sent[deal_id]:
            unreplaced[day].append(deal_id)
    for day, deal_ids in sorted(unreplaced.items()):
        warn(
            f"note: the pools sent earlier for {', '.join(deal_ids)} on {day} still count, and "
            "these files do not replace them. If they are wrong, give the trust's pool a row for "
            "that date, and send again"
        )
