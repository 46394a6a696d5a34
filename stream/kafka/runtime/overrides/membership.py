"""The worker's place in its group. It has Faust's consumer thread to itself, and does no work."""

import asyncio
import logging
from collections.abc import Coroutine, Hashable, Iterable, Mapping
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple, Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition, errors
from aiokafka.client import ConnectionGroup
from aiokafka.protocol.commit import OffsetCommitRequest
from aiokafka.protocol.group import HeartbeatRequest
from faust.transport.drivers import aiokafka as driver

from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.client import Client, Node
from stream.kafka.runtime.wire.link import by_topic
from stream.kafka.runtime.wire.protocol import StaticHeartbeatRequest

T = TypeVar("T")

_LOOK_AGAIN_SECONDS = 0.1
_REPORT_SECONDS = 5
_BOOKMARK_AT = "bookmark at "


class Member(Protocol):
    """Told on the worker's own loop."""

    def on_rebalance(self) -> None: ...

    def on_assignment(self, numbers: set[int]) -> None: ...


class Reported(NamedTuple):
    offset: int
    bookmark_offset: int


def _rebalance_seconds(job: Job) -> float:
    return max(30, job.session_timeout)


class _GroupClient(Client):
    def __init__(self, job: Job) -> None:
        super().__init__(job.connection, job.inputs, timeout=_rebalance_seconds(job) + 10)
        self._job = job

    async def send(
        self, node_id: Node, request: Any, *, group: Hashable = ConnectionGroup.DEFAULT
    ) -> Any:
        """aiokafka keeps a refusal until the next poll, and not always its cause."""
        if self._job.instance_id and isinstance(request, HeartbeatRequest):
            request = StaticHeartbeatRequest(request, self._job.instance_id)
        reply = await super().send(node_id, request, group=group)
        if code := getattr(reply, "error_code", 0):
            refusal = Refused(errors.for_code(code), self._job.group)
            if refusal.is_final:
                die(refusal)
        return reply


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    """Faust's waits for the worker's loop, and aiokafka sends no heartbeat meanwhile."""

    def __init__(self, job: Job, member: Member, loop: asyncio.AbstractEventLoop) -> None:
        self._job, self._member, self._loop = job, member, loop

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._loop.call_soon_threadsafe(self._member.on_rebalance)

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        job = self._job
        numbers = {n for topic, n in assigned if topic == job.inputs[0] and n < job.partitions}
        self._loop.call_soon_threadsafe(self._member.on_assignment, numbers)


class Membership(driver.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust")

    def __init__(self, consumer: Any, job: Job, member: Member, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._job, self._reported = job, dict[TopicPartition, Reported]()
        self._rebalance_listener = _Listener(job, member, asyncio.get_running_loop())

    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        job, session_ms = self._job, int(self._job.session_timeout * 1000)
        consumer = AIOKafkaConsumer(
            group_id=job.group,
            group_instance_id=job.instance_id,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            rebalance_timeout_ms=int(_rebalance_seconds(job) * 1000),
            max_poll_interval_ms=inf,  # it is never polled: each partition fetches for itself
        )
        consumer._client = _GroupClient(job)
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        await self._ensure_consumer()._fetcher.close()
        self._rejoining = asyncio.create_task(self._rejoin_after_errors())

    async def on_thread_stop(self) -> None:
        self._rejoining.cancel()
        await super().on_thread_stop()

    async def confirm(self, number: int) -> int:
        return await self._on_thread(self._confirm(TopicPartition(self._job.inputs[0], number)))

    async def report(self, offsets: Mapping[TopicPartition, Reported]) -> None:
        """Mainly for lag tools. In each transaction, group offsets would double its delay."""
        if offsets and offsets != self._reported and await self._on_thread(self._report(offsets)):
            self._reported = dict(offsets)

    async def _on_thread(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def _rejoin_after_errors(self) -> None:
        """After an error that it does not expect, aiokafka does nothing until it is asked."""
        coordinator = self._ensure_consumer()._coordinator
        while True:
            await asyncio.sleep(5 * _LOOK_AGAIN_SECONDS)
            try:
                coordinator.check_errors()
            except errors.KafkaError as error:
                if coordinator._coordination_task.done():
                    die(error)
                coordinator.request_rejoin()

    async def _confirm(self, source: TopicPartition) -> int:
        """A heartbeat is accepted only from a member whose assignment is the current one."""
        consumer = self._ensure_consumer()
        group, state = consumer._coordinator, consumer._subscription
        while True:
            if state.is_assigned(source) and not state.reassignment_in_progress:
                with suppress(errors.KafkaError):
                    beat = HeartbeatRequest(group.group_id, group.generation, group.member_id)
                    if not (await group._send_req(beat)).error_code:
                        found = (await group.fetch_committed_offsets([source])).get(source)
                        note = ((found and found.metadata) or "").removeprefix(_BOOKMARK_AT)
                        return int(note) if note.isdecimal() else -1
            await asyncio.sleep(_LOOK_AGAIN_SECONDS)

    async def _report(self, offsets: Mapping[TopicPartition, Reported]) -> bool:
        """One try. aiokafka's own commit would leave the group on some errors."""
        consumer = self._ensure_consumer()
        group = consumer._coordinator
        ours = {
            source: (offset, f"{_BOOKMARK_AT}{bookmark_offset}")
            for source, (offset, bookmark_offset) in offsets.items()
            if source in consumer.assignment()
        }
        if consumer._subscription.reassignment_in_progress or group.generation < 0:
            return False
        keep = OffsetCommitRequest.DEFAULT_RETENTION_TIME
        request = OffsetCommitRequest(
            group.group_id, group.generation, group.member_id, keep, by_topic(ours)
        )
        with suppress(errors.KafkaError, TimeoutError):
            async with asyncio.timeout(_REPORT_SECONDS):
                reply = await group._send_req(request)
            return not any(code for _, partitions in reply.topics for _, code in partitions)
        return False
