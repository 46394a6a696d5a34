"""The Faust app: an agent for each input topic, and the worker's life from start to signal."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterable, Iterable
from typing import Any, NoReturn

import faust
from aiokafka import TopicPartition
from faust.app.base import BootStrategy
from faust.types import TP, Message

from stream.kafka.runtime.bookmark import Reported
from stream.kafka.runtime.fatal import die, exit_now
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.overrides.tables import UnloggedTable, UnrecoveredTables
from stream.kafka.runtime.overrides.transport import Batch, Consumer
from stream.kafka.runtime.ownership import Ownership
from stream.kafka.runtime.partition.life import Partition, WorkerParts
from stream.kafka.runtime.vitals import Vitals
from stream.kafka.runtime.watch import Watch
from stream.kafka.runtime.wire.client import Client

log = logging.getLogger(__name__)

_REPORT_EVERY_SECONDS = 1
_LAST_COMMIT_SECONDS, _LEAVE_SECONDS = 12, 8


class _Untouched(faust.Schema[Any, Any]):
    """A message's value is a `Batch`, which Faust must not try to deserialise."""

    def loads_value(self, app: Any, message: Message, **options: Any) -> Any:
        return message.value


class _NoProducer(BootStrategy):
    enable_kafka_producer = False  # Each partition has a producer of its own.


class App(faust.App):
    logger = logging.getLogger("faust")
    BootStrategy = _NoProducer

    def __init__(self, job: Job, vitals: Vitals) -> None:
        super().__init__(
            job.group,
            store="memory://",
            Table=UnloggedTable,
            TableManager=UnrecoveredTables,
            table_standby_replicas=0,
            topic_partitions=job.partitions,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_wait_empty=False,
            # Faust's pages would serve the tables' contents on every address.
            web_enabled=False,
            # Faust refuses an assignment made for another address, as a static member's may be.
            canonical_url="trapline:worker",
        )
        self.job, self.vitals = job, vitals
        self.in_worker = True
        self._client = Client(job.connection, job.own_topics)
        self._ownership = Ownership()
        self._job_tables = {name: self.Table(name) for name in job.tables}
        for topic in job.inputs:
            channel = self.topic(topic, schema=_Untouched(), acks=False)
            self.agent(channel, name=topic)(self._consume)

    def _new_consumer(self) -> Consumer:
        self._batch_consumer = Consumer(
            self.job,
            self._ownership,
            self.transport,
            callback=self.topics.on_message,
            on_partitions_revoked=None,
            on_partitions_assigned=None,
            beacon=self.beacon,
            loop=self.loop,
        )
        return self._batch_consumer

    async def on_first_start(self) -> None:
        """Faust would make a data folder. Nothing is kept on disk."""

    async def crash(self, reason: BaseException) -> None:
        die(reason)

    async def _consume(self, batches: AsyncIterable[Batch]) -> None:
        async for batch in batches:
            if not batch.done.cancelled():
                try:
                    batch.process()
                except Exception as error:
                    die(error)  # Faust would restart the agent and carry on past the batch.
                batch.done.set_result(None)

    async def work(self) -> None:
        """Ends only by being cancelled, or with the process."""
        watch = Watch(self.job, self._client, self._ownership, self.vitals)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(watch.keep_setting_vitals())
                await self._client.bootstrap()
                tasks.create_task(watch.keep_looking_at_logs())
                await self.start()
                tasks.create_task(self._keep_reporting())
                await self._own_partitions()
        except ExceptionGroup as failures:
            die(failures.exceptions[0])

    async def _own_partitions(self) -> NoReturn:
        job = self.job
        await self._ownership.changed.wait()
        # Faust never hears of a rebalance, in which it would drop the batches on their way.
        every = {TP(topic, number) for topic in job.inputs for number in range(job.partitions)}
        await self.topics.on_partitions_assigned(every)
        self.flow_control.resume()
        await self._fetcher.maybe_start()
        await self._ownership.follow(
            WorkerParts(
                job=job,
                tables=self._job_tables,
                client=self._client,
                group=self._batch_consumer.group,
                to_agent=self._batch_consumer.to_agent,
                background=asyncio.Lock(),
                vitals=self.vitals,
            )
        )

    async def _keep_reporting(self) -> NoReturn:
        while not self.crashed:
            await self._report(self._ownership.owned.values())
            await asyncio.sleep(_REPORT_EVERY_SECONDS)
        raise self.crash_reason or RuntimeError("a Faust service crashed")

    async def _report(self, partitions: Iterable[Partition]) -> None:
        offsets: dict[TopicPartition, Reported] = {}
        for partition in partitions:
            offsets |= partition.progress.reports()
        await self._batch_consumer.group.report(offsets)

    async def finish(self) -> None:
        """Commit what is in hand, and leave the group."""
        self.vitals.recovered = False
        closed = await self._ownership.give_up(self._ownership.owned, _LAST_COMMIT_SECONDS)
        leaving = asyncio.create_task(self._leave(closed))
        await asyncio.wait([leaving], timeout=_LEAVE_SECONDS)
        if not leaving.done():
            log.warning("no orderly stop, as Kafka does not answer; the next owner carries on")
            exit_now(0)  # The group's thread would outlive this loop.

    async def _leave(self, closed: list[Partition]) -> None:
        if closed:
            await self._report(closed)
        await self.stop()
        await self._client.close()


async def run(job: Job, vitals: Vitals) -> None:
    """Work until SIGTERM or SIGINT, then commit what is in hand and leave the group."""
    signalled = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    app = App(job, vitals)
    working = asyncio.create_task(app.work())
    await signalled.wait()
    working.cancel()
    await asyncio.wait([working])

    log.info("stopping")
    await app.finish()
