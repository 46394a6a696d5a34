"""Establishes that a restored state belongs to these very logs, before anything is published."""

import logging
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

from aiokafka import TopicPartition

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.bookmark import Bookmark, InputPlace, LedgerPlace
from stream.kafka.runtime.job import Job, Processor
from stream.kafka.runtime.partition import inputs, ledgers
from stream.kafka.runtime.partition.changelog import REPROCESS, Restored
from stream.kafka.runtime.wire.client import connected
from stream.kafka.runtime.wire.link import PATIENCE_SECONDS, Link
from stream.kafka.runtime.wire.log import Edge, Log

log = logging.getLogger(__name__)

TopicIds: TypeAlias = Mapping[str, str | None]


class Checked(NamedTuple):
    bookmark: Bookmark  # It is in today's format, and true of the logs as they are now.
    # Where the changelog and the ledgers end. Only a partition's owner writes to them.
    ends: dict[TopicPartition, int]


class Checks:
    def __init__(self, job: Job, number: int, link: Link, processor: Processor) -> None:
        self._job, self._number, self._link, self._processor = job, number, link, processor
        self._changelog = Log(link, TopicPartition(job.changelog, number))

    async def run(self, restored: Restored, reported: int, topic_ids: TopicIds) -> Checked:
        """`reported` is the offset of the last bookmark that the consumer group heard of."""
        job, stored = self._job, restored.bookmark
        if stored is None:
            await self._refuse_to_start_over()
            blank = (LedgerPlace(),) * len(job.ledgers)
            stored = Bookmark(job.partitions, inputs=(), ledgers=blank, checksum=0)
        if stored.partitions != job.partitions:
            raise KafkaProblem(
                f"the state was built on {stored.partitions} partitions, and the topics now have "
                f"{job.partitions}: {REPROCESS}"
            )
        own_ledgers = [TopicPartition(topic, self._number) for topic in job.ledgers]
        ends = await Edge.END.of(self._link, own_ledgers)
        ledger_places = await self._check_ledgers(stored, ends)
        self._refuse_to_go_back(restored.bookmark_offset, reported)
        input_places = await self._check_inputs(stored, topic_ids)
        bookmark = Bookmark(
            partitions=job.partitions,
            inputs=input_places,
            ledgers=ledger_places,
            changelog_id=topic_ids[job.changelog],
            checksum=restored.checksum.total,
        )
        return Checked(bookmark, ends | {self._changelog.partition: restored.end})

    async def _refuse_to_start_over(self) -> None:
        """A partition that never published cannot tell that its changelog was lost. Others can."""
        job = self._job
        every = [TopicPartition(name, n) for name in job.ledgers for n in range(job.partitions)]
        # The ledgers first: a bookmark is written before a partition's first record.
        for ledger, end in (await Edge.END.of(self._link, every)).items():
            if not end:
                continue
            if ledger.partition != self._number:
                its_changelog = Log(self._link, TopicPartition(job.changelog, ledger.partition))
                if await its_changelog.offset(Edge.END):
                    continue
            if await Log(self._link, ledger).last_record(end):
                raise KafkaProblem(
                    f"{job.changelog} has no state for partition {ledger.partition}, but "
                    f"{ledger.topic} has records, which would be published twice: {REPROCESS}"
                )

    async def _check_ledgers(
        self, stored: Bookmark, ends: Mapping[TopicPartition, int]
    ) -> tuple[LedgerPlace, ...]:
        job, places = self._job, []
        # A bookmark has no place for a ledger that is newer than itself.
        for (ledger, end), place in zip_longest(ends.items(), stored.ledgers[: len(ends)]):
            found, difference = await ledgers.examine(
                Log(self._link, ledger), end, place, self._processor, job.changelog
            )
            if difference and not job.accept_changed_ledger:
                raise KafkaProblem(
                    f"{difference}. If the state is sound, start once with "
                    f"--accept-changed-ledger; if not, {REPROCESS}"
                )
            if difference:
                log.warning("%s; continuing as told", difference)
            places.append(found)
        return tuple(places)

    def _refuse_to_go_back(self, bookmark_offset: int, reported: int) -> None:
        """Forwarded records and dead letters reach no ledger, and would be written again."""
        if bookmark_offset < reported:
            raise KafkaProblem(
                f"{self._changelog} has lost its newest commits, up to offset "
                f"{reported}, so input would be forwarded or dead-lettered twice: {REPROCESS}, or "
                f"delete the consumer group {self._job.group} to carry on regardless"
            )

    async def _check_inputs(self, stored: Bookmark, topic_ids: TopicIds) -> tuple[InputPlace, ...]:
        job = self._job
        resumptions = await _examine_inputs(
            self._link, self._number, job.inputs, job.changelog, stored, topic_ids
        )
        for place, loss in resumptions:
            if loss and not job.accept_lost_input:
                raise KafkaProblem(
                    f"{loss}; start once with --accept-lost-input to go on from offset "
                    f"{place.offset}, then send the lost input again"
                )
            if loss:
                log.warning("%s; continuing as told, from offset %d", loss, place.offset)
        if _is_a_copy(stored, topic_ids[job.changelog]):
            log.warning("partition %d is a copy, and agrees with its logs", self._number)
        return tuple(each.place for each in resumptions)


async def topic_ids_of(link: Link, topics: tuple[str, ...]) -> TopicIds:
    """Waits until every one of the topics exists."""

    async def attempt() -> TopicIds | None:
        found = await link.client.topic_ids() or {}
        # Looking for a missing topic's leader makes the link note why there is none.
        link.by_leader(TopicPartition(topic, 0) for topic in topics if topic not in found)
        return {topic: found[topic] for topic in topics} if found.keys() >= set(topics) else None

    return await link.persist(attempt)


def _is_a_copy(stored: Bookmark, changelog_id: str | None) -> bool:
    return stored.changelog_id not in (None, changelog_id)


async def _examine_inputs(
    link: Link,
    number: int,
    topics: tuple[str, ...],
    changelog: str,
    stored: Bookmark,
    topic_ids: TopicIds,
) -> list[inputs.Resumption]:
    copied = _is_a_copy(stored, topic_ids[changelog])
    resumptions = []
    for index, topic in enumerate(topics):
        source = Log(link, TopicPartition(topic, number))
        # An input that is newer than the bookmark is read from its start.
        place = stored.inputs[index] if index < len(stored.inputs) else InputPlace()
        if stored.has_only_offsets:
            place = await inputs.adopt(source, place.offset, topic_ids[topic])
        resumptions.append(await inputs.examine(source, place, topic_ids[topic], copied))
    return resumptions


async def lost_input(
    connection: Mapping[str, Any],
    topics: tuple[str, ...],
    changelog: str,
    bookmarks: Mapping[int, Bookmark],
) -> list[str]:
    """For an audit: each way in which the inputs are not the logs that the bookmarks have read."""
    async with connected(connection, (*topics, changelog)) as client:
        link = Link(client, patience=PATIENCE_SECONDS)
        ids = await topic_ids_of(link, (*topics, changelog))
        losses = []
        for number, stored in sorted(bookmarks.items()):
            resumptions = await _examine_inputs(link, number, topics, changelog, stored, ids)
            losses += [each.loss for each in resumptions if each.loss]
    return list(dict.fromkeys(losses))
