"""Reads committed records outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from math import inf
from time import monotonic
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.client import connected
from stream.kafka.runtime.wire.link import PATIENCE_SECONDS, Link
from stream.kafka.runtime.wire.log import Edge, Fetcher, Log
from stream.kafka.runtime.wire.log import OpenTransaction as OpenTransaction

_POLL_SECONDS = 0.25
_SILENCE_SECONDS = 10


class Reader:
    """In an outage `poll` returns nothing. All else gives up in time, with a `KafkaProblem`."""

    def __init__(self, link: Link, offsets: dict[TopicPartition, int], rack: str | None) -> None:
        self._link, self._offsets, self._rack = link, offsets, rack
        self._fetcher = Fetcher(link, rack)
        # The fetch that is in flight to each broker.
        self._polls: dict[int, asyncio.Task[None]] = {}
        self._polled: list[Sequence[Incoming]] = []
        # When each partition's broker last answered.
        self._answered = dict.fromkeys(offsets, monotonic())

    async def first_offsets(self) -> dict[TopicPartition, int]:
        """Where the oldest records are that retention has left."""
        return await Edge.FIRST.of(self._link, self._offsets)

    async def end_offsets(self) -> dict[TopicPartition, int]:
        """How far can be read now: up to the oldest transaction that is open."""
        return await Edge.STABLE_END.of(self._link, self._offsets)

    async def true_end_offsets(self) -> dict[TopicPartition, int]:
        """The high watermarks, which count what waits behind an open transaction."""
        return await Edge.END.of(self._link, self._offsets)

    async def to_the_end(
        self, settled: bool = False, wait_seconds: float = inf
    ) -> AsyncIterator[Sequence[Incoming]]:
        """All that is committed by now, a partition at a time.

        `settled` waits for open transactions to end too, and raises `OpenTransaction` if one
        outlasts `wait_seconds`.
        """
        self.stop_polling()
        while self._polled:
            yield self._polled.pop(0)
        ends = await (self.true_end_offsets() if settled else self.end_offsets())
        for partition, end in ends.items():
            log = Log(self._link, partition, self._rack)
            async for records in log.between(self._offsets[partition], end, wait_seconds):
                if records:
                    self._offsets[partition] = records[-1].offset + 1
                    yield records
            self._offsets[partition] = max(self._offsets[partition], end)
        self._answered = dict.fromkeys(self._offsets, monotonic())

    async def poll(self) -> list[Sequence[Incoming]]:
        """What has come since the last call, after a short wait if nothing has."""
        for node, partitions in self._fetcher.by_broker(self._offsets).items():
            if node not in self._polls:
                self._polls[node] = asyncio.create_task(self._poll_broker(node, partitions))
        if self._polls:
            polls = self._polls.values()
            await asyncio.wait(polls, timeout=_POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        else:
            await asyncio.sleep(_POLL_SECONDS)
        for node in [node for node, task in self._polls.items() if task.done()]:
            self._polls.pop(node).result()
        polled, self._polled = self._polled, []
        return polled

    def is_current(self) -> bool:
        """Whether every partition's broker has answered lately."""
        return monotonic() - min(self._answered.values()) < _SILENCE_SECONDS

    def stop_polling(self) -> None:
        while self._polls:
            self._polls.popitem()[1].cancel()

    async def _poll_broker(self, node: int, partitions: list[TopicPartition]) -> None:
        asked = {partition: self._offsets[partition] for partition in partitions}
        try:
            found = await self._fetcher.fetch(node, asked)
        except Refused as refusal:
            if refusal.error is not OffsetOutOfRangeError:
                raise
            # Retention has passed us, or the topic is a new one.
            self._offsets |= await Edge.FIRST.of(self._link, [refusal.subject])
            return
        for partition, fetched in found.items():
            self._answered[partition] = monotonic()
            # Its former leader may have answered meanwhile.
            if self._offsets[partition] == asked[partition]:
                self._offsets[partition] = fetched.next_offset
                if fetched.records:
                    self._polled.append(fetched.records)
        if not found:
            await asyncio.sleep(_POLL_SECONDS)


@asynccontextmanager
async def reader(
    connection: Mapping[str, Any],
    partitions: Iterable[tuple[str, int]],
    start: str = "earliest",
    rack: str | None = None,
) -> AsyncIterator[Reader]:
    """Opens the partitions at their first records, or else at their present ends."""
    assigned = [TopicPartition(*partition) for partition in partitions]
    async with connected(connection, (topic for topic, _ in assigned)) as client:
        link = Link(client, patience=PATIENCE_SECONDS)
        edge = Edge.FIRST if start == "earliest" else Edge.STABLE_END
        opened = Reader(link, await edge.of(link, assigned), rack)
        try:
            yield opened
        finally:
            opened.stop_polling()
