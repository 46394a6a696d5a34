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
from stream.kafka.runtime.job import Incoming, Outgoing, Staged
from stream.kafka.runtime.wire.record_batches import Record
from stream.kafka.settings import InletSettings, KafkaSettings
from stream.kafka.tools import sending
from stream.kafka.tools.following import records_of
from stream.kafka.worker.processor import home


class DeadLetter(NamedTuple):
    record: Incoming  # on the dead-letter topic
    source: str
    reason: str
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
        try:
            if ("truncated", b"true") in letter.record.headers:
                raise Refusal("it was too large to be kept whole")
            if record.topic in inlets.topics:
                events = memory.events_of(record, inlets)
                outgoing = envelope.forwarded_from_inlet(record, events)
            else:
                events = [envelope.admit(record, None)]
                outgoing = [envelope.forwarded(record, events[0])]
        except Refusal as refusal:
            results.append((letter, str(refusal)))
            continue
        for event, sent in zip(events, outgoing, strict=True):
            target = settings.topic(topics.EVENTS), home(event.subject, cluster.partitions)
            staged[target].append(sent)
        # In the same transaction: a second redrive could put an old figure over a newer one.
        receipt: Outgoing = _receipt_key(letter.record), letter.source.encode(), [], None
        staged[settings.topic(topics.REDRIVES), 0].append(receipt)
        results.append((letter, None))
    if staged and not dry_run:
        await sending.write(cluster, staged)
    return results


def _resent(letter: DeadLetter) -> Record:
    """The record that it was, arriving now."""
    refused = letter.record
    # A producer can write its own source header, so that may be any text.
    place = envelope.parse_address(letter.source) or refused
    return Record(
        topic=place.topic,
        partition=place.partition,
        offset=place.offset,
        timestamp=int(time.time() * 1000),
        key=refused.key,
        value=refused.value,
        headers=schema_headers(refused.headers),
        leader_epoch=-1,
    )


async def _read(cluster: Cluster) -> list[DeadLetter]:
    done = {receipt.key async for receipt in records_of(cluster, topics.REDRIVES, settled=True)}
    letters = []
    async for record in records_of(cluster, topics.DEAD_LETTERS):
        text = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
        source, reason = text.get("source", ""), text.get("reason", "")
        letters.append(DeadLetter(record, source, reason, redriven=_receipt_key(record) in done))
    return sorted(letters, key=lambda letter: letter.record.timestamp)


def _receipt_key(letter: Incoming) -> bytes:
    return envelope.address_of(letter).encode()
