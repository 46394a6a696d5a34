"""A partition's life, top to bottom. Any failure drops its tables and leads back to the top."""

import asyncio
import logging
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from time import monotonic
from typing import NamedTuple, Protocol

from aiokafka import TopicPartition

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.bookmark import Reported
from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.job import Incoming, Job, Tables
from stream.kafka.runtime.partition import changelog
from stream.kafka.runtime.partition.checks import Checks, TopicIds, topic_ids_of
from stream.kafka.runtime.partition.commits import Commit, Committer
from stream.kafka.runtime.partition.doubt import Doubt
from stream.kafka.runtime.partition.pace import Pace
from stream.kafka.runtime.partition.progress import PartitionProgress, State
from stream.kafka.runtime.partition.work import ToAgent, Work
from stream.kafka.runtime.transaction import Producer, TimedOut
from stream.kafka.runtime.vitals import Vitals
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.client import Client
from stream.kafka.runtime.wire.link import Link
from stream.kafka.runtime.wire.log import Edge, Log

log = logging.getLogger(__name__)

# Taking over again cures an expired producer. What it does not cure stops the worker.
_MOST_FAILURES_IN_A_ROW = 4


class Group(Protocol):
    async def confirm(self, number: int) -> Mapping[TopicPartition, Reported]:
        """Waits until the partition is known to be ours, and returns what was last reported."""


class WorkerParts(NamedTuple):
    """What all the partitions of a worker share."""

    job: Job
    tables: Tables
    client: Client
    group: Group
    to_agent: ToAgent
    background: asyncio.Lock  # The one partition that is catching up at the moment holds it.
    vitals: Vitals


class Partition:
    def __init__(self, number: int, worker: WorkerParts) -> None:
        self.number, self._worker, self._job = number, worker, worker.job
        sources = [TopicPartition(topic, number) for topic in self._job.inputs]
        self.progress = PartitionProgress(sources)
        self._pace = Pace(self._job.transaction_timeout)
        self._topic_ids: TopicIds = {}
        self._work: Work | None = None
        self._closing = False
        self._failures = 0
        # How far the work had got when it last failed.
        self._failed_at: list[int] = []
        self._task = asyncio.create_task(self._live())
        self._task.add_done_callback(_die_if_failed)

    async def _live(self) -> None:
        failure: KafkaProblem | None = None
        while not self._closing:
            # Claiming the partition unasked could fence a worker that has taken it over.
            self.progress.enter(State.CONFIRMING)
            reports = await self._worker.group.confirm(self.number)
            self.progress.estimate(reports)
            reported = max((report.bookmark_offset for report in reports.values()), default=-1)
            if failure:
                self._count_failure(failure)
            try:
                with ExitStack() as cleanup:
                    await self._take_over_and_run(reported, cleanup)
            except (Doubt, TimedOut, Refused) as error:
                if isinstance(error, Refused) and error.is_final:
                    raise
                failure = error

    async def _take_over_and_run(self, reported: int, cleanup: ExitStack) -> None:
        """`reported` is the offset of the last bookmark that the consumer group heard of."""
        began = monotonic()
        job, number, progress = self._job, self.number, self.progress
        client = self._worker.client
        transactional_id = f"{job.group}-{number}"
        producer = Producer(client, transactional_id, job.transaction_timeout, job.compression)
        link = Link(client)
        state_log = Log(link, TopicPartition(job.changelog, number))
        sources = [Log(Link(client), source, job.rack) for source in progress.waiting]
        processor = job.new_processor(number, self._worker.tables)
        cleanup.callback(processor.release)
        cleanup.callback(producer.close)
        for each in (state_log, *sources):
            cleanup.callback(each.link.close)
        cleanup.enter_context(progress.watching(producer, state_log, sources))

        # The claim comes before the changelog is read, or an earlier owner could still add to it.
        progress.enter(State.CLAIMING)
        await producer.claim()

        progress.enter(State.RESTORING)
        topic_ids = await topic_ids_of(link, job.own_topics)
        async with changelog.unless_overtaken(state_log):
            restored = await changelog.restore(state_log, processor, progress.moved)
            progress.enter(State.CHECKING)
            checked = await Checks(job, number, link, processor).run(restored, reported, topic_ids)
        offsets = dict(zip(job.inputs, checked.bookmark.offsets, strict=True))
        await processor.restored(offsets, partial(self._read_back, link))

        # A long restore can outlast the claim. The commit fails if anyone has written meanwhile.
        progress.enter(State.SEALING)
        await self._worker.group.confirm(number)
        await producer.claim()
        committer = Committer(
            job, number, processor, producer, link, self._pace, checked, restored.checksum
        )
        progress.committed(await committer.commit(even_if_idle=True))
        self._worker.vitals.recovery_seconds.observe(monotonic() - began)

        self._topic_ids = topic_ids
        self._work = work = Work(processor, committer, sources, self._worker.to_agent)
        progress.run(work)
        try:
            await work.run(self._worker.background, self._on_commit)
        finally:
            self._work = None
            self._failed_at = [place.offset for place in committer.places]

    async def _read_back(self, link: Link, topic: str) -> AsyncIterator[Sequence[Incoming]]:
        link.client.track([topic])
        kept = Log(link, TopicPartition(topic, self.number))
        first = await kept.offset(Edge.FIRST)
        end = await kept.offset(Edge.STABLE_END)
        async for records in kept.between(first, end):
            self.progress.moved()
            yield records

    def _on_commit(self, commit: Commit | None) -> None:
        self.progress.committed(commit)
        if commit and self._work:
            self._worker.vitals.commit_seconds.observe(commit.seconds)
            # Only getting past what failed counts: an abort marker alone is new input.
            offsets = zip(commit.offsets, self._failed_at, strict=False)
            is_past = all(committed >= failed for committed, failed in offsets)
            if is_past and not self._work.is_catching_up:
                self._failures = 0

    def _count_failure(self, failure: KafkaProblem) -> None:
        """Only for a partition that is still ours: losing one in a rebalance is no failure."""
        self._worker.vitals.failed_commits.inc()
        # An outage, a quota or a late request says nothing against the input, however often.
        is_fencing = isinstance(failure, Refused) and failure.is_fencing
        if not (is_fencing or isinstance(failure, TimedOut)):
            self._failures += 1
        if self._failures >= _MOST_FAILURES_IN_A_ROW:
            raise KafkaProblem(f"partition {self.number} keeps failing: {failure}")
        log.warning("partition %d: %s; it is restored again", self.number, failure)

    def end_if_made_anew(self, topic_ids: TopicIds) -> None:
        """Starts a new take-over if a topic's id is no longer the one that was checked."""
        for topic, known in self._topic_ids.items():
            if self._work and topic_ids.get(topic, known) != known:
                self._work.end(Doubt(f"{topic} was made anew"))

    async def close(self, seconds: float) -> None:
        """Commit what is in hand, if that can be done in time. The next owner redoes the rest."""
        self._closing = True
        if self._work:
            self._work.end()
            await asyncio.wait([self._task], timeout=seconds)
        self._task.cancel()
        await asyncio.wait([self._task])


def _die_if_failed(task: asyncio.Task[None]) -> None:
    error = None if task.cancelled() else task.exception()
    if error:
        die(error)
