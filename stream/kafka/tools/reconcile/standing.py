"""Where the workers stand, by their changelog."""

import asyncio
from collections.abc import Iterator
from math import inf
from time import monotonic
from typing import TypeAlias

from aiokafka import TopicPartition

from stream.kafka import topics
from stream.kafka.cluster import Cluster
from stream.kafka.inlets import memory
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.partition.checks import lost_input
from stream.kafka.runtime.reading import Reader
from stream.kafka.worker import upgrade

_POLL_SECONDS = 0.2

Offsets: TypeAlias = dict[TopicPartition, int]


class Standing:
    """Call `wait` first. The other methods say where the workers stood when it returned."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._inputs = tuple(map(cluster.settings.topic, topics.INPUTS))
        self._events_topic = cluster.settings.topic(topics.EVENTS)
        self._bookmarks: dict[int, bookmark.Bookmark] = {}
        self._release_rows: dict[int, upgrade.ReleaseRow] = {}
        self._memories: dict[int, memory.InletMemory] = {}
        self._forwarded: Offsets = {}
        # Whether no open transaction hides any of what `forwarded_up_to` counts.
        self.events_are_readable = False

    def reached(self, name: str, number: int) -> int:
        """The offset up to which a partition of an input has been dealt with."""
        return self._reached(TopicPartition(self._cluster.settings.topic(name), number))

    def forwarded_up_to(self, inlet: str, number: int) -> int:
        """The offset below which an inlet's records must have left their trace by now."""
        return self._forwarded[TopicPartition(self._cluster.settings.topic(inlet), number)]

    def receipts_from(self, inlet: str, number: int) -> float:
        """The offset from which a record that was passed over has a receipt."""
        remembered = self._memories.get(number)
        return remembered.receipts_from[inlet] if remembered else inf

    def taken_over_at(self, number: int) -> int | None:
        """The offset of `events` from which this release applied it; None while it has not."""
        release_row = self._release_rows.get(number)
        if release_row and release_row.release == upgrade.RELEASE:
            return release_row.offset
        return None if self.reached(topics.EVENTS, number) else 0

    async def wait(self, seconds: float) -> list[str]:
        """Until the input that is there now has been applied. Returns what is still amiss."""
        cluster, deadline = self._cluster, monotonic() + seconds
        async with (
            cluster.read(*topics.INPUTS) as inputs,
            cluster.read(topics.CHANGELOG) as changelog,
        ):
            starts, ends = await inputs.first_offsets(), await inputs.true_end_offsets()
            await self._follow(changelog, ends, deadline)
            # The inlets' records have become records of `events`, which must be applied in turn.
            self._forwarded = {source: self._reached(source) for source in ends}
            event_ends = self._of_events(await inputs.true_end_offsets())
            ends |= event_ends
            await self._follow(changelog, ends, deadline)
            readable = await inputs.end_offsets()
        self.events_are_readable = all(readable[each] >= end for each, end in event_ends.items())
        expired = [
            f"{source.topic} partition {source.partition} has lost its first {start} offsets"
            for source, start in self._of_events(starts).items()
            if start
        ]
        state = cluster.settings.topic(topics.CHANGELOG)
        lost = await lost_input(cluster.connection, self._inputs, state, self._bookmarks)
        return [*expired, *lost, *self._unfinished(ends, readable)]

    async def _follow(self, changelog: Reader, ends: Offsets, deadline: float) -> None:
        """Read the changelog until it shows the workers at those ends, or the time is up."""
        while True:
            async for rows in changelog.to_the_end():
                for row in rows:
                    self._note(row)
            if not any(self._unfinished(ends, ends)) or monotonic() > deadline:
                return
            await asyncio.sleep(_POLL_SECONDS)

    def _note(self, row: Incoming) -> None:
        if row.key == bookmark.KEY:
            self._bookmarks[row.partition] = bookmark.Bookmark.decode(row.value)
        elif row.key == upgrade.KEY:
            self._release_rows[row.partition] = upgrade.ReleaseRow.decode(row.value)
        elif row.key == memory.KEY:
            self._memories[row.partition] = memory.InletMemory.decode(row.value)

    def _of_events(self, offsets: Offsets) -> Offsets:
        return {each: at for each, at in offsets.items() if each.topic == self._events_topic}

    def _reached(self, source: TopicPartition) -> int:
        stored = self._bookmarks.get(source.partition)
        offsets = dict(zip(self._inputs, stored.offsets if stored else (), strict=False))
        return offsets.get(source.topic, 0)

    def _unfinished(self, ends: Offsets, readable_ends: Offsets) -> Iterator[str]:
        for source, end in ends.items():
            reached = self._reached(source)
            if reached < end:
                cause = "is a worker running?"
                if reached >= readable_ends[source]:
                    cause = "they wait behind an open transaction, which its producer must end"
                yield (
                    f"{source.topic} partition {source.partition}: offsets {reached} to "
                    f"{end - 1} are not applied yet; {cause}"
                )
        for number, release_row in sorted(self._release_rows.items()):
            if release_row.release == upgrade.RELEASE and not release_row.finished:
                yield (
                    f"partition {number}: not every deal has been worked out again since the "
                    "upgrade; is a worker running?"
                )
