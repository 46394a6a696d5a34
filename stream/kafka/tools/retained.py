"""What Kafka has kept: the input as the workers took it, and the state that they stored."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

from stream.engine.book import Book
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.files.source import Entry, Sourced
from stream.kafka import envelope, topics
from stream.kafka.cluster import open_cluster
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools.following import records_of
from stream.kafka.worker import upgrade
from stream.kafka.worker.processor import applied_here, restore_row
from stream.results.rejected import Rejected


class PastRefusals:
    """The records of `events` that were dead-lettered.

    They stay out of the figures, even those that this release would have accepted.
    """

    def __init__(self) -> None:
        self._reasons: dict[tuple[int, int], str] = {}

    def note(self, letter: Incoming) -> None:
        offset = envelope.refused_offset(letter)
        if offset is not None:
            reason = dict(letter.headers).get("reason") or b""
            self._reasons[letter.partition, offset] = reason.decode(errors="replace")

    def applied_here(self, record: Incoming, partitions: int) -> Event | None:
        """A record of `events` as a worker took it; None if it was forwarded. May refuse it."""
        reason = self._reasons.get((record.partition, record.offset))
        if reason is not None:
            raise Refusal(reason)
        return applied_here(record, partitions)


async def retained_input(settings: KafkaSettings, known_at: datetime | None = None) -> list[Entry]:
    """Each record of `events` that had arrived by then, once: as its event, or as refused."""
    cluster = await open_cluster(settings, [topics.EVENTS, topics.DEAD_LETTERS])
    refusals = PastRefusals()
    async for letter in records_of(cluster, topics.DEAD_LETTERS):
        refusals.note(letter)

    latest_ms = known_at.timestamp() * 1000 if known_at else float("inf")
    found: list[Entry] = []
    async with cluster.read(topics.EVENTS) as reader:
        if any((await reader.first_offsets()).values()):
            raise KafkaProblem(f"{settings.topic(topics.EVENTS)} has lost its oldest records")
        async for records in reader.to_the_end():
            for record in (each for each in records if each.timestamp <= latest_ms):
                source = envelope.address_of(record)
                try:
                    event = refusals.applied_here(record, cluster.partitions)
                    if event:
                        found.append(Sourced(source, event))
                except Refusal as refusal:
                    found.append(Rejected(source=source, reason=str(refusal)))
    return found


async def pool_days(settings: KafkaSettings, deal_ids: Iterable[str]) -> set[tuple[str, date]]:
    """Each of these deals, with every date for which a pool has been sent under its key."""
    cluster = await open_cluster(settings, [topics.EVENTS])
    keys = {deal_id.encode() for deal_id in deal_ids}
    found = set()
    async for record in records_of(cluster, topics.EVENTS):
        if record.key in keys:
            with suppress(Refusal):
                event = envelope.admit(record, None)
                if event.type == "pool" and event.stated_day:
                    found.add((event.subject, event.stated_day))
    return found


def restore_into(book: Book, row: Incoming) -> None:
    """Take in a changelog row, unless it is one that only workers need."""
    if row.key not in (bookmark.KEY, upgrade.KEY):
        restore_row(book, row.key or b"", row.value)


async def live_book(settings: KafkaSettings, book: Book) -> Book:
    """Fill the book with every deal and portfolio as last committed."""
    cluster = await open_cluster(settings, [topics.CHANGELOG])
    async for row in records_of(cluster, topics.CHANGELOG):
        restore_into(book, row)
    return book
