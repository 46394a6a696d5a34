"""Gathers a partition's work into transactions, each with the bookmark that it leads to."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from aiokafka import TopicPartition

from stream.kafka.runtime import bookmark
from stream.kafka.runtime.bookmark import Bookmark
from stream.kafka.runtime.job import Job, Processor, Staged
from stream.kafka.runtime.partition import ledgers
from stream.kafka.runtime.partition.changelog import Checksum
from stream.kafka.runtime.partition.checks import Checked
from stream.kafka.runtime.partition.doubt import Doubt
from stream.kafka.runtime.partition.pace import Pace
from stream.kafka.runtime.transaction import Producer, TimedOut, Written
from stream.kafka.runtime.wire.link import Link
from stream.kafka.runtime.wire.log import Log


class Commit(NamedTuple):
    offsets: tuple[int, ...]  # Each input is committed up to its offset.
    bookmark_offset: int  # The bookmark that says so is here in the changelog.
    seconds: float


class Committer:
    def __init__(
        self,
        job: Job,
        number: int,
        processor: Processor,
        producer: Producer,
        link: Link,
        pace: Pace,
        checked: Checked,
        checksum: Checksum,
    ) -> None:
        self._processor, self._producer, self._link, self.pace = processor, producer, link, pace
        self._changelog = TopicPartition(job.changelog, number)
        self._ledgers = [TopicPartition(topic, number) for topic in job.ledgers]
        self._bookmark, self._checksum = checked.bookmark, checksum
        # Where the next record must land, in the changelog and in each ledger.
        self._ends = checked.ends
        # How far each input has been processed. The tables are this far too.
        self.places = list(checked.bookmark.inputs)
        # Since when there has been work that is not committed.
        self.owed_since: float | None = None
        self._records = 0  # So many input records are waiting for the next commit.
        self._finishing = False
        self._wanted = asyncio.Event()
        self._has_room = asyncio.Event()
        self._has_room.set()

    async def wait_for_room(self) -> None:
        """Returns once the next transaction can take more work."""
        while not self._has_room.is_set():
            await self._has_room.wait()

    def add(self, records: int) -> None:
        """The processor has done this much more."""
        self._records += records
        self.owed_since = self.owed_since or monotonic()
        self._wanted.set()
        if self._records >= self.pace.limit:
            self._has_room.clear()

    def finish(self) -> None:
        """Have `run` return after one last commit."""
        self._finishing = True
        self._wanted.set()

    async def run(self, on_commit: Callable[[Commit | None], None]) -> None:
        """Each commit starts as the last ends: no delay when quiet, big commits when busy."""
        while self._wanted.is_set() or not self._finishing:
            # Renewing aborts any open transaction, even a successor's, so it is not put off until
            # a time when the partition may have changed hands.
            await self._producer.renew()
            await self._wanted.wait()
            self._wanted.clear()
            commit = await self.commit()
            self.owed_since = monotonic() if self._wanted.is_set() else None
            on_commit(commit)

    async def commit(self, even_if_idle: bool = False) -> Commit | None:
        """Commits the processor's work with its bookmark. None if there was nothing new."""
        # Awaiting before `staged` is whole would let a batch in that the bookmark misses.
        began = monotonic()
        records = self._records
        self._records = 0
        self._has_room.set()
        staged, on_commit = self._processor.take()
        mark = self._bookmark_after(staged)
        is_idle = mark == self._bookmark and not any(staged.values())
        if is_idle and not even_if_idle:
            on_commit()
            return None
        staged.setdefault(self._changelog, []).append((bookmark.KEY, mark.encode(), [], None))

        try:
            await self._producer.commit(staged, self._check_landing)
        except TimedOut:
            self.pace.timed_out(records or self.pace.limit)
            raise
        self._bookmark = mark
        seconds = monotonic() - began
        self.pace.committed(records, seconds)
        on_commit()
        # The changelog now ends with the bookmark, and then the commit's marker.
        marker_offset = self._ends[self._changelog] - 1
        return Commit(mark.offsets, bookmark_offset=marker_offset - 1, seconds=seconds)

    def _bookmark_after(self, staged: Staged) -> Bookmark:
        self._checksum.add(staged.get(self._changelog, ()))
        published = list(self._bookmark.ledgers)
        for index, ledger in enumerate(self._ledgers):
            if staged.get(ledger):
                published[index] = ledgers.after(staged[ledger], self._ends[ledger])
        return self._bookmark._replace(
            inputs=tuple(self.places), ledgers=tuple(published), checksum=self._checksum.total
        )

    async def _check_landing(self, written: Written) -> None:
        """Nobody else writes to the changelog or a ledger, so each must go on where it was left.

        A leader appends at its real end, whatever it said before: this also proves the restore.
        """
        for partition in self._ends.keys() & written.keys():
            log = Log(self._link, partition)
            left_at, landed = self._ends[partition], written[partition]
            if landed.start < left_at:
                raise Doubt(f"{log} has gone back from offset {left_at} to {landed.start}")
            async for records in log.between(left_at, landed.start):
                if records:
                    raise Doubt(f"{log} has a record at {records[0].offset} that is not ours")
            self._ends[partition] = landed.stop + 1  # The commit's marker will take one offset.
