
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
from stream.kafka.tools import sending
from stream.kafka.tools.retained import retained_input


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

    def keep(event: Event) -> None:
        records.append((event.subject, event.to_json()))

    sent = on_kafka(retained_input(settings)) if options.snapshot else []
    earlier = (entry.event for entry in sent if isinstance(entry, Sourced))
    with reading_with_progress(options) as context:
        outcome = run_entries(reader.read(paths, context), context, keep, earlier=earlier)
    if outcome.rejected and not skip_errors:
        warn("nothing was sent: mend these records, or use --skip-errors")
    else:
        on_kafka(sending.send(settings, records))
        click.echo(f"sent {len(records):,} events to {settings.topic(topics.EVENTS)}")
    finish(outcome)
