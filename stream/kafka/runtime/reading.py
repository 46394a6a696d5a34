"""Reads committed records outside any consumer group."""

import time
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition

from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.record_batches import mend_aiokafka

_WAIT_MS = 50
_SILENCE_SECONDS = 10

mend_aiokafka()


class Reader:
    def __init__(self, consumer: AIOKafkaConsumer, partitions: list[TopicPartition]) -> None:
        self._consumer = consumer
        self._partitions = partitions

    async def poll(self) -> list[Sequence[Incoming]]:
        fetched = await self._consumer.getmany(timeout_ms=_WAIT_MS, max_records=10_000)
        return list(fetched.values())

    async def first_offsets(self) -> dict[TopicPartition, int]:
        return dict(await self._consumer.beginning_offsets(self._partitions))

    async def end_offsets(self) -> dict[TopicPartition, int]:
        return dict(await self._consumer.end_offsets(self._partitions))

    def is_current(self) -> bool:
        """Whether every partition's broker has answered lately."""
        oldest = min(self._consumer.last_poll_timestamp(each) or 0 for each in self._partitions)
        return time.time() - oldest / 1000 < _SILENCE_SECONDS

    async def to_the_end(self, settled: bool = False) -> AsyncIterator[Sequence[Incoming]]:
        """All that is committed by now. `settled` waits for open transactions to end, too."""
        consumer = self._consumer
        ends: dict[TopicPartition, int | None] = dict.fromkeys(self._partitions)
        if not settled:
            ends |= await self.end_offsets()
        while ends:
            for records in await self.poll():
                yield records
            for partition, end in list(ends.items()):
                if end is None:
                    end = ends[partition] = consumer.highwater(partition)
                # The position passes transaction markers; no record's offset ever does.
                if end is not None and await consumer.position(partition) >= end:
                    del ends[partition]


@asynccontextmanager
async def reader(
    connection: Mapping[str, Any],
    partitions: Iterable[tuple[str, int]],
    start: str = "earliest",
) -> AsyncIterator[Reader]:
    assigned = [TopicPartition(*partition) for partition in partitions]
    consumer = AIOKafkaConsumer(
        **connection,
        isolation_level="read_committed",
        auto_offset_reset=start,
        enable_auto_commit=False,
        fetch_max_wait_ms=_WAIT_MS,
    )
    try:
        await consumer.start()
        consumer.assign(assigned)
        yield Reader(consumer, assigned)
    finally:
        await consumer.stop()
