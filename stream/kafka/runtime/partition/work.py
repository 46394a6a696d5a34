"""A running partition: its inputs and its background work go in, and commits come out."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import NoReturn, TypeAlias

from aiokafka import TopicPartition

from stream.kafka.runtime.job import Processor
from stream.kafka.runtime.partition import inputs
from stream.kafka.runtime.partition.commits import Commit, Committer
from stream.kafka.runtime.wire.log import Log
from stream.kafka.runtime.wire.record_batches import Record

# Has an input's Faust agent process a batch, and returns when it has.
ToAgent: TypeAlias = Callable[[TopicPartition, Callable[[], None]], Awaitable[None]]

# What a slice of catching up counts for in a transaction's size.
_RECORDS_A_SLICE = 50
# Live input takes dozens of turns of the loop, and must not wait for a slice at each.
_SECONDS_BETWEEN_SLICES = 0.002


class Work:
    def __init__(
        self, processor: Processor, committer: Committer, sources: Sequence[Log], to_agent: ToAgent
    ) -> None:
        self._processor, self.committer = processor, committer
        self._sources, self._to_agent = sources, to_agent
        self.is_catching_up = True
        # The inputs whose next records are waiting for `Processor.prepare`.
        self.preparing: set[TopicPartition] = set()
        self._ending: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def end(self, failure: Exception | None = None) -> None:
        """Have `run` commit what is in hand and return, or drop it and raise."""
        if self._ending.done():
            return
        if failure:
            self._ending.set_exception(failure)
        else:
            self._ending.set_result(None)

    async def run(
        self, background: asyncio.Lock, on_commit: Callable[[Commit | None], None]
    ) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.committer.run(on_commit))
                feeders = [tasks.create_task(self._catch_up(background))]
                for index, source in enumerate(self._sources):
                    feed = inputs.Feed(source, self.committer.places[index])
                    feeders.append(tasks.create_task(feed.fill()))
                    feeders.append(tasks.create_task(self._take_input(index, feed)))
                await self._ending
                for feeder in feeders:
                    feeder.cancel()
                self.committer.finish()
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None

    async def _catch_up(self, turn: asyncio.Lock) -> None:
        while self.is_catching_up:
            await self.committer.wait_for_room()
            async with turn:
                self.is_catching_up = self._processor.catch_up()
                self.committer.add(_RECORDS_A_SLICE)
                await asyncio.sleep(_SECONDS_BETWEEN_SLICES)

    async def _take_input(self, index: int, feed: inputs.Feed) -> NoReturn:
        source, committer = self._sources[index].partition, self.committer
        while True:
            records, next_offset, _ = await feed.fetched.get()
            feed.fetched.task_done()
            if not records:  # There were only transaction markers, or aborted records.
                committer.places[index] = committer.places[index]._replace(offset=next_offset)
                committer.add(0)
                continue
            self.preparing.add(source)
            await self._processor.prepare(records)
            self.preparing.remove(source)
            while records:
                await committer.wait_for_room()
                limit = committer.pace.limit
                batch, records = records[:limit], records[limit:]
                offset = records[0].offset if records else next_offset
                await self._to_agent(source, partial(self._process, index, batch, offset))

    def _process(self, index: int, batch: list[Record], next_offset: int) -> None:
        committer = self.committer
        self._processor.process(batch)
        committer.places[index] = inputs.past(batch[-1], committer.places[index], next_offset)
        committer.add(len(batch))
