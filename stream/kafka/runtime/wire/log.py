"""Reads a partition's offsets and its committed records."""

from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Mapping
from enum import Enum
from math import inf
from time import monotonic
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire.causes import Refused, place
from stream.kafka.runtime.wire.link import Link, by_topic
from stream.kafka.runtime.wire.record_batches import Record, committed_records

WAIT_MS = 500  # A broker holds a fetch for this long if it has nothing for it.
_FETCH_BYTES = 1024 * 1024
_USUAL_RECORD_BYTES = 1024
_FOLLOWER_SECONDS, _LEADERS_ONLY_SECONDS = 300, 60
_READ_UNCOMMITTED, _READ_COMMITTED = 0, 1
# Who asks for an offset. Only a leader answers a consumer, and any replica answers a debugger.
_CONSUMER, _DEBUGGER = -1, -2


class Edge(Enum):
    FIRST = -2, _READ_UNCOMMITTED
    # Where the oldest open transaction begins, else the end.
    STABLE_END = -1, _READ_COMMITTED
    # A leader that has just started knows only an old end. It gives that in reply to a fetch,
    # but refuses this request until it knows better.
    END = -1, _READ_UNCOMMITTED

    def request(self, partitions: Iterable[TopicPartition]) -> OffsetRequest:
        timestamp, isolation = self.value
        return OffsetRequest(
            _CONSUMER, isolation, by_topic(dict.fromkeys(partitions, (timestamp,)))
        )

    async def of(
        self, link: Link, partitions: Collection[TopicPartition]
    ) -> dict[TopicPartition, int]:
        answers = await link.ask_leaders(partitions, self.request)
        return {partition: answers[partition][-1] for partition in partitions}


def followers_end_request(partitions: Iterable[TopicPartition]) -> OffsetRequest:
    """Asks a replica where its own copies end. That is good enough to show lag, and no more."""
    timestamp, isolation = Edge.END.value
    return OffsetRequest(_DEBUGGER, isolation, by_topic(dict.fromkeys(partitions, (timestamp,))))


class OpenTransaction(KafkaProblem):
    def __init__(self, partition: TopicPartition, offset: int) -> None:
        super().__init__(
            f"{place(partition)} is held at offset {offset} by a transaction that is still open: "
            "its producer must commit or abort"
        )
        self.partition, self.offset, self.since = partition, offset, monotonic()


class Fetched(NamedTuple):
    records: list[Record]
    next_offset: int
    # Whether what follows is behind an open transaction.
    held: bool


class Fetcher:
    """Fetches from each partition's leader, or from the replica that it names for our rack."""

    def __init__(self, link: Link, rack: str | None = None) -> None:
        self.link, self._rack = link, rack or ""
        self._followers: dict[TopicPartition, tuple[int, float]] = {}
        self._leaders_only_until = 0.0

    def by_broker(self, partitions: Iterable[TopicPartition]) -> dict[int, list[TopicPartition]]:
        brokers = defaultdict(list)
        for leader, led in self.link.by_leader(partitions).items():
            for partition in led:
                follower, until = self._followers.get(partition, (leader, 0))
                brokers[follower if monotonic() < until else leader].append(partition)
        return brokers

    async def fetch(
        self, node: int, offsets: Mapping[TopicPartition, int], most_bytes: int = _FETCH_BYTES
    ) -> dict[TopicPartition, Fetched]:
        """One try. A partition that is left out goes back to its leader."""
        wanted = by_topic({partition: (at, most_bytes) for partition, at in offsets.items()})
        rack = self._rack if monotonic() > self._leaders_only_until else ""
        request = FetchRequest(WAIT_MS, 1, 16 * _FETCH_BYTES, _READ_COMMITTED, wanted, rack)
        followers = {each: self._followers.pop(each) for each in offsets if each in self._followers}
        try:
            answers = await self.link.ask(node, request)
        except Refused:
            if not followers:
                raise
            answers = {}  # A follower may be behind, so only the leader's refusal counts.
        if followers.keys() - answers.keys():
            # Told our rack, the leader would send us straight back to the follower that failed.
            self._leaders_only_until = monotonic() + _LEADERS_ONLY_SECONDS

        found = {}
        for partition, (end, stable_end, _, aborted, *replica, data) in answers.items():
            if replica and replica[0] >= 0:
                self._followers[partition] = replica[0], monotonic() + _FOLLOWER_SECONDS
            elif partition in followers:
                self._followers[partition] = followers[partition]
            records, following = committed_records(
                partition, data or b"", offsets[partition], aborted or []
            )
            found[partition] = Fetched(records, following, held=stable_end <= following < end)
        return found


class Log:
    def __init__(self, link: Link, partition: TopicPartition, rack: str | None = None) -> None:
        self.link, self.partition = link, partition
        self._fetcher = Fetcher(link, rack)
        self.held: OpenTransaction | None = None

    def __str__(self) -> str:
        return place(self.partition)

    async def offset(self, edge: Edge) -> int:
        return (await edge.of(self.link, [self.partition]))[self.partition]

    async def read(self, offset: int, most_bytes: int = _FETCH_BYTES) -> Fetched:
        """What is there from `offset` on, after a short wait if there is nothing."""

        async def attempt() -> Fetched | None:
            for node in self._fetcher.by_broker([self.partition]):
                found = await self._fetcher.fetch(node, {self.partition: offset}, most_bytes)
                return found.get(self.partition)
            return None

        fetched = await self.link.persist(attempt)
        if not fetched.held:
            self.held = None
        elif not self.held or self.held.offset != fetched.next_offset:
            self.held = OpenTransaction(self.partition, fetched.next_offset)
        return fetched

    async def between(
        self, start: int, end: int, wait_seconds: float = inf
    ) -> AsyncIterator[list[Record]]:
        """Raises `OpenTransaction` if one holds the reading up for longer than `wait_seconds`."""
        moved = monotonic()
        while start < end:
            most_bytes = min(_FETCH_BYTES, (end - start) * _USUAL_RECORD_BYTES)
            records, following, _ = await self.read(start, most_bytes)
            if following > end:
                records = [record for record in records if record.offset < end]
            if following > start:
                yield records
                start, moved = following, monotonic()
            elif not self.held:
                end = min(end, await self.offset(Edge.END))  # The log may have been truncated.
            elif monotonic() - moved >= wait_seconds:
                raise self.held
        self.held = None

    async def last_record(
        self, before: int, such_that: Callable[[Record], bool] = lambda _: True
    ) -> Record | None:
        """Searches backwards from the offset `before`, in ever longer steps."""
        first, span, last = await self.offset(Edge.FIRST), 16, None
        while last is None and before > first:
            start = max(first, before - span)
            async for records in self.between(start, before):
                last = next(filter(such_that, reversed(records)), last)
            before, span = start, span * 8
        return last
