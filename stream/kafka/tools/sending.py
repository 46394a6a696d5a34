"""Writes input to Kafka, all of it or none."""

import asyncio
import uuid
from collections import defaultdict
from collections.abc import Iterable

from stream.kafka import topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import transaction
from stream.kafka.runtime.job import Staged
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker.processor import home

_LONGEST_SECONDS = 900  # a broker's default for transaction.max.timeout.ms
_SLOWEST_RECORDS_A_SECOND = 2000


async def send(settings: KafkaSettings, records: Iterable[tuple[str, bytes]]) -> None:
    """Each record is its deal or portfolio, and its JSON."""
    cluster = await open_cluster(settings, [topics.EVENTS])
    staged: Staged = defaultdict(list)
    for subject, value in records:
        target = settings.topic(topics.EVENTS), home(subject, cluster.partitions)
        staged[target].append((subject.encode(), value, [], None))
    await write(cluster, staged)


async def write(cluster: Cluster, staged: Staged) -> None:
    # An interrupted transaction holds up the workers until it times out, so allow no more than
    # the records need.
    count = sum(map(len, staged.values()))
    seconds = min(_LONGEST_SECONDS, transaction.TIMEOUT_SECONDS + count / _SLOWEST_RECORDS_A_SECOND)
    name = f"{cluster.settings.prefix}-send-{uuid.uuid4().hex}"
    producer = transaction.new_producer(cluster.connection, name, seconds)
    try:
        async with asyncio.timeout(seconds):
            await producer.start()
            await transaction.commit(producer, staged)
    except TimeoutError:
        raise KafkaProblem(
            f"Kafka did not confirm the records in {seconds:.0f} s: all were written, or none"
        ) from None
    finally:
        await transaction.abandon(producer)
