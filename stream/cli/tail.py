import json
import re
from contextlib import aclosing, suppress

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.output import print_json
from stream.kafka import topics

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
    from stream.kafka.tools import following
    from stream.kafka.tools.retained import retained_input

    if applied:
        if topic != topics.EVENTS or follow or new:
            raise click.UsageError("--applied goes with the events topic, and does not follow")
        for _, event in on_kafka(retained_input(kafka())):
            if not isinstance(event, str) and key in (None, event.subject):
                click.echo(event.to_json())
        return

    async def show() -> None:
        batches = following.tail(kafka(), topic, "latest" if new else "earliest", follow or new)
        async with aclosing(batches):
            async for records in batches:
                for record in records:
                    if key is None or record.key == key.encode():
                        _print(record.key, record.value, topic != topics.DEAD_LETTERS)

    with suppress(KeyboardInterrupt):
        on_kafka(show())


def _print(key: bytes | None, value: bytes | None, may_be_json: bool) -> None:
    if value and may_be_json and not re.search(rb"[\x00-\x1f]", value):
        with suppress(ValueError, RecursionError):
            if isinstance(json.loads(value.decode()), dict):
                click.echo(value)
                return
    # A tombstone, or something that would not be one clean line of JSON.
    key_text, text = (None if raw is None else raw.decode(errors="replace") for raw in (key, value))
    print_json({"key": key_text, "value": text}, indent=None)
