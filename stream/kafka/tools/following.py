"""Reads what the workers have published or stored, without joining their group."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable, Sequence

from stream.engine.book import Book
from stream.kafka import envelope, topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker import upgrade
from stream.kafka.worker.processor import restore_row

log = logging.getLogger(__name__)

RECORDS_A_TURN = 200  # Then others on the event loop, such as probes, get their turn.


async def tail(
    settings: KafkaSettings, name: str, start: str, follow: bool
) -> AsyncGenerator[Sequence[Incoming], None]:
    """A topic's committed records: those that are there, and with `follow` those to come."""
    cluster = await open_cluster(settings, [name])
    async with cluster.read(name, start=start) as reader:
        async for records in reader.to_the_end():
            yield records
        while follow:
            for records in await reader.poll():
                yield records


def restore_into(book: Book, row: Incoming) -> None:
    """Take in a changelog row, unless it is one that only workers need."""
    if row.key not in (bookmark.KEY, upgrade.KEY):
        restore_row(book, row.key or b"", row.value)


async def live_book(settings: KafkaSettings, book: Book) -> Book:
    """Fill the book with every deal and portfolio as last committed."""
    async for rows in tail(settings, topics.CHANGELOG, "earliest", follow=False):
        for row in rows:
            restore_into(book, row)
    return book


def by_key(take: Callable[[str, bytes | None], None]) -> Callable[[Incoming], None]:
    """A handler that gives `take` each record's key and value, and skips what it cannot parse."""

    def handle(record: Incoming) -> None:
        try:
            take((record.key or b"").decode(), record.value)
        except ValueError:
            log.warning("%s is not a Trapline result; skipped", envelope.address_of(record))

    return handle


async def follow(
    cluster: Cluster,
    handlers: dict[str, Callable[[Incoming], None]],
    on_poll: Callable[[str | None], None],
) -> None:
    """Hand each record to its topic's handler for ever.

    Once caught up, `on_poll` is told after each poll what is wrong with the link, if anything.
    """
    by_topic = {cluster.settings.topic(name): handler for name, handler in handlers.items()}

    async def hand_over(records: Sequence[Incoming]) -> None:
        for count, record in enumerate(records, 1):
            by_topic[record.topic](record)
            if not count % RECORDS_A_TURN:
                await asyncio.sleep(0)

    async with cluster.read(*handlers) as reader:
        async for records in reader.to_the_end():
            await hand_over(records)
        while True:
            on_poll(None if reader.is_current() else "Kafka does not answer.")
            for records in await reader.poll():
                await hand_over(records)
