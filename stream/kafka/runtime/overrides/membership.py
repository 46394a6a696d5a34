"""The worker's place in its group. It has Faust's consumer thread to itself, and does no work."""

import asyncio
import logging
from collections.abc import Coroutine, Hashable, Iterable, Mapping
from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any, Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition, errors
from aiokafka.client import ConnectionGroup
from aiokafka.protocol.commit import OffsetCommitRequest
from aiokafka.protocol.group import HeartbeatRequest, JoinGroupRequest, SyncGroupRequest
from faust.transport.drivers import aiokafka as driver

from stream.kafka.runtime.bookmark import Reported
from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.client import (
    QUICK_SECONDS,
    SLOW_SECONDS,
    USUAL_SECONDS,
    Client,
    Node,
)
from stream.kafka.runtime.wire.link import by_topic
from stream.kafka.runtime.wire.protocol import FencedInstanceId, StaticHeartbeatRequest

T = TypeVar("T")

_CONFIRM_AGAIN_SECONDS = 0.1
_CHECK_FOR_ERRORS_SECONDS = 0.5
_REPORT_SECONDS = 5
# An older report that arrives late would otherwise stand until there is new input.
_REPORT_AGAIN_SECONDS = 60
_SHORTEST_REBALANCE_MS = 30_000
_BOOKMARK_AT = "bookmark at "


class Member(Protocol):
    """Hears what the group decides. It is called on the worker's loop, not on the group's."""

    def on_rebalance(self) -> None: ...

    def on_assignment(self, numbers: set[int]) -> None: ...


class _GroupClient(Client):
    """Carries the requests of aiokafka's group protocol, each with a timeout that suits it."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.connection, job.inputs)
        self._job = job
        # First joins that had no answer, and the member ids that such a join may have ousted.
        self._stray_joins = 0
        self._ousted: set[str] = set()

    async def send(
        self,
        node_id: Node,
        request: Any,
        *,
        group: Hashable = ConnectionGroup.DEFAULT,
        seconds: float = USUAL_SECONDS,
    ) -> Any:
        """Stops the worker at a final refusal, which aiokafka would keep until the next poll."""
        job = self._job
        member_id = getattr(request, "_member_id", "")
        awaits_others = isinstance(request, JoinGroupRequest | SyncGroupRequest)
        if awaits_others:
            seconds = SLOW_SECONDS
        elif isinstance(request, HeartbeatRequest):
            seconds = QUICK_SECONDS  # There is then time for a new connection within the session.
            if job.instance_id:
                request = StaticHeartbeatRequest(request, job.instance_id)
        try:
            reply = await super().send(node_id, request, group=group, seconds=seconds)
        except (errors.KafkaConnectionError, errors.RequestTimedOutError):
            if awaits_others:
                self._gone_silent.discard(node_id)  # A rebalance may simply take that long.
            if isinstance(request, JoinGroupRequest) and not member_id:
                self._stray_joins += 1
            raise
        error = errors.for_code(getattr(reply, "error_code", 0))
        refusal = Refused(error, job.group)
        if error is FencedInstanceId and self._may_have_ousted_itself(member_id):
            reply.error_code = errors.UnknownMemberIdError.errno  # aiokafka then joins afresh.
        elif refusal.is_final:
            die(refusal)
        return reply

    def _may_have_ousted_itself(self, member_id: str) -> bool:
        """A join of ours that arrives late looks like another worker with our instance id."""
        if len(self._ousted) < self._stray_joins:
            self._ousted.add(member_id)
        return member_id in self._ousted


def _as_reported(offset: int, metadata: str | None) -> Reported:
    note = (metadata or "").removeprefix(_BOOKMARK_AT)
    return Reported(offset, int(note) if note.isdecimal() else -1)


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    """Faust's own listener waits for the worker's loop, and no heartbeat is sent meanwhile."""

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
        self._job = job
        self._reported: dict[TopicPartition, Reported] = {}
        self._reported_at = monotonic()
        self._rebalance_listener = _Listener(job, member, asyncio.get_running_loop())

    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        job = self._job
        session_ms = int(job.session_timeout * 1000)
        consumer = AIOKafkaConsumer(
            group_id=job.group,
            group_instance_id=job.instance_id,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            rebalance_timeout_ms=max(_SHORTEST_REBALANCE_MS, session_ms),
            max_poll_interval_ms=inf,  # It is never polled: each partition fetches for itself.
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

    async def confirm(self, number: int) -> dict[TopicPartition, Reported]:
        """Waits until the partition is known to be ours, and returns what was last reported."""
        sources = [TopicPartition(topic, number) for topic in self._job.inputs]
        return await self._on_thread(self._confirm(sources))

    async def report(self, offsets: Mapping[TopicPartition, Reported]) -> None:
        """Commits the group's offsets, mainly for lag tools.

        To do that inside each transaction would double its delay.
        """
        is_stale = monotonic() > self._reported_at + _REPORT_AGAIN_SECONDS
        is_due = offsets != self._reported or is_stale
        if offsets and is_due and await self._on_thread(self._report(offsets)):
            self._reported = dict(offsets)
            self._reported_at = monotonic()

    async def _on_thread(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def _rejoin_after_errors(self) -> None:
        """After an error that it does not expect, aiokafka does nothing until it is asked."""
        coordinator = self._ensure_consumer()._coordinator
        while True:
            await asyncio.sleep(_CHECK_FOR_ERRORS_SECONDS)
            try:
                coordinator.check_errors()
            except errors.KafkaError as error:
                if coordinator._coordination_task.done():
                    die(error)
                coordinator.request_rejoin()

    async def _confirm(self, sources: list[TopicPartition]) -> dict[TopicPartition, Reported]:
        """A heartbeat is accepted only from a member whose assignment is the current one."""
        consumer = self._ensure_consumer()
        group, state = consumer._coordinator, consumer._subscription
        while True:
            if state.is_assigned(sources[0]) and not state.reassignment_in_progress:
                with suppress(errors.KafkaError):
                    beat = HeartbeatRequest(group.group_id, group.generation, group.member_id)
                    reply = await group._send_req(beat)
                    if not reply.error_code:
                        found = await group.fetch_committed_offsets(sources)
                        return {source: _as_reported(*each) for source, each in found.items()}
            await asyncio.sleep(_CONFIRM_AGAIN_SECONDS)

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
