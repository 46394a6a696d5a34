import json
import re
from contextlib import suppress

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.output import as_text, print_json
from stream.kafka import topics
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools import following

_READABLE = [name for name in topics.TOPICS if name not in (topics.CHANGELOG, topics.REDRIVES)]


@click.command()
@click.argument(
    "topic", type=click.Choice(_READABLE), default=topics.CAPITAL_EVENTS, metavar="[TOPIC]"
)
@click.option("-f", "--follow", is_flag=True, help="Keep printing records as they are committed.")
@click.option("--new", is_flag=True, help="Skip what is there already, and follow.")
@click.option("--key", help="Only records with this key, such as a deal's id.")
@click.option(
    "--applied", is_flag=True, help="With events: only valid input, once each, ready to send again."
)
@kafka_options
def tail(topic: str, follow: bool, new: bool, key: str | None, applied: bool, kafka: Kafka) -> None:
    """Print a topic's committed records as JSON Lines. TOPIC is capital-events unless named."""
    if applied:
        if topic != topics.EVENTS or follow or new:
            raise click.UsageError("--applied goes with the events topic, and does not follow")
        _print_applied(kafka(), key)
        return

    def show(record: Incoming) -> None:
        if key is None or record.key == key.encode():
            _print(record, may_be_json=topic != topics.DEAD_LETTERS)

    start = "latest" if new else "earliest"
    with suppress(KeyboardInterrupt):
        on_kafka(following.tail(kafka(), topic, show, start, follow or new))


def _print_applied(settings: KafkaSettings, subject: str | None) -> None:
    # These load the events' models and the engine, which the rest of `tail` does not need.
    from stream.files.source import Sourced
    from stream.kafka.tools.retained import retained_input

    for entry in on_kafka(retained_input(settings)):
        if isinstance(entry, Sourced) and subject in (None, entry.event.subject):
            click.echo(entry.event.to_json())


def _print(record: Incoming, may_be_json: bool) -> None:
    value = record.value
    if value and may_be_json and not re.search(rb"[\x00-\x1f]", value):
        with suppress(ValueError, RecursionError):
            if isinstance(json.loads(value.decode()), dict):
                click.echo(value)
                return
    # A tombstone, or something that would not be one clean line of JSON.
    print_json({"key": as_text(record.key), "value": as_text(value)}, indent=None)
