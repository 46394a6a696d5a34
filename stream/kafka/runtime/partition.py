"""Takes over a partition, applies its batches, and commits them."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import bookmark, transaction
from stream.kafka.runtime.bookmark import Bookmark
from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.job import Incoming, Job, Processor
from stream.kafka.runtime.reading import reader
from stream.kafka.runtime.vitals import Vitals

# Past this many records the agent waits for the commit in flight, which bounds memory.
MOST_UNCOMMITTED = 5000


class Batch(NamedTuple):
    """One fetch of one partition. `end` can pass the last record, over transaction markers."""

    source: TopicPartition
    follows: int
    end: int
    records: Sequence[Incoming]


class Partition:
    def __init__(self, number: int, job: Job, processor: Processor, vitals: Vitals) -> None:
        self.number = number
        self.offsets = {TopicPartition(topic, number): 0 for topic in job.inputs}
        self.committed = dict(self.offsets)
        self.failure: Exception | None = None
        self.has_committed = False
        self._job, self._processor, self._vitals = job, processor, vitals
        self._producer = transaction.new_producer(job.connection, f"{job.group}-{number}")
        self._committer: asyncio.Task[None] | None = None
        self._catching_up: asyncio.Task[None] | None = None
        self._uncommitted = 0
        self._changed = False
        self._taken = asyncio.Event()

    async def open(self) -> None:
        # Before the changelog is read, or an earlier owner could still add to it.
        await self._producer.start()
        stored = await self._restore()
        if stored is None:
            await self._refuse_to_start_over()
        elif stored.partitions != self._job.partitions:
            raise KafkaProblem(
                f"the state was built on {stored.partitions} partitions, and the topics now have "
                f"{self._job.partitions}: reprocess under a new prefix (docs/operations.md)"
            )
        else:
            self.offsets.update(zip(self.offsets, stored.offsets, strict=False))
        self.committed = dict(self.offsets)
        self._processor.restored({source.topic: at for source, at in self.offsets.items()})
        self._catching_up = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        try:
            more = True
            while more and not self.failure:
                more = self._processor.catch_up()
                self._commit_soon()
                await asyncio.sleep(0)
        except Exception as error:
            die(error)

    async def _restore(self) -> Bookmark | None:
        # Only a key's last row counts, and the newest part of a changelog is not compacted yet.
        latest: dict[bytes | None, bytes | None] = {}
        async with reader(self._job.connection, [(self._job.changelog, self.number)]) as changelog:
            async for rows in changelog.to_the_end(settled=True):
                latest.update((row.key, row.value) for row in rows)
                self._vitals.progressed()
        stored = Bookmark.decode(latest.pop(bookmark.KEY)) if bookmark.KEY in latest else None
        while latest:
            key, value = latest.popitem()
            self._processor.restore(key or b"", value)
        return stored

    async def _refuse_to_start_over(self) -> None:
        ledgers = [(topic, self.number) for topic in self._job.ledgers]
        async with reader(self._job.connection, ledgers) as published:
            async for records in published.to_the_end():
                raise KafkaProblem(
                    f"{self._job.changelog} has no state for partition {self.number}, but "
                    f"{records[0].topic} has records, which would be published twice: reprocess "
                    "under a new prefix (docs/operations.md)"
                )

    async def process(self, batch: Batch) -> None:
        await self._processor.prepare(batch.records)
        self._processor.process(batch.records)
        self.offsets[batch.source] = batch.end
        self._uncommitted += len(batch.records)
        self._commit_soon()
        while self._uncommitted > MOST_UNCOMMITTED and not self.failure:
            self._taken.clear()
            await self._taken.wait()

    def _commit_soon(self) -> None:
        self._changed = True
        if self._committer is None or self._committer.done():
            self._committer = asyncio.create_task(self._commit_until_quiet())

    async def _commit_until_quiet(self) -> None:
        """Each commit starts as the last ends: no delay when quiet, big commits when busy."""
        try:
            while self._changed:
                with self._vitals.commit_seconds.time():
                    await self._commit()
        except (KafkaError, TimeoutError) as error:
            # The tables are now ahead of the changelog, so the partition must be opened afresh.
            self.failure = error
        except Exception as error:
            die(error)
        finally:
            self._taken.set()

    async def _commit(self) -> None:
        # Awaiting before `staged` is whole would let a batch in that the bookmark misses.
        offsets = dict(self.offsets)
        staged, on_commit = self._processor.take()
        mark = Bookmark(self._job.partitions, tuple(offsets.values())).encode()
        rows = staged.setdefault((self._job.changelog, self.number), [])
        rows.append((bookmark.KEY, mark, [], None))
        self._uncommitted, self._changed = 0, False
        self._taken.set()

        async with asyncio.timeout(2 * transaction.TIMEOUT_SECONDS):
            await transaction.commit(self._producer, staged)
        self.committed, self.has_committed = offsets, True
        on_commit()

    async def flush(self) -> None:
        if self._committer:
            await asyncio.shield(self._committer)

    async def close(self) -> None:
        if self._catching_up:
            self._catching_up.cancel()
        self._processor.release()
        await transaction.abandon(self._producer)
