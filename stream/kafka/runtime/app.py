"""The Faust app: an agent for each input topic, and the worker's life from start to signal."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterable
from typing import Any, cast

import faust
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from faust.app.base import BootStrategy
from faust.types import Message

from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.ownership import Ownership
from stream.kafka.runtime.partition import Batch
from stream.kafka.runtime.tables import Table, Tables
from stream.kafka.runtime.transport import Consumer, Transport
from stream.kafka.runtime.vitals import Vitals

log = logging.getLogger(__name__)

WATCH_SECONDS = 1
STOP_SECONDS = 20


class _Untouched(faust.Schema[Any, Any]):
    def loads_value(self, app: Any, message: Message, **options: Any) -> Any:
        return message.value


class _NoProducer(BootStrategy):
    enable_kafka_producer = False  # each partition has its own


class App(faust.App):
    logger = logging.getLogger("faust")
    BootStrategy = _NoProducer

    def __init__(self, job: Job, vitals: Vitals) -> None:
        super().__init__(
            job.group,
            store="memory://",
            processing_guarantee="exactly_once",
            Table=Table,
            TableManager=Tables,
            table_standby_replicas=0,
            topic_partitions=job.partitions,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_buffer_maxsize=2,
            stream_wait_empty=False,
            # Faust's pages would serve the tables' contents on every address.
            web_enabled=False,
        )
        self.job, self.vitals, self.in_worker = job, vitals, True
        self.ends: dict[TopicPartition, int | None] = {}
        self.ownership = Ownership(job, {name: self.Table(name) for name in job.tables}, vitals)
        for topic in job.inputs:
            self.agent(self.topic(topic, schema=_Untouched(), acks=False), name=topic)(
                self._consume
            )

    def _new_transport(self) -> Transport:
        return Transport(self.conf.broker_consumer, self)

    async def on_first_start(self) -> None:
        """Faust would make a data folder. Nothing is kept on disk."""

    async def crash(self, reason: BaseException) -> None:
        die(reason)

    async def _consume(self, batches: AsyncIterable[Batch]) -> None:
        async for batch in batches:
            try:
                await self.ownership.process(batch)
            except Exception as error:
                die(error)  # Faust would restart the agent and carry on past the batch

    def _new_consumer(self) -> Consumer:
        self._batches = cast(Consumer, super()._new_consumer())
        return self._batches

    async def watch(self) -> None:
        while not self.crashed:
            for source, committed in self.ownership.committed().items():
                if (end := self.ends.get(source)) is not None:
                    self.vitals.reached(source, committed, end)
            self.ownership.rewind_if_stuck(self.ends)
            self.vitals.broker_answered(await self._batches.broker_answers())
            await self._batches.report_offsets()
            await asyncio.sleep(WATCH_SECONDS)
        raise self.crash_reason or RuntimeError("a Faust service crashed")

    async def finish(self) -> None:
        await self.ownership.pause()
        if self.ownership.owned:
            await self._batches.report_offsets()
        await self.stop()
        await self.ownership.close()


def _unless_logged_already(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A failed producer leaves copies of its error in futures that nobody awaits."""
    if not isinstance(context.get("exception"), KafkaError):
        loop.default_exception_handler(context)


async def run(job: Job, vitals: Vitals) -> None:
    """Work until SIGTERM or SIGINT, then commit what is in hand and leave the group."""
    app = App(job, vitals)

    async def work() -> None:
        try:
            await app.start()
            await app.watch()
        except Exception as error:
            die(error)

    loop, working = asyncio.get_running_loop(), asyncio.create_task(work())
    loop.set_exception_handler(_unless_logged_already)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, working.cancel)
    await asyncio.wait([working])

    log.info("stopping")
    stopping = asyncio.create_task(app.finish())
    if not (await asyncio.wait([stopping], timeout=STOP_SECONDS))[0]:
        log.warning("no orderly stop in %d s; the next owner redoes what is open", STOP_SECONDS)
