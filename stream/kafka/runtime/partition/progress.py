"""What can be seen of a partition from outside: its state, what waits for it, and why."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum, auto
from time import monotonic

from aiokafka import TopicPartition

from stream.kafka.runtime.bookmark import Reported
from stream.kafka.runtime.partition.commits import Commit, Committer
from stream.kafka.runtime.partition.work import Work
from stream.kafka.runtime.transaction import Producer
from stream.kafka.runtime.vitals import NOT_COMMITTING, NOT_READING, Stall
from stream.kafka.runtime.wire.link import Obstacle
from stream.kafka.runtime.wire.log import Log

_MOST_SIGHTINGS = 1000
_LASTING_SECONDS = 3


class State(StrEnum):
    CONFIRMING = auto()  # The group is asked whether the partition is ours.
    CLAIMING = auto()  # Its last owner is fenced.
    RESTORING = auto()  # Its changelog is loaded into the tables.
    CHECKING = auto()  # That state is compared with the inputs and the ledgers.
    SEALING = auto()  # A bookmark that vouches for all this is committed.
    RUNNING = auto()


class WaitingInput:
    """One input's offsets that are not committed, timed by the worker's own clock.

    While either end of them is unknown, one record is taken to be waiting: 0 would be a guess.
    """

    def __init__(self) -> None:
        self.committed: int | None = None
        self.moved = self._seen = monotonic()
        self._is_out_of_sight = False
        # Each end offset beyond the committed one, and when it was first seen.
        self._sightings: deque[tuple[int, float]] = deque()

    def saw(self, end: int | None) -> None:
        """Take in a look at the input's end, which is None if no broker would tell it."""
        self._is_out_of_sight = end is None
        if end is None:
            return
        self._seen = first_seen = monotonic()
        sightings = self._sightings
        while sightings and (sightings[-1][0] >= end or len(sightings) >= _MOST_SIGHTINGS):
            first_seen = sightings.pop()[1]
        if end > (self.committed or 0):
            sightings.append((end, first_seen))

    def reached(self, committed: int) -> None:
        if committed != self.committed:
            self.committed, self.moved = committed, monotonic()
        while self._sightings and self._sightings[0][0] <= committed:
            self._sightings.popleft()

    def has_figures(self) -> bool:
        """False only in the first moments of a take-over."""
        return self.committed is not None or self._seconds_unknown() > 0

    def lag(self) -> int:
        if self._sightings and self.committed is not None:
            return self._sightings[-1][0] - self.committed
        return 1 if self._seconds_unknown() else 0

    def age(self) -> float:
        waited = monotonic() - self._sightings[0][1] if self._sightings else 0
        return max(waited, self._seconds_unknown())

    def _seconds_unknown(self) -> float:
        """For how long one end has been unknown, if that is more than a moment."""
        if self.committed is None:
            seconds = monotonic() - self.moved
        else:
            seconds = monotonic() - self._seen if self._is_out_of_sight else 0
        return seconds if seconds > _LASTING_SECONDS else 0

    def stuck_since(self) -> float | None:
        if self.committed is None or not self._sightings:
            return None
        return max(self.moved, self._sightings[0][1])


class PartitionProgress:
    def __init__(self, sources: Sequence[TopicPartition]) -> None:
        self.state = State.CONFIRMING
        self.waiting = {source: WaitingInput() for source in sources}
        self.last_commit: Commit | None = None
        self._moved = monotonic()
        self._owed_since: float | None = None
        self._producer: Producer | None = None
        self._logs: Sequence[Log] = ()
        self._running: tuple[Work, Committer] | None = None

    def enter(self, state: State) -> None:
        self.state = state
        self.moved()

    def moved(self) -> None:
        self._moved = monotonic()

    def run(self, work: Work, committer: Committer) -> None:
        self._running = work, committer
        self.enter(State.RUNNING)

    def estimate(self, reports: Mapping[TopicPartition, Reported]) -> None:
        """Until the bookmark has been restored, lag is counted from the group's offsets."""
        if self.last_commit is None:
            for source, report in reports.items():
                self.waiting[source].reached(report.offset)

    def committed(self, commit: Commit | None) -> None:
        if self._running:
            self._owed_since = None
        if commit:
            self.last_commit = commit
            for waiting, offset in zip(self.waiting.values(), commit.offsets, strict=True):
                waiting.reached(offset)

    @contextmanager
    def watching(self, producer: Producer, changelog: Log, sources: list[Log]) -> Iterator[None]:
        self._producer, self._logs = producer, [changelog, *sources]
        try:
            yield
        finally:
            # Work that failed is still owed, however often the partition is restored.
            self._owed_since = self._owed()
            self._producer, self._logs, self._running = None, (), None

    def is_catching_up(self) -> bool:
        return self._running is not None and self._running[0].is_catching_up

    def stalls(self) -> Iterator[Stall]:
        """Everything that is waiting, however briefly. The most telling comes first."""
        of_commits = self._of_commits()
        # A restore may take any time, so long as it moves.
        if self.last_commit and self.state is not State.RESTORING:
            for index, (source, waiting) in enumerate(self.waiting.items(), 1):
                since = waiting.stuck_since()
                if since:
                    yield Stall(since, NOT_COMMITTING, of_commits or self._of_input(index, source))
            since = self._owed()
            if since:
                yield Stall(since, NOT_COMMITTING, of_commits)
        if self.state is not State.RUNNING:
            yield Stall(self._moved, NOT_READING, of_commits)
        for source_log in self._logs[1:]:
            obstacle = source_log.link.obstacle()
            if obstacle:
                yield Stall(obstacle.since, NOT_READING, obstacle.cause)

    def _owed(self) -> float | None:
        return self._owed_since or (self._running[1].owed_since if self._running else None)

    def _of_commits(self) -> str | None:
        if not self._producer:
            return "the consumer group has not confirmed that the partition is ours"
        return _lasting(self._producer.obstacle()) or _cause(self._logs[0])

    def _of_input(self, index: int, source: TopicPartition) -> str | None:
        if not self._running:
            return None
        if source in self._running[0].preparing:
            return f"records of {source.topic} wait for something that they need, such as a schema"
        return _cause(self._logs[index])


def _cause(log: Log) -> str | None:
    held = Obstacle(log.held.since, str(log.held)) if log.held else None
    return _lasting(log.link.obstacle()) or _lasting(held)


def _lasting(obstacle: Obstacle | None) -> str | None:
    """A retry or a transaction that has only just begun does not explain an old stall."""
    return obstacle.cause if obstacle and monotonic() - obstacle.since > _LASTING_SECONDS else None
