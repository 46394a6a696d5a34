"""How far the workers have come, from the changelog."""

import asyncio
from collections.abc import Iterator
from time import monotonic

from aiokafka import TopicPartition

from stream.kafka import topics
from stream.kafka.cluster import Cluster
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.partition.checks import lost_input
from stream.kafka.worker import upgrade

_POLL_SECONDS = 0.2


class Progress:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._inputs = tuple(map(cluster.settings.topic, topics.INPUTS))
        self._bookmarks: dict[int, bookmark.Bookmark] = {}
        self._takeovers: dict[int, upgrade.Takeover] = {}

    def applied(self, number: int) -> int:
        """The offset up to which a partition of `events` is applied."""
        return self._reached(TopicPartition(self._inputs[0], number))

    def taken_over_at(self, number: int) -> int | None:
        """The offset from which this release applied it; None while an earlier one has it."""
        takeover = self._takeovers.get(number)
        if takeover and takeover.release == upgrade.RELEASE:
            return takeover.offset
        return None if self.applied(number) else 0

    async def wait(self, seconds: float) -> list[str]:
        """Until the input that is there now has been applied. Returns what is still amiss."""
        cluster, deadline = self._cluster, monotonic() + seconds
        async with (
            cluster.read(*topics.INPUTS) as inputs,
            cluster.read(topics.CHANGELOG) as changelog,
        ):
            starts, ends = await inputs.first_offsets(), await inputs.true_end_offsets()
            while True:
                async for rows in changelog.to_the_end():
                    for row in rows:
                        self._note(row)
                unfinished = list(self._unfinished(ends, await inputs.end_offsets()))
                if not unfinished or monotonic() > deadline:
                    break
                await asyncio.sleep(_POLL_SECONDS)
        expired = [
            f"{source.topic} partition {source.partition} has lost its first {start} offsets"
            for source, start in starts.items()
            if start and source.topic == self._inputs[0]
        ]
        state = cluster.settings.topic(topics.CHANGELOG)
        lost = await lost_input(cluster.connection, self._inputs, state, self._bookmarks)
        return [*expired, *lost, *unfinished]

    def _note(self, row: Incoming) -> None:
        if row.key == bookmark.KEY:
            self._bookmarks[row.partition] = bookmark.Bookmark.decode(row.value)
        elif row.key == upgrade.KEY:
            self._takeovers[row.partition] = upgrade.Takeover.decode(row.value)

    def _reached(self, source: TopicPartition) -> int:
        stored = self._bookmarks.get(source.partition)
        return dict(zip(self._inputs, stored.offsets if stored else (), strict=False)).get(
            source.topic, 0
        )

    def _unfinished(
        self, ends: dict[TopicPartition, int], readable_ends: dict[TopicPartition, int]
    ) -> Iterator[str]:
        for source, end in ends.items():
            if (reached := self._reached(source)) < end:
                cause = "is a worker running?"
                if reached >= readable_ends[source]:
                    cause = "they wait behind an open transaction, which its producer must end"
                yield (
                    f"{source.topic} partition {source.partition}: offsets {reached} to "
                    f"{end - 1} are not applied yet; {cause}"
                )
        for number, takeover in sorted(self._takeovers.items()):
            if takeover.release == upgrade.RELEASE and not takeover.finished:
                yield (
                    f"partition {number}: not every deal has been worked out again since the "
                    "upgrade; is a worker running?"
                )
