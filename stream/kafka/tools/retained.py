"""The input that `events` has kept, as the workers took it."""

from collections.abc import Iterable
from datetime import datetime

from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.cluster import open_cluster
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker.processor import applied_here


class PastRefusals:
    """The records of `events` that were dead-lettered.

    They stay out of the figures, even those that this release would have accepted.
    """

    def __init__(self) -> None:
        self._reasons: dict[tuple[int, int], str] = {}

    def note(self, letters: Iterable[Incoming]) -> None:
        for letter in letters:
            headers = dict(letter.headers)
            refused = envelope.parse_address((headers.get("ce_id") or b"").decode(errors="replace"))
            if refused and refused.topic.endswith(f".{topics.EVENTS}"):
                reason = (headers.get("reason") or b"").decode(errors="replace")
                self._reasons[letter.partition, refused.offset] = reason

    def applied_here(self, record: Incoming, partitions: int) -> Event | None:
        """A record of `events` as a worker took it; None if it was forwarded. May refuse it."""
        reason = self._reasons.get((record.partition, record.offset))
        if reason is not None:
            raise Refusal(reason)
        return applied_here(record, partitions)


async def retained_input(
    settings: KafkaSettings, known_at: datetime | None = None
) -> list[tuple[str, Event | str]]:
    """Each record where it is applied: its source, and its event or why it has none."""
    cluster = await open_cluster(settings, [topics.EVENTS, topics.DEAD_LETTERS])
    refusals = PastRefusals()
    async with cluster.read(topics.DEAD_LETTERS) as reader:
        async for letters in reader.to_the_end():
            refusals.note(letters)

    latest_ms = known_at.timestamp() * 1000 if known_at else float("inf")
    found: list[tuple[str, Event | str]] = []
    async with cluster.read(topics.EVENTS) as reader:
        if any((await reader.first_offsets()).values()):
            raise KafkaProblem(f"{settings.topic(topics.EVENTS)} has lost its oldest records")
        async for records in reader.to_the_end():
            for record in (each for each in records if each.timestamp <= latest_ms):
                try:
                    event = refusals.applied_here(record, cluster.partitions)
                    if event:
                        found.append((envelope.address_of(record), event))
                except Refusal as refusal:
                    found.append((envelope.address_of(record), str(refusal)))
    return found
