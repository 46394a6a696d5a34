"""Reads topics, to their ends or for ever, without joining the workers' group."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from itertools import chain

from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings

RECORDS_A_TURN = 200  # Then others on the event loop, such as probes, get their turn.


async def records_of(cluster: Cluster, name: str, settled: bool = False) -> AsyncIterator[Incoming]:
    """All that is committed to a topic by now. `settled` waits for open transactions to end."""
    async with cluster.read(name) as reader:
        async for records in reader.to_the_end(settled):
            for record in records:
                yield record


async def tail(
    settings: KafkaSettings, name: str, take: Callable[[Incoming], None], start: str, follow: bool
) -> None:
    """Give `take` the committed records that are there, and with `follow` those to come."""
    cluster = await open_cluster(settings, [name])
    async with cluster.read(name, start=start) as reader:
        async for records in reader.to_the_end():
            for record in records:
                take(record)
        while follow:
            for record in chain.from_iterable(await reader.poll()):
                take(record)


async def follow(
    settings: KafkaSettings,
    handlers: dict[str, Callable[[Incoming], None]],
    on_poll: Callable[[str | None], None],
) -> None:
    """Hand each record to its topic's handler for ever.

    Once caught up, `on_poll` is told after each poll what is wrong with the link, if anything.
    """
    cluster = await open_cluster(settings, handlers)
    by_topic = {settings.topic(name): handler for name, handler in handlers.items()}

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
