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
from stream.kafka.runtime.wire.causes import Refused, partition_name
from stream.kafka.runtime.wire.link import Link, by_topic
from stream.kafka.runtime.wire.record_batches import Record, committed_records

WAIT_MS = 500  # A broker holds a fetch for this long if it has nothing for it.
_FETCH_BYTES = 1024 * 1024  # This is for one partition.
_REPLY_BYTES = 16 * _FETCH_BYTES
_USUAL_RECORD_BYTES = 1024
# How long a follower is read from, and how long all are avoided after one has failed.
_FOLLOWER_SECONDS, _LEADERS_ONLY_SECONDS = 300, 60
_READ_UNCOMMITTED, _READ_COMMITTED = 0, 1
# The timestamps by which Kafka is asked for the two ends of a log.
_EARLIEST, _LATEST = -2, -1
# Who asks for an offset. Only a leader answers a consumer, and any replica answers a debugger.
_CONSUMER, _DEBUGGER = -1, -2


class Edge(Enum):
    """An offset at one end of a log."""

    FIRST = _EARLIEST, _READ_UNCOMMITTED
    # Where the oldest open transaction begins, else the end.
    STABLE_END = _LATEST, _READ_COMMITTED
    # A leader that has just started knows only an old end. It gives that in reply to a fetch,
    # but refuses this request until it knows better.
    END = _LATEST, _READ_UNCOMMITTED

    def request(
        self, partitions: Iterable[TopicPartition], asker: int = _CONSUMER
    ) -> OffsetRequest:
        timestamp, isolation = self.value
        return OffsetRequest(asker, isolation, by_topic(dict.fromkeys(partitions, (timestamp,))))

    async def of(
        self, link: Link, partitions: Collection[TopicPartition]
    ) -> dict[TopicPartition, int]:
        """This offset of each partition, from its leader."""
        answers = await link.ask_leaders(partitions, self.request)
        return {partition: answers[partition][-1] for partition in partitions}


def followers_end_request(partitions: Iterable[TopicPartition]) -> OffsetRequest:
    """Asks a replica where its own copies end. That is good enough to show lag, and no more."""
    return Edge.END.request(partitions, _DEBUGGER)


class OpenTransaction(KafkaProblem):
    def __init__(self, partition: TopicPartition, offset: int) -> None:
        super().__init__(
            f"{partition_name(partition)} is held at offset {offset} by a transaction that is "
            "still open: its producer must commit or abort"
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
        # The follower that a partition is read from, and until when.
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
        request = FetchRequest(WAIT_MS, 1, _REPLY_BYTES, _READ_COMMITTED, wanted, rack)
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
            preferred = replica[0] if replica else -1  # Older brokers do not send this field.
            if preferred >= 0:
                self._followers[partition] = preferred, monotonic() + _FOLLOWER_SECONDS
            elif partition in followers:
                self._followers[partition] = followers[partition]
            records, following = committed_records(
                partition, data or b"", offsets[partition], aborted or []
            )
            found[partition] = Fetched(records, following, held=stable_end <= following < end)
        return found


class Log:
    """One partition of one topic, as far as a link can read it."""

    def __init__(self, link: Link, partition: TopicPartition, rack: str | None = None) -> None:
        self.link, self.partition = link, partition
        self._fetcher = Fetcher(link, rack)
        # The open transaction at which the last read stopped, if it did.
        self.held: OpenTransaction | None = None

    def __str__(self) -> str:
        return partition_name(self.partition)

    async def offset(self, edge: Edge) -> int:
        return (await edge.of(self.link, [self.partition]))[self.partition]

    async def read(self, offset: int, most_bytes: int = _FETCH_BYTES) -> Fetched:
        """What is there from `offset` on, after a short wait if there is nothing."""

        async def attempt() -> Fetched | None:
            brokers = self._fetcher.by_broker([self.partition])
            if not brokers:
                return None
            (node,) = brokers
            found = await self._fetcher.fetch(node, {self.partition: offset}, most_bytes)
            return found.get(self.partition)

        fetched = await self.link.persist(attempt)
        if not fetched.held:
            self.held = None
        elif not self.held or self.held.offset != fetched.next_offset:
            self.held = OpenTransaction(self.partition, fetched.next_offset)
        return fetched

    async def between(
        self, start: int, end: int, wait_seconds: float = inf
    ) -> AsyncIterator[list[Record]]:
        """The committed records from `start` up to `end`, a fetch at a time.

        Raises `OpenTransaction` if one holds the reading up for longer than `wait_seconds`.
        """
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
        first = await self.offset(Edge.FIRST)
        last, span = None, 16
        while last is None and before > first:
            start = max(first, before - span)
            async for records in self.between(start, before):
                last = next(filter(such_that, reversed(records)), last)
            before, span = start, span * 8
        return last
