"""Which partitions this worker owns, from one group generation to the next."""

import asyncio
import logging
from collections import Counter
from collections.abc import Mapping

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Job, Tables
from stream.kafka.runtime.partition import Batch, Partition
from stream.kafka.runtime.vitals import Vitals

log = logging.getLogger(__name__)

# A fenced or expired producer is cured by opening the partition again. A missing permission is not.
MOST_FAILURES_IN_A_ROW = 4


class Ownership:
    def __init__(self, job: Job, tables: Tables, vitals: Vitals) -> None:
        self.owned: dict[int, Partition] = {}
        self.accepting = False
        # Set whenever fetched input may not continue from the partitions' own offsets.
        self.must_rewind = True
        self._job, self._tables, self._vitals = job, tables, vitals
        self._assigned: set[int] = set()
        self._generation = -2
        self._last_seen: dict[TopicPartition, int] = {}
        self._failures: Counter[int] = Counter()

    def offsets(self) -> dict[TopicPartition, int]:
        return {source: at for each in self.owned.values() for source, at in each.offsets.items()}

    def committed(self) -> dict[TopicPartition, int]:
        return {source: at for each in self.owned.values() for source, at in each.committed.items()}

    def needs_rejoin(self) -> bool:
        """Only the group can say whether a failed partition is still ours.

        Opening it unasked could fence the worker that has taken it over.
        """
        return len(self.owned) < len(self._assigned) or any(
            partition.failure for partition in self.owned.values()
        )

    def rewind_if_stuck(self, ends: Mapping[TopicPartition, int | None]) -> None:
        """A dropped batch is noticed at the next one, and with monthly data that is far off."""
        offsets, before = self.offsets(), self._last_seen
        self._last_seen = offsets
        if offsets == before and any(
            at < (ends.get(source) or 0) for source, at in offsets.items()
        ):
            self.must_rewind = True

    async def process(self, batch: Batch) -> None:
        partition = self.owned.get(batch.source.partition)
        if (
            self.accepting
            and partition
            and not partition.failure
            and partition.offsets[batch.source] == batch.follows
        ):
            await partition.process(batch)
        else:
            self.must_rewind = True  # Faust dropped or repeated a batch on the way

    async def pause(self) -> None:
        self.accepting = self._vitals.recovered = False
        await asyncio.gather(*(partition.flush() for partition in self.owned.values()))

    async def take_over(self, assigned: set[int], generation: int) -> None:
        await self.pause()
        # If the group moved on without us, our tables may be out of date.
        keep = assigned if generation - self._generation in (0, 1) else set()
        changed, self._assigned, self._generation = assigned != self._assigned, assigned, generation
        for number, partition in list(self.owned.items()):
            if partition.has_committed:
                self._failures.pop(number, None)
            if partition.failure:
                self._vitals.reopened.inc()
                self._note_failure(number, partition.failure, still_ours=number in keep)
            if partition.failure or number not in keep:
                await self.owned.pop(number).close()
        await asyncio.gather(*(self._open(number) for number in assigned - set(self.owned)))

        if changed:
            self._vitals.reassigned(len(assigned))
        self.accepting = self.must_rewind = True
        self._vitals.recovered = not self.needs_rejoin()
        if self._vitals.recovered:
            log.info("ready with partitions %s", sorted(self.owned))

    async def _open(self, number: int) -> None:
        processor = self._job.new_processor(number, self._tables)
        partition = Partition(number, self._job, processor, self._vitals)
        try:
            with self._vitals.recovery_seconds.time():
                await partition.open()
        except (KafkaError, TimeoutError) as error:
            await partition.close()
            self._note_failure(number, error, still_ours=True)
        else:
            self.owned[number] = partition

    def _note_failure(self, number: int, error: Exception, still_ours: bool) -> None:
        cause = error.__cause__ or error
        if isinstance(error, TimeoutError) or getattr(cause, "retriable", False):
            return  # an outage, which is logged once elsewhere
        self._failures[number] += still_ours
        if self._failures[number] >= MOST_FAILURES_IN_A_ROW:
            raise KafkaProblem(f"partition {number} keeps failing: {cause!r}")
        log.warning("partition %d: %r; its uncommitted work is dropped and redone", number, cause)

    async def close(self) -> None:
        await self.pause()
        await asyncio.gather(*(self.owned.pop(number).close() for number in list(self.owned)))
