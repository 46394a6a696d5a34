"""Faust's consumer, which hands its agents the batches that the partitions have fetched."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message

from stream.kafka.runtime.job import Job
from stream.kafka.runtime.overrides.membership import Member, Membership


class Batch(NamedTuple):
    """Records of one input, on their way to its agent."""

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
        """Has the input's agent call `process`, and returns when it has."""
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
        source: TP = batch.source
        message = Message(
            *source,
            offset=0,  # Faust drops a message whose offset is below the last one's.
            timestamp=0.0,
            timestamp_type=0,
            headers=None,
            key=None,
            value=batch,
            checksum=None,
            serialized_key_size=0,
            serialized_value_size=0,
            tp=source,
        )
        message.generation_id = self.app.consumer_generation_id
        yield source, message
