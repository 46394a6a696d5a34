"""Recomputes everything from the retained input, and compares it with what was published."""

import asyncio
import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from time import monotonic

from aiokafka import TopicPartition

from stream.engine.book import Book
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.reading import reader
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker.processor import applied_here
from stream.results.base import Result

OUTPUTS = (topics.CAPITAL_EVENTS, topics.DEAL_STATUS, topics.JOIN_UPS)


@dataclass
class Reconciliation:
    records: int = 0
    deals: int = 0
    capital_events: int = 0
    differences: list[str] = field(default_factory=list)


async def reconcile(settings: KafkaSettings, wait_seconds: float) -> Reconciliation:
    """Workers may be running: what they publish meanwhile must be right, but need not be there."""
    cluster = await open_cluster(settings, [*topics.INPUTS, topics.CHANGELOG, *OUTPUTS])
    report = Reconciliation()
    applied = await _wait_for_workers(cluster, wait_seconds, report)
    # A partition at a time, which bounds memory: a deal's input and outputs share one number.
    for number in range(cluster.partitions):
        comparison = _Comparison(cluster, applied[number], report)
        for name in OUTPUTS:
            await _read(cluster, name, number, comparison.published)
        await _read(cluster, topics.EVENTS, number, comparison.recompute)
        report.differences += comparison.conclude()
    return report


async def _read(
    cluster: Cluster, name: str, number: int, handle: Callable[[Incoming], None]
) -> None:
    async with reader(cluster.connection, [(cluster.settings.topic(name), number)]) as source:
        async for records in source.to_the_end(settled=name != topics.EVENTS):
            for record in records:
                handle(record)


async def _wait_for_workers(cluster: Cluster, seconds: float, report: Reconciliation) -> list[int]:
    """How far each partition of `events` is applied, once the input there now has been."""
    inputs = [cluster.settings.topic(name) for name in topics.INPUTS]
    sources = [TopicPartition(t, n) for t in inputs for n in range(cluster.partitions)]
    reached = dict.fromkeys(sources, 0)

    def note(row: Incoming) -> None:
        if row.key == bookmark.KEY:
            for topic, offset in zip(
                inputs, bookmark.Bookmark.decode(row.value).offsets, strict=False
            ):
                reached[TopicPartition(topic, row.partition)] = offset

    async with cluster.read(*topics.INPUTS) as probe:
        starts = await probe.first_offsets()
        ends = await probe.end_offsets()
    async with cluster.read(topics.CHANGELOG) as changelog:
        deadline = monotonic() + seconds
        while True:
            async for rows in changelog.to_the_end():
                for row in rows:
                    note(row)
            behind = [source for source in sources if reached[source] < ends[source]]
            if not behind or monotonic() > deadline:
                break
            await asyncio.sleep(0.2)

    report.differences += [
        f"{source.topic} partition {source.partition} has lost its first {start} offsets"
        for source, start in starts.items()
        if start and source.topic == inputs[0]
    ]
    report.differences += [
        f"{source.topic} partition {source.partition}: offsets {reached[source]} to "
        f"{ends[source] - 1} are not applied yet; is a worker running?"
        for source in behind
    ]
    return [reached[source] for source in sources[: cluster.partitions]]


class _Comparison:
    def __init__(self, cluster: Cluster, applied: int, report: Reconciliation) -> None:
        self._cluster, self._applied, self._report = cluster, applied, report
        self._book = Book()
        self._events: defaultdict[str, list[bytes | None]] = defaultdict(list)
        self._latest: dict[tuple[str, str], bytes | None] = {}
        self._seen: Counter[str] = Counter()
        self._first_difference: dict[str, str] = {}
        # Subjects changed since the workers' last commit, whose result matched along the way.
        self._matched: set[tuple[str, str]] = set()

    def published(self, record: Incoming) -> None:
        subject = (record.key or b"").decode(errors="replace")
        name = record.topic.removeprefix(self._cluster.settings.topic(""))
        if name == topics.CAPITAL_EVENTS:
            self._events[subject].append(record.value)
            self._report.capital_events += 1
        else:
            self._latest[name, subject] = record.value

    def recompute(self, record: Incoming) -> None:
        self._report.records += 1
        try:
            if event := applied_here(record, self._cluster.partitions):
                self._apply(event, due=record.offset < self._applied)
        except Refusal:
            pass  # a dead letter, which changes no figure

    def _apply(self, event: Event, due: bool) -> None:
        subject = event.subject
        latest = topics.JOIN_UPS if event.type == "aqr_finding" else topics.DEAL_STATUS, subject
        if not due and not self._latest_difference(*latest):
            self._matched.add(latest)
        for expected in self._book.apply(event)[1]:
            self._seen[subject] += 1
            found = self._events[subject][expected.sequence - 1 : expected.sequence]
            if (found or due) and (wrong := _difference(found[0] if found else None, expected)):
                self._first_difference.setdefault(
                    subject, f"{subject}: capital event {expected.sequence} {wrong}"
                )

    def _latest_difference(self, name: str, subject: str) -> str | None:
        current = self._book.status if name == topics.DEAL_STATUS else self._book.join_up
        return _difference(self._latest.get((name, subject)), current(subject))

    def conclude(self) -> Iterator[str]:
        self._report.deals += len(self._book.deals)
        yield from self._first_difference.values()
        for subject, events in self._events.items():
            if len(events) > self._seen[subject]:
                yield (
                    f"{subject}: {len(events)} capital events were published, and the input "
                    f"gives {self._seen[subject]}"
                )
        subjects = {(topics.DEAL_STATUS, deal_id) for deal_id in self._book.deals}
        subjects |= {(topics.JOIN_UPS, portfolio_id) for portfolio_id in self._book.portfolios}
        for name, subject in sorted((subjects | set(self._latest)) - self._matched):
            if wrong := self._latest_difference(name, subject):
                yield f"{subject}: {name} {wrong}"


def _difference(published: bytes | None, expected: Result | None) -> str | None:
    if published is None or expected is None:
        if published is None and expected is None:
            return None
        return "was not published" if expected else "was published, and the input gives none"
    recomputed = expected.to_json()
    if published == recomputed:
        return None
    try:
        theirs, ours = dict(json.loads(published)), json.loads(recomputed)
    except (ValueError, TypeError):
        return "is not a JSON object"
    wrong = [
        f"{name} {json.dumps(theirs.get(name))}, not {json.dumps(value)}"
        for name, value in ours.items()
        if theirs.get(name) != value
    ]
    return f"has {'; '.join(wrong)[:500]}" if wrong else None
