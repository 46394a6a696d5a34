"""Writes input to Kafka, all of it or none."""

import uuid
from collections import defaultdict
from collections.abc import Iterable

from aiokafka.errors import InvalidTransactionTimeout, TransactionalIdAuthorizationFailed

from stream.kafka import topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import transaction
from stream.kafka.runtime.job import Staged
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker.processor import home

_LONGEST_SECONDS = 900  # a broker's default for transaction.max.timeout.ms
_SLOWEST_RECORDS_A_SECOND = 2000
_NEXT_TRY = 0.75


async def send(settings: KafkaSettings, records: Iterable[tuple[str, bytes]]) -> None:
    """Each record is its deal or portfolio, and its JSON."""
    cluster = await open_cluster(settings, to_read=[], to_write=[topics.EVENTS])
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
    seconds = wanted = min(needed, max(_LONGEST_SECONDS, settings.transaction_timeout))
    family = f"{settings.prefix}-send-"
    while True:
        try:
            async with transaction.producer(
                cluster.connection, family + uuid.uuid4().hex, seconds, settings.compression
            ) as producer:
                return await producer.commit(staged)
        except Refused as refusal:
            if refusal.error is TransactionalIdAuthorizationFailed:
                raise Refused(refusal.error, f"{family}*") from None
            # The broker says no before anything is written, and does not say what its limit is.
            if refusal.error is not InvalidTransactionTimeout or seconds < 1:
                raise
            seconds *= _NEXT_TRY
        except transaction.TimedOut as timeout:
            if seconds == wanted:
                raise
            raise KafkaProblem(
                f"{timeout}; the brokers' transaction.max.timeout.ms allows little more, so a "
                "large file may have to be sent in parts"
            ) from None
