"""Faust's consumer, which hands its agents the batches that the partitions have fetched."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import Any

from aiokafka import TopicPartition
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message

from stream.kafka.runtime.job import Job
from stream.kafka.runtime.overrides.membership import Member, Membership


@dataclass(frozen=True)
class Batch:
    source: TP
    process: Callable[[], None]
    # Cancelled if its partition has failed or been given up meanwhile.
    done: asyncio.Future[None]


class Consumer(driver.Consumer):
    logger = logging.getLogger("faust")

    def __init__(self, job: Job, member: Member, *arguments: Any, **options: Any) -> None:
        self._job, self._member = job, member
        self._batches: asyncio.Queue[Batch] = asyncio.Queue()
        super().__init__(*arguments, **options)

    def _new_consumer_thread(self) -> Membership:
        self.group = Membership(self, self._job, self._member, loop=self.loop, beacon=self.beacon)
        return self.group

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's check watches acks, which are not used; `Vitals` watches progress instead."""

    async def to_agent(self, source: TopicPartition, process: Callable[[], None]) -> None:
        batch = Batch(TP(*source), process, self.loop.create_future())
        self._batches.put_nowait(batch)
        await batch.done

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Message]]:  # noqa: ASYNC109
        """One message a batch: Faust spends several tasks on each message."""
        try:
            async with asyncio.timeout(timeout):
                batch: Any = await self._batches.get()
        except TimeoutError:
            return
        # Offset 0 throughout: Faust drops a message whose offset is below the last one's.
        source: TP = batch.source
        message = Message(*source, 0, 0.0, 0, None, None, batch, None, 0, 0, source)
        message.generation_id = self.app.consumer_generation_id
        yield source, message
