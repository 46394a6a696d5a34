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

_LONGEST_SECONDS = 900  # This is the default of the brokers' transaction.max.timeout.ms.
_SLOWEST_RECORDS_A_SECOND = 2000
_NEXT_TRY = 0.75  # A timeout that the broker refuses is cut to this share.
_MOST_FENCINGS = 2
_IN_PARTS = (
    "the brokers' transaction.max.timeout.ms allows little more, so a large file may have to be "
    "sent in parts"
)


async def send(settings: KafkaSettings, records: Iterable[tuple[str, bytes]]) -> None:
    """Each record is its deal or portfolio, and its JSON."""
    cluster = await open_cluster(settings, to_read=[], to_write=[topics.EVENTS])
    staged: Staged = defaultdict(list)
    for subject, value in records:
        target = settings.topic(topics.EVENTS), home(subject, cluster.partitions)
        staged[target].append((subject.encode(), value, [], None))
    await write(cluster, staged)


async def write(cluster: Cluster, staged: Staged) -> None:
    """Commit the records once. A failure says whether they may have been written."""
    settings = cluster.settings
    # An interrupted transaction holds up the workers until it times out, so allow no more than
    # the records need.
    count = sum(map(len, staged.values()))
    needed = settings.transaction_timeout + count / _SLOWEST_RECORDS_A_SECOND
    seconds = wanted = min(needed, max(_LONGEST_SECONDS, settings.transaction_timeout))
    family, fencings = f"{settings.prefix}-send-", 0
    while True:
        try:
            return await _commit(cluster, staged, family + uuid.uuid4().hex, seconds)
        except Refused as refusal:
            if refusal.error is TransactionalIdAuthorizationFailed:
                raise Refused(refusal.error, f"{family}*") from None
            if refusal.error is InvalidTransactionTimeout and seconds >= 1:
                # The broker says no before anything is written, and does not name its limit.
                seconds *= _NEXT_TRY
            elif refusal.is_fencing and fencings < _MOST_FENCINGS:
                # A claim that arrived late has aborted it, and cannot touch one with a new id.
                fencings += 1
            else:
                raise
        except transaction.TimedOut as timeout:
            advice = "" if seconds == wanted else f"; {_IN_PARTS}"
            raise KafkaProblem(f"{timeout}: nothing was written{advice}") from None


async def _commit(cluster: Cluster, staged: Staged, transactional_id: str, seconds: float) -> None:
    async with transaction.producer(
        cluster.connection, transactional_id, seconds, cluster.settings.compression
    ) as producer:
        try:
            await producer.commit(staged)
        except KafkaProblem as problem:
            if not producer.is_in_doubt:
                raise
            raise KafkaProblem(
                f"{problem}: all the records were written, or none; `trapline tail events` shows "
                "which"
            ) from None
