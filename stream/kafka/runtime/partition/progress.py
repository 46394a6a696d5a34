"""What can be seen of a partition from outside: its state, what waits for it, and why."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum, auto
from time import monotonic
from typing import NamedTuple

from aiokafka import TopicPartition

from stream.kafka.runtime.bookmark import Reported
from stream.kafka.runtime.partition.commits import Commit
from stream.kafka.runtime.partition.work import Work
from stream.kafka.runtime.transaction import Producer
from stream.kafka.runtime.vitals import NOT_COMMITTING, NOT_READING, Stall
from stream.kafka.runtime.wire.link import Obstacle
from stream.kafka.runtime.wire.log import Log

_MOST_SIGHTINGS = 1000
_LASTING_SECONDS = 3  # What is over sooner than this is not reported.


class State(StrEnum):
    CONFIRMING = auto()  # The group is asked whether the partition is ours.
    CLAIMING = auto()  # Its last owner is fenced.
    RESTORING = auto()  # Its changelog is loaded into the tables.
    CHECKING = auto()  # That state is compared with the inputs and the ledgers.
    SEALING = auto()  # A bookmark that vouches for all this is committed.
    RUNNING = auto()


class _Sighting(NamedTuple):
    end: int
    first_seen: float


class WaitingInput:
    """One input's offsets that are not committed, timed by the worker's own clock.

    While either end of them is unknown, one record is taken to be waiting: 0 would be a guess.
    """

    def __init__(self) -> None:
        self.committed: int | None = None
        self._moved_at = self._seen_at = monotonic()
        self._is_out_of_sight = False
        # The end offsets that have been seen beyond the committed one, in rising order.
        self._sightings: deque[_Sighting] = deque()

    def saw(self, end: int | None) -> None:
        """Take in a look at the input's end, which is None if no broker would tell it."""
        self._is_out_of_sight = end is None
        if end is None:
            return
        self._seen_at = first_seen = monotonic()
        sightings = self._sightings
        # A sighting that this one replaces hands on its time, so that the age is never too low.
        while sightings and (sightings[-1].end >= end or len(sightings) >= _MOST_SIGHTINGS):
            first_seen = sightings.pop().first_seen
        if end > (self.committed or 0):
            sightings.append(_Sighting(end, first_seen))

    def reached(self, committed: int) -> None:
        if committed != self.committed:
            self.committed, self._moved_at = committed, monotonic()
        while self._sightings and self._sightings[0].end <= committed:
            self._sightings.popleft()

    def has_figures(self) -> bool:
        """False only in the first moments of a take-over."""
        return self.committed is not None or self._seconds_unknown() > 0

    def lag(self) -> int:
        if self._sightings and self.committed is not None:
            return self._sightings[-1].end - self.committed
        return 1 if self._seconds_unknown() else 0

    def age(self) -> float:
        waited = monotonic() - self._sightings[0].first_seen if self._sightings else 0
        return max(waited, self._seconds_unknown())

    def _seconds_unknown(self) -> float:
        """For how long one end has been unknown, if that is more than a moment."""
        if self.committed is None:
            seconds = monotonic() - self._moved_at
        else:
            seconds = monotonic() - self._seen_at if self._is_out_of_sight else 0
        return seconds if seconds > _LASTING_SECONDS else 0

    def stuck_since(self) -> float | None:
        """Since when input has waited with none being committed, if any is waiting."""
        if self.committed is None or not self._sightings:
            return None
        return max(self._moved_at, self._sightings[0].first_seen)


class PartitionProgress:
    """Outlives the take-overs of a partition, so that a wait is timed across them."""

    def __init__(self, sources: Sequence[TopicPartition]) -> None:
        self.state = State.CONFIRMING
        self.waiting = {source: WaitingInput() for source in sources}
        self._last_commit: Commit | None = None
        self._moved_at = monotonic()
        self._failed_work_since: float | None = None
        # These belong to the present take-over.
        self._producer: Producer | None = None
        self._changelog: Log | None = None
        self._inputs: dict[TopicPartition, Log] = {}
        self._work: Work | None = None

    def enter(self, state: State) -> None:
        self.state = state
        self.moved()

    def moved(self) -> None:
        """The take-over has got a little further."""
        self._moved_at = monotonic()

    def run(self, work: Work) -> None:
        self._work = work
        self.enter(State.RUNNING)

    def estimate(self, reports: Mapping[TopicPartition, Reported]) -> None:
        """Until the bookmark has been restored, lag is counted from the group's offsets."""
        if self._last_commit is None:
            for source, report in reports.items():
                self.waiting[source].reached(report.offset)

    def committed(self, commit: Commit | None) -> None:
        """`commit` is None if there turned out to be nothing to write."""
        if self._work:
            self._failed_work_since = None
        if commit:
            self._last_commit = commit
            for waiting, offset in zip(self.waiting.values(), commit.offsets, strict=True):
                waiting.reached(offset)

    def reports(self) -> dict[TopicPartition, Reported]:
        """What the consumer group is to be told of the last commit."""
        commit = self._last_commit
        if commit is None:
            return {}
        offsets = zip(self.waiting, commit.offsets, strict=True)
        return {source: Reported(offset, commit.bookmark_offset) for source, offset in offsets}

    @contextmanager
    def watching(self, producer: Producer, changelog: Log, sources: list[Log]) -> Iterator[None]:
        """For one take-over, whose connections know what it is waiting for."""
        self._producer, self._changelog = producer, changelog
        self._inputs = {source.partition: source for source in sources}
        try:
            yield
        finally:
            # Work that failed is still owed, however often the partition is restored.
            self._failed_work_since = self._owed_since()
            self._producer = self._changelog = self._work = None
            self._inputs = {}

    def is_catching_up(self) -> bool:
        return self._work is not None and self._work.is_catching_up

    def stalls(self) -> Iterator[Stall]:
        """Everything that is waiting, however briefly. The most telling comes first."""
        cause = self._what_holds_up_commits()
        # A restore may take any time, so long as it moves.
        if self._last_commit and self.state is not State.RESTORING:
            for source, waiting in self.waiting.items():
                since = waiting.stuck_since()
                if since:
                    yield Stall(since, NOT_COMMITTING, cause or self._what_holds_up(source))
            since = self._owed_since()
            if since:
                yield Stall(since, NOT_COMMITTING, cause)
        if self.state is not State.RUNNING:
            yield Stall(self._moved_at, NOT_READING, cause)
        for log in self._inputs.values():
            obstacle = log.link.obstacle()
            if obstacle:
                yield Stall(obstacle.since, NOT_READING, obstacle.cause)

    def _owed_since(self) -> float | None:
        """Since when there has been work that is not committed."""
        if self._failed_work_since:
            return self._failed_work_since
        return self._work.committer.owed_since if self._work else None

    def _what_holds_up_commits(self) -> str | None:
        if not (self._producer and self._changelog):
            return "the consumer group has not confirmed that the partition is ours"
        return _lasting(self._producer.obstacle()) or _cause(self._changelog)

    def _what_holds_up(self, source: TopicPartition) -> str | None:
        if not self._work:
            return None
        if source in self._work.preparing:
            return f"records of {source.topic} wait for something that they need, such as a schema"
        return _cause(self._inputs[source])


def _cause(log: Log) -> str | None:
    held = Obstacle(log.held.since, str(log.held)) if log.held else None
    return _lasting(log.link.obstacle()) or _lasting(held)


def _lasting(obstacle: Obstacle | None) -> str | None:
    """A retry or a transaction that has only just begun does not explain an old stall."""
    return obstacle.cause if obstacle and monotonic() - obstacle.since > _LASTING_SECONDS else None
