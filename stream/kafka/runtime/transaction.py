"""The commit protocol, top to bottom.

A request can reach a broker long after it was sent, and twice. Only its epoch tells the broker
which transaction it belongs to, so no two transactions share an epoch.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from time import time
from typing import Any, NamedTuple, TypeAlias

from aiokafka import TopicPartition, errors
from aiokafka.client import CoordinationType
from aiokafka.partitioner import murmur2
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.transaction import (
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
)
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Outgoing, Staged
from stream.kafka.runtime.wire import epochs
from stream.kafka.runtime.wire.client import Client, connected
from stream.kafka.runtime.wire.link import PATIENCE_SECONDS, Link, Obstacle, by_topic

# The offsets that a transaction's records were given.
Written: TypeAlias = dict[TopicPartition, range]

_BATCH_BYTES = 512 * 1024
_CODECS = {"none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}
_ALL_REPLICAS = -1
# A leader that waits for its replicas must say so before its connection is taken for dead.
_REPLICATION_MS = 5000
_ABORT_SECONDS = 2


class TimedOut(KafkaProblem):
    """A transaction was not confirmed within its timeout."""


class _RecordBatch(NamedTuple):
    data: bytes
    records: int


def partition_for(key: bytes, partitions: int) -> int:
    """Where Kafka's own clients send a key."""
    hashed: int = murmur2(key)
    return (hashed & 0x7FFFFFFF) % partitions


class Producer:
    """After any failure it must claim its id again.

    That is the only way in which it aborts, because a claim also has the leaders refuse whatever
    records of the failed transaction are still on their way.
    """

    def __init__(
        self,
        client: Client,
        transactional_id: str,
        timeout: float,
        compression: str,
        patience: float | None = None,
    ) -> None:
        self._id, self._timeout = transactional_id, timeout
        self._codec = _CODECS[compression]
        self._to_leaders = Link(client, "Write", patience)
        self._to_coordinator = Link(client, "Write", patience)
        self._coordinator: int | None = None
        self._epoch = epochs.Epoch(-1, -1)
        self._epoch_is_used = False
        self._commits_renew = False  # Where this is true, each commit brings the next epoch.
        self.is_open = False  # A transaction has begun, and has not ended.
        self.is_in_doubt = False  # Its commit has been asked for, and has not been confirmed.

    async def claim(self) -> None:
        """From now on brokers refuse whoever had the id, and what they left open has ended."""
        request = InitProducerIdRequest(self._id, int(self._timeout * 1000))
        self._take_epoch(await self._coordinate(request))
        self.is_open = False
        features = await self._coordinate(epochs.FeaturesRequest())
        self._commits_renew = epochs.commits_renew(features)

    async def renew(self) -> None:
        """Get the epoch for the next transaction now, unless the last commit has brought it."""
        if self._epoch_is_used:
            request = epochs.RenewalRequest(self._id, int(self._timeout * 1000), self._epoch)
            self._take_epoch(await self._coordinate(request))

    async def commit(
        self, staged: Staged, check: Callable[[Written], Awaitable[None]] | None = None
    ) -> None:
        """All of it becomes visible to `read_committed` consumers, or none of it does.

        `check` sees where the records landed, and may prevent the commit by raising.
        """
        records = {TopicPartition(*target): some for target, some in staged.items() if some}
        if not records:
            return
        await self.renew()
        await self._begin(list(records))
        try:
            async with asyncio.timeout(self._timeout):
                written = await self._deliver(records)
                if check:
                    await check(written)
                await self._end()
        except TimeoutError:
            obstacle = self.obstacle()
            cause = f" ({obstacle.cause})" if obstacle else ""
            raise TimedOut(
                f"Kafka did not confirm the records in {self._timeout:.0f} s{cause}"
            ) from None

    def obstacle(self) -> Obstacle | None:
        return self._to_leaders.obstacle() or self._to_coordinator.obstacle()

    def close(self) -> None:
        self._to_leaders.close()
        self._to_coordinator.close()

    def _take_epoch(self, reply: Any) -> None:
        self._epoch = epochs.Epoch(reply.producer_id, reply.producer_epoch)
        self._epoch_is_used = False

    async def _begin(self, partitions: list[TopicPartition]) -> None:
        numbers = defaultdict(list)
        for topic, number in partitions:
            numbers[topic].append(number)
        self._to_coordinator.client.track(numbers)
        topics = list(numbers.items())
        self._epoch_is_used = True
        await self._coordinate(AddPartitionsToTxnRequest(self._id, *self._epoch, topics))
        self.is_open = True

    async def _deliver(self, records: Mapping[TopicPartition, list[Outgoing]]) -> Written:
        """One batch of each partition at a time, so that a retry cannot change their order."""
        batches = {target: self._batches(some) for target, some in records.items()}
        sending: dict[TopicPartition, _RecordBatch]
        written: Written = {}

        def request(partitions: list[TopicPartition]) -> ProduceRequest:
            topics = by_topic({target: (sending[target].data,) for target in partitions})
            return ProduceRequest(self._id, _ALL_REPLICAS, _REPLICATION_MS, topics)

        while sending := _next_of_each(batches):
            answers = await self._to_leaders.ask_leaders(sending, request)
            for target, (offset, *_) in answers.items():
                first = written[target].start if target in written else offset
                written[target] = range(first, offset + sending[target].records)
        return written

    def _batches(self, records: list[Outgoing]) -> Iterator[_RecordBatch]:
        """The broker knows a repeat by its sequence number, which starts at 0 in each epoch."""
        now, sequence = int(time() * 1000), 0
        while sequence < len(records):
            batch = DefaultRecordBatchBuilder(
                magic=2,
                compression_type=self._codec,
                is_transactional=True,
                producer_id=self._epoch.producer_id,
                producer_epoch=self._epoch.number,
                base_sequence=sequence,
                batch_size=_BATCH_BYTES,
            )
            count = 0
            for index in range(sequence, len(records)):
                key, value, headers, timestamp = records[index]
                written_at = now if timestamp is None else timestamp
                if not batch.append(count, written_at, key, value, headers):
                    break  # The batch is full.
                count += 1
            sequence += count
            yield _RecordBatch(bytes(batch.build()), count)

    async def _end(self) -> None:
        self.is_in_doubt = True
        if self._commits_renew:
            request = epochs.RenewingCommitRequest(self._id, self._epoch)
            self._take_epoch(await self._coordinate(request))
        else:
            await self._coordinate(EndTxnRequest(self._id, *self._epoch, transaction_result=True))
        self.is_open = self.is_in_doubt = False

    async def _coordinate(self, request: Any) -> Any:
        """The transaction coordinator's reply, once it has accepted the request."""
        link = self._to_coordinator

        async def attempt() -> Any:
            node = await self._find_coordinator()
            reply = None if node is None else await link.send(node, request)
            if reply is not None:
                error, subject = _first_error(reply, self._id)
                if link.accepts(error, subject):
                    return reply
                if error is errors.ConcurrentTransactions:
                    return None  # This is usual, while the last one's markers are being written.
            self._coordinator = None
            return None

        return await link.persist(attempt)

    async def _find_coordinator(self) -> int | None:
        link = self._to_coordinator
        if self._coordinator is None:
            try:
                self._coordinator = await link.client.coordinator_lookup(
                    CoordinationType.TRANSACTION, self._id
                )
            except errors.NodeNotReadyError:
                link.set_back(link.client.outage or "no broker answers")
            except errors.BrokerResponseError as error:
                link.accepts(type(error), self._id)
        return self._coordinator


def _next_of_each(
    batches: Mapping[TopicPartition, Iterator[_RecordBatch]],
) -> dict[TopicPartition, _RecordBatch]:
    following = {target: next(rest, None) for target, rest in batches.items()}
    return {target: batch for target, batch in following.items() if batch}


def _first_error(reply: Any, transactional_id: str) -> tuple[Any, str]:
    """A coordinator's error, and what it is about."""
    for topic, partitions in getattr(reply, "errors", ()):
        for _, code in partitions:
            error = errors.for_code(code)
            if error in (errors.TopicAuthorizationFailedError, errors.UnknownTopicOrPartitionError):
                return error, topic
            if error not in (errors.NoError, errors.OperationNotAttempted):
                return error, transactional_id
    return errors.for_code(getattr(reply, "error_code", 0)), transactional_id


@asynccontextmanager
async def producer(
    connection: Mapping[str, Any], transactional_id: str, seconds: float, compression: str = "none"
) -> AsyncIterator[Producer]:
    """For a command, which gives up on an outage where a worker would wait."""
    async with connected(connection, ()) as client:
        claimed = Producer(client, transactional_id, seconds, compression, PATIENCE_SECONDS)
        await claimed.claim()
        try:
            yield claimed
        finally:
            # Readers would otherwise wait for an open transaction to time out.
            if claimed.is_open:
                with suppress(KafkaProblem, TimeoutError):
                    await asyncio.wait_for(claimed.claim(), _ABORT_SECONDS)
