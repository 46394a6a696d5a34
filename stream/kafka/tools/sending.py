"""Writes input to Kafka, all of it or none."""

import uuid
from collections import defaultdict
from collections.abc import Iterable

from stream.kafka import topics
from stream.kafka.cluster import Cluster, open_cluster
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
    settings, count = cluster.settings, sum(map(len, staged.values()))
    needed = settings.transaction_timeout + count / _SLOWEST_RECORDS_A_SECOND
    name, seconds = f"{settings.prefix}-send-{uuid.uuid4().hex}", min(_LONGEST_SECONDS, needed)
    async with transaction.producer(
        cluster.connection, name, seconds, settings.compression
    ) as producer:
        await producer.commit(staged)
