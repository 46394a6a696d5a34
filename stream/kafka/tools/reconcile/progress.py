"""How far the workers have come, from the changelog."""

import asyncio
from collections.abc import Iterator
from time import monotonic

from aiokafka import TopicPartition

from stream.kafka import topics
from stream.kafka.cluster import Cluster
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.worker import upgrade

_POLL_SECONDS = 0.2


class Progress:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._inputs = [cluster.settings.topic(name) for name in topics.INPUTS]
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
        async with self._cluster.read(*topics.INPUTS) as probe:
            starts = await probe.first_offsets()
            ends = await probe.end_offsets()
        async with self._cluster.read(topics.CHANGELOG) as changelog:
            deadline = monotonic() + seconds
            while True:
                async for rows in changelog.to_the_end():
                    for row in rows:
                        self._note(row)
                unfinished = list(self._unfinished(ends))
                if not unfinished or monotonic() > deadline:
                    break
                await asyncio.sleep(_POLL_SECONDS)
        lost = [
            f"{source.topic} partition {source.partition} has lost its first {start} offsets"
            for source, start in starts.items()
            if start and source.topic == self._inputs[0]
        ]
        return lost + unfinished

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

    def _unfinished(self, ends: dict[TopicPartition, int]) -> Iterator[str]:
        for source, end in ends.items():
            if (reached := self._reached(source)) < end:
                yield (
                    f"{source.topic} partition {source.partition}: offsets {reached} to "
                    f"{end - 1} are not applied yet; is a worker running?"
                )
        for number, takeover in sorted(self._takeovers.items()):
            if takeover.release == upgrade.RELEASE and not takeover.finished:
                yield (
                    f"partition {number}: not every deal has been worked out again since the "
                    "upgrade; is a worker running?"
                )
