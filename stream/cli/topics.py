import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.kafka.topics import DEFAULT_PARTITIONS, TOPICS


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
@kafka_options
def create(kafka: Kafka, partitions: int | None) -> None:
    """Create the topics that are missing, with three replicas if there are three brokers."""
    from stream.kafka.cluster import create_topics

    for name in on_kafka(create_topics(kafka(), partitions)):
        click.echo(f"created {name}")
    _check(kafka)


@topics.command()
@kafka_options
def check(kafka: Kafka) -> None:
    """Check partition counts and settings, as a worker does when it starts."""
    _check(kafka)


def _check(kafka: Kafka) -> None:
    from stream.kafka.cluster import checked_cluster

    cluster = on_kafka(checked_cluster(kafka()))
    click.echo(f"{len(TOPICS)} topics are in order, with {cluster.partitions} partitions each")
