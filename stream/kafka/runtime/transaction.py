"""The commit protocol, top to bottom."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from time import time
from typing import Any, TypeAlias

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
from stream.kafka.runtime.wire.client import Client, connected
from stream.kafka.runtime.wire.link import PATIENCE_SECONDS, Link, Obstacle, by_topic

# The offsets that a transaction's records were given.
Written: TypeAlias = dict[TopicPartition, range]

_BATCH_BYTES = 512 * 1024
_CODECS = {"none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}
_ALL_REPLICAS, _REPLICATION_MS = -1, 15_000
_ABORT_SECONDS = 2


class TimedOut(KafkaProblem):
    """The transaction may have committed or not."""


def partition_for(key: bytes, partitions: int) -> int:
    """Where Kafka's own clients send a key."""
    hashed: int = murmur2(key)
    return (hashed & 0x7FFFFFFF) % partitions


class Producer:
    """After any failure it must claim its id again, which ends what it left open."""

    def __init__(
        self,
        client: Client,
        transactional_id: str,
        timeout: float,
        compression: str,
        patience: float | None = None,
    ) -> None:
        self._id, self._timeout, self._codec = transactional_id, timeout, _CODECS[compression]
        self._to_leaders = Link(client, "Write", patience)
        self._to_coordinator = Link(client, "Write", patience)
        self._coordinator: int | None = None
        self._producer_and_epoch = -1, -1
        self._sequences: Counter[TopicPartition] = Counter()

    async def claim(self) -> None:
        """From now on brokers refuse whoever had the id, and what they left open has ended."""
        reply = await self._coordinate(InitProducerIdRequest(self._id, int(self._timeout * 1000)))
        self._producer_and_epoch = reply.producer_id, reply.producer_epoch
        self._sequences.clear()

    async def commit(
        self, staged: Staged, check: Callable[[Written], Awaitable[None]] | None = None
    ) -> None:
        """All of it becomes visible to `read_committed` consumers, or none of it does.

        `check` sees where the records landed, and may abort by raising a `KafkaProblem`.
        """
        records = {TopicPartition(*target): some for target, some in staged.items() if some}
        if not records:
            return
        await self._begin(list(records))
        try:
            async with asyncio.timeout(self._timeout):
                try:
                    written = await self._deliver(records)
                    if check:
                        await check(written)
                except KafkaProblem:
                    await self._abort()
                    raise
                await self._end(commit=True)
        except TimeoutError:
            obstacle = self.obstacle()
            raise TimedOut(
                f"Kafka did not confirm the records in {self._timeout:.0f} s: all were written, "
                f"or none{f' ({obstacle.cause})' if obstacle else ''}"
            ) from None

    def obstacle(self) -> Obstacle | None:
        return self._to_leaders.obstacle() or self._to_coordinator.obstacle()

    def close(self) -> None:
        self._to_leaders.close()
        self._to_coordinator.close()

    async def _begin(self, partitions: list[TopicPartition]) -> None:
        topics = [
            (topic, [number for (number,) in numbers])
            for topic, numbers in by_topic(dict.fromkeys(partitions, ()))
        ]
        self._to_coordinator.client.track(topic for topic, _ in topics)
        request = AddPartitionsToTxnRequest(self._id, *self._producer_and_epoch, topics)
        await self._coordinate(request)

    async def _deliver(self, records: Mapping[TopicPartition, list[Outgoing]]) -> Written:
        """One batch of each partition at a time, so that a retry cannot change their order."""
        batches = {target: self._batches(target, some) for target, some in records.items()}
        sending: dict[TopicPartition, tuple[bytes, int]]
        written: Written = {}

        def request(partitions: list[TopicPartition]) -> ProduceRequest:
            topics = by_topic({target: sending[target][:1] for target in partitions})
            return ProduceRequest(self._id, _ALL_REPLICAS, _REPLICATION_MS, topics)

        while sending := {to: batch for to, rest in batches.items() if (batch := next(rest, None))}:
            answers = await self._to_leaders.ask_leaders(sending, request)
            for target, (offset, *_) in answers.items():
                first = written[target].start if target in written else offset
                written[target] = range(first, offset + sending[target][1])
        return written

    def _batches(
        self, target: TopicPartition, records: list[Outgoing]
    ) -> Iterator[tuple[bytes, int]]:
        """Each with its count of records. The broker knows a repeat by its sequence number."""
        now, done = int(time() * 1000), 0
        while done < len(records):
            batch = DefaultRecordBatchBuilder(
                2, self._codec, 1, *self._producer_and_epoch, self._sequences[target], _BATCH_BYTES
            )
            count, append = 0, batch.append
            for index in range(done, len(records)):
                key, value, headers, timestamp = records[index]
                if not append(count, now if timestamp is None else timestamp, key, value, headers):
                    break
                count += 1
            done += count
            self._sequences[target] = (self._sequences[target] + count) % 2**31
            yield bytes(batch.build()), count

    async def _end(self, commit: bool) -> None:
        await self._coordinate(EndTxnRequest(self._id, *self._producer_and_epoch, commit))

    async def _abort(self) -> None:
        """A courtesy to readers, who would otherwise wait for the transaction to time out."""
        with suppress(KafkaProblem, TimeoutError):
            async with asyncio.timeout(_ABORT_SECONDS):
                await self._end(commit=False)

    async def _coordinate(self, request: Any) -> Any:
        link = self._to_coordinator

        async def attempt() -> Any:
            node = await self._find_coordinator()
            reply = None if node is None else await link.send(node, request)
            if reply is not None:
                error, subject = _first_error(reply, self._id)
                if link.accepts(error, subject):
                    return reply
                if error is errors.ConcurrentTransactions:
                    return None  # usual: the last one's markers are still being written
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
        yield claimed
