"""Lists refused records, and sends again those that would now be accepted."""

import time
from collections import defaultdict
from typing import NamedTuple

from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.inlets.decoding import Inlets
from stream.kafka.inlets.framing import schema_headers
from stream.kafka.inlets.memory import InletMemory
from stream.kafka.runtime.job import Headers, Incoming, Outgoing, Staged
from stream.kafka.runtime.wire.record_batches import Record
from stream.kafka.settings import InletSettings, KafkaSettings
from stream.kafka.tools import sending
from stream.kafka.worker.processor import home


class DeadLetter(NamedTuple):
    address: envelope.Address  # of the letter itself
    source: str
    reason: str
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: Headers
    redriven: bool


async def list_letters(settings: KafkaSettings) -> list[DeadLetter]:
    """Every dead letter, oldest first."""
    return await _read(await open_cluster(settings, [topics.DEAD_LETTERS, topics.REDRIVES]))


async def redrive(
    settings: InletSettings, sources: set[str], dry_run: bool
) -> list[tuple[DeadLetter, str | None]]:
    """Each pending letter from those sources (or any), with why it was held back, if it was.

    They are decoded here and go straight to `events`, whatever the workers' inlets are set to.
    """
    inlets = Inlets(settings)
    cluster = await open_cluster(settings, [topics.DEAD_LETTERS, topics.REDRIVES], [topics.EVENTS])
    pending = [
        (letter, _resent(letter))
        for letter in await _read(cluster)
        if not letter.redriven and (not sources or letter.source in sources)
    ]
    await inlets.fetch([record for _, record in pending])
    memory = InletMemory.starting_at({})
    staged: Staged = defaultdict(list)
    results: list[tuple[DeadLetter, str | None]] = []
    for letter, record in pending:
        from_inlet = record.topic in inlets.topics
        try:
            if ("truncated", b"true") in letter.headers:
                raise Refusal("it was too large to be kept whole")
            if from_inlet:
                events = memory.events_of(record, inlets)
            else:
                events = [envelope.admit(record, None)]
        except Refusal as refusal:
            results.append((letter, str(refusal)))
            continue
        if from_inlet:
            outgoing = envelope.forwarded_from_inlet(record, events)
        else:
            outgoing = [envelope.forwarded(record, events[0])]
        for event, sent in zip(events, outgoing, strict=True):
            target = settings.topic(topics.EVENTS), home(event.subject, cluster.partitions)
            staged[target].append(sent)
        # In the same transaction: a second redrive could put an old figure over a newer one.
        receipt: Outgoing = str(letter.address).encode(), letter.source.encode(), [], None
        staged[settings.topic(topics.REDRIVES), 0].append(receipt)
        results.append((letter, None))
    if staged and not dry_run:
        await sending.write(cluster, staged)
    return results


def _resent(letter: DeadLetter) -> Record:
    """The record that it was, arriving now."""
    # A producer can write its own source header, so that may be any text.
    topic, partition, offset = envelope.parse_address(letter.source) or letter.address
    return Record(
        topic=topic,
        partition=partition,
        offset=offset,
        timestamp=int(time.time() * 1000),
        key=letter.key,
        value=letter.value,
        headers=schema_headers(letter.headers),
        leader_epoch=-1,
    )


async def _read(cluster: Cluster) -> list[DeadLetter]:
    async with cluster.read(topics.REDRIVES) as reader:
        done = {row.key async for rows in reader.to_the_end(settled=True) for row in rows}
    async with cluster.read(topics.DEAD_LETTERS) as reader:
        letters = [_letter(row, done) async for rows in reader.to_the_end() for row in rows]
    return sorted(letters, key=lambda letter: letter.timestamp)


def _letter(record: Incoming, done: set[bytes | None]) -> DeadLetter:
    text = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
    address = envelope.Address(record.topic, record.partition, record.offset)
    return DeadLetter(
        address=address,
        source=text.get("source", ""),
        reason=text.get("reason", ""),
        timestamp=record.timestamp,
        key=record.key,
        value=record.value,
        headers=record.headers,
        redriven=str(address).encode() in done,
    )
