"""Lists refused records, and sends again those that would now be accepted."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from stream.events.decode import decode, refuse_future
from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime.job import Incoming, Outgoing, Staged
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools import sending
from stream.kafka.worker.processor import home


class DeadLetter(NamedTuple):
    position: str
    source: str
    reason: str
    timestamp: int
    key: bytes | None
    value: bytes | None
    redriven: bool


async def list_letters(settings: KafkaSettings) -> list[DeadLetter]:
    return await _read(await open_cluster(settings, [topics.DEAD_LETTERS, topics.REDRIVES]))


async def redrive(
    settings: KafkaSettings, sources: set[str], today: date, dry_run: bool
) -> list[tuple[DeadLetter, str | None]]:
    """Each pending letter from those sources (or any), with why it was held back, if it was."""
    cluster = await open_cluster(settings, [topics.DEAD_LETTERS, topics.REDRIVES, *topics.INPUTS])
    inlets = settings.inlet_types()
    staged: Staged = defaultdict(list)
    results: list[tuple[DeadLetter, str | None]] = []
    for letter in await _read(cluster):
        if letter.redriven or (sources and letter.source not in sources):
            continue
        origin = letter.source.partition(":")[0]
        try:
            event = decode(letter.value, inlets.get(origin))
            refuse_future(event, today)
        except Refusal as refusal:
            results.append((letter, str(refusal)))
            continue
        topic = origin if origin in inlets else settings.topic(topics.EVENTS)
        number = home(event.subject, cluster.partitions)
        staged[topic, number].append((event.subject.encode(), letter.value, [], None))
        # In the same transaction: a second redrive could put an old figure over a newer one.
        receipt: Outgoing = letter.position.encode(), letter.source.encode(), [], None
        staged[settings.topic(topics.REDRIVES), 0].append(receipt)
        results.append((letter, None))
    if staged and not dry_run:
        await sending.write(cluster, staged)
    return results


async def _read(cluster: Cluster) -> list[DeadLetter]:
    async with cluster.read(topics.REDRIVES) as reader:
        done = {row.key async for rows in reader.to_the_end(settled=True) for row in rows}
    async with cluster.read(topics.DEAD_LETTERS) as reader:
        letters = [_letter(row, done) async for rows in reader.to_the_end() for row in rows]
    return sorted(letters, key=lambda letter: letter.timestamp)


def _letter(record: Incoming, done: set[bytes | None]) -> DeadLetter:
    text = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
    position = envelope.position_of(record)
    return DeadLetter(
        position,
        text.get("source", ""),
        text.get("reason", ""),
        record.timestamp,
        record.key,
        record.value,
        position.encode() in done,
    )
