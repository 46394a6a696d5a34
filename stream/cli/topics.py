import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import CannotRun, warn
from stream.kafka.tools.topic_check import TopicReport, check_topics
from stream.kafka.tools.topic_creation import create_topics
from stream.kafka.topics import DEFAULT_PARTITIONS, REPLICAS, TOPICS


@click.group()
def topics() -> None:
    """Create or check the topics."""


@topics.command()
@click.option(
    "--partitions",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help=f"The most workers that can share the load, for good. [default {DEFAULT_PARTITIONS}]",
)
@click.option(
    "--replication-factor",
    type=click.IntRange(1, 100),
    envvar="TRAPLINE_REPLICATION_FACTOR",
    metavar="N",
    help="Copies of each new topic; a write needs most of them. "
    f"[TRAPLINE_REPLICATION_FACTOR; default {REPLICAS}, or all the brokers of a smaller cluster]",
)
@kafka_options
def create(kafka: Kafka, partitions: int | None, replication_factor: int | None) -> None:
    """Create the topics that are missing. Those that exist are checked, and never changed."""
    for name in on_kafka(create_topics(kafka(), partitions, replication_factor)):
        click.echo(f"created {name}")
    # Whatever is weak was asked for, or was there before, and must not fail an upgrade.
    _report(on_kafka(check_topics(kafka())))


@topics.command()
@click.option(
    "--accept-weak-durability",
    is_flag=True,
    envvar="TRAPLINE_ACCEPT_WEAK_DURABILITY",
    help="Only warn of it, as a worker does. [TRAPLINE_ACCEPT_WEAK_DURABILITY]",
)
@kafka_options
def check(kafka: Kafka, accept_weak_durability: bool) -> None:
    """Check that the topics suit a worker, can be written, and are as durable as they could be."""
    found = on_kafka(check_topics(kafka()))
    if found.weaknesses and not accept_weak_durability:
        cure = "mend that (docs/operations.md), or give --accept-weak-durability"
        raise CannotRun("; ".join([*found.weaknesses, cure]))
    _report(found)


def _report(found: TopicReport) -> None:
    for warning in (*found.weaknesses, *found.outages):
        warn(f"warning: {warning}")
    click.echo(f"{len(TOPICS)} topics are in order, with {found.partitions} partitions each")
    if found.replicas == 1:
        click.echo("with one replica, the loss of a broker's disk loses records")
