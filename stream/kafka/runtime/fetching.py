"""The group's consumer. It runs on Faust's consumer thread, so heartbeats outlast a long batch."""

import asyncio
import logging
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError, OffsetOutOfRangeError
from faust.transport.drivers import aiokafka as driver

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.partition import Batch

log = logging.getLogger(__name__)
T = TypeVar("T")

MOST_RECORDS = 4000
BROKER_PATIENCE_SECONDS = 5


class Fetched(NamedTuple):
    batches: list[Batch]
    ends: dict[TopicPartition, int | None]


class FetchThread(driver.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust")
    job: Job
    _rewound_for: object = None
    _reported: Mapping[TopicPartition, int] | None = None
    _positions: dict[TopicPartition, int]

    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        session_ms = int(self.job.session_timeout * 1000)
        return AIOKafkaConsumer(
            **self.job.connection,
            group_id=self.job.group,
            partition_assignment_strategy=[self.app.assignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            # Faust's "earliest" would skip in silence whatever retention has removed.
            auto_offset_reset="none",
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            rebalance_timeout_ms=max(30_000, session_ms),
            request_timeout_ms=max(30_000, session_ms) + 10_000,
            # Faust hard-codes 1500, which a partition that has just been drained would wait out.
            fetch_max_wait_ms=50,
            max_partition_fetch_bytes=512 * 1024,
        )

    async def run(self, work: Coroutine[Any, Any, T]) -> T:
        """Run one of the coroutines below on the consumer's own loop."""
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def fetch(self, rewind_to: Mapping[TopicPartition, int] | None) -> Fetched | None:
        """None if the assignment has changed, and the positions with it."""
        consumer = self._ensure_consumer()
        assignment = consumer._subscription.subscription.assignment
        if not assignment or not assignment.active:
            return None
        if rewind_to is not None and set(rewind_to) == set(assignment.tps):
            for source, offset in rewind_to.items():
                consumer.seek(source, offset)
            self._rewound_for, self._positions = assignment, dict(rewind_to)
        elif rewind_to is not None or assignment is not self._rewound_for:
            return None

        try:
            fetched = await consumer.getmany(timeout_ms=100, max_records=MOST_RECORDS)
        except OffsetOutOfRangeError as error:
            if not assignment.active:
                return None
            ((source, offset),) = error.args[0].items()
            consumer.seek(source, await self._first_retained(source, offset))
            fetched = {}
        if not assignment.active:
            return None

        batches, ends = [], {}
        for source, follows in self._positions.items():
            state = assignment.state_value(source)
            ends[source] = state.lso
            if state.position != follows:
                batches.append(Batch(source, follows, state.position, fetched.get(source, ())))
                self._positions[source] = state.position
        return Fetched(batches, ends)

    async def _first_retained(self, source: TopicPartition, wanted: int) -> int:
        first: int = (await self._ensure_consumer().beginning_offsets([source]))[source]
        where = f"{source.topic} partition {source.partition}"
        if first <= wanted:
            raise KafkaProblem(
                f"{where} ends before offset {wanted}, which the state has reached: the topic was "
                "truncated or made anew; reprocess under a new prefix (docs/operations.md)"
            )
        lost = f"offsets {wanted} to {first - 1} of {where} were lost to retention unread"
        if not self.job.accept_lost_input:
            raise KafkaProblem(f"{lost}: start with --accept-lost-input, then send them again")
        log.warning("%s; continuing as told", lost)
        return first

    async def report(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Group offsets are only for lag tools. In each transaction they would double its delay."""
        consumer = self._ensure_consumer()
        if offsets and offsets != self._reported and set(offsets) <= consumer.assignment():
            with suppress(KafkaError, TimeoutError):  # tried again in a second
                async with asyncio.timeout(BROKER_PATIENCE_SECONDS):
                    await consumer.commit(dict(offsets))
                self._reported = offsets

    async def rejoin(self) -> None:
        self._ensure_consumer()._coordinator.request_rejoin()

    async def broker_answers(self) -> bool:
        client = self._ensure_consumer()._client
        try:
            async with asyncio.timeout(BROKER_PATIENCE_SECONDS):
                if not await client.force_metadata_update():
                    return False
        except TimeoutError:
            return False
        for topic in self.job.inputs:
            found = len(client.cluster.partitions_for_topic(topic) or ())
            if found > self.job.partitions:
                raise KafkaProblem(
                    f"{topic} has grown from {self.job.partitions} to {found} partitions, which "
                    "moves keys: reprocess under a new prefix (docs/operations.md)"
                )
        return True
