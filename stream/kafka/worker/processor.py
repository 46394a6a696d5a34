"""The engine on one partition: records in, outputs and changelog rows staged for a commit."""

import json
from collections.abc import Callable, Container, Mapping, Sequence
from functools import lru_cache, partial
from time import monotonic

from stream.engine import storage
from stream.engine.apply import apply_rules
from stream.engine.book import Book
from stream.engine.stages import ahead
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.inlets import memory
from stream.kafka.inlets.decoding import Inlets
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Incoming, ReadBack, Staged
from stream.kafka.runtime.transaction import partition_for
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker import upgrade
from stream.kafka.worker.earlier_terms import recover_amendments
from stream.kafka.worker.outbox import Outbox

OUTCOMES = ("applied", "repeat", "stale", "forwarded", "refused")
CATCH_UP_SECONDS = 0.01


@lru_cache(maxsize=65_536)
def home(subject: str, partitions: int) -> int:
    """The one partition of `events` on which a deal or portfolio is applied."""
    return partition_for(subject.encode(), partitions)


def applied_here(record: Incoming, partitions: int) -> Event | None:
    """A record of `events` as a worker takes it; None if it is forwarded. May raise `Refusal`."""
    event = envelope.admit(record, None)
    return event if home(event.subject, partitions) == record.partition else None


def restore_row(book: Book, key: bytes, value: bytes | None) -> str:
    """Puts a changelog row into the book, and returns its deal or portfolio."""
    try:
        return storage.restore(book, key, value)
    except storage.UnreadableState as error:
        raise KafkaProblem(str(error)) from None


def subject_of(event: Event) -> upgrade.Subject:
    """The topic and the key of the latest result that an event changes."""
    return topics.JOIN_UPS if event.type == "aqr_finding" else topics.DEAL_STATUS, event.subject


class BookProcessor:
    """The runtime's `Processor`, which says what each method is for."""

    def __init__(
        self,
        book: Book,
        settings: KafkaSettings,
        inlets: Inlets,
        number: int,
        partitions: int,
        on_commit: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._book, self._number, self._partitions = book, number, partitions
        self._events_topic, self._on_commit = settings.topic(topics.EVENTS), on_commit
        self._capital_events_topic = settings.topic(topics.CAPITAL_EVENTS)
        self._inlets, self._settings = inlets, settings
        self._outbox = Outbox(book, settings, number)
        self._ids: set[str] = set()  # the tables also hold other partitions' deals
        self._stored_takeover: upgrade.Takeover | None = None
        self._stored_memory: bytes | None = None
        self._inlet_topics = {name: settings.topic(name) for name in topics.INLETS}

    def restore(self, key: bytes, value: bytes | None) -> None:
        if key == upgrade.KEY:
            self._stored_takeover = upgrade.Takeover.decode(value)
        elif key == memory.KEY:
            self._stored_memory = value
        else:
            self._ids.add(restore_row(self._book, key, value))

    def has_published(self, record: Incoming) -> bool:
        if record.topic != self._capital_events_topic:
            return False  # the first release had no other ledger
        try:
            event = json.loads(record.value or b"")
            deal = self._book.deals.get(event["deal_id"])
            return deal is not None and bool(deal.published.sequence >= event["sequence"])
        except (ValueError, KeyError, TypeError):
            return True  # no worker wrote it, so it says nothing of the state

    async def restored(self, offsets: Mapping[str, int], read_back: ReadBack) -> None:
        applied_to, deals = offsets[self._events_topic], self._book.deals
        own = (deals[each] for each in self._ids if each in deals)
        lacking = {deal.deal_id: deal for deal in own if deal.lacks_amendments()}
        if lacking:
            await recover_amendments(lacking, self._settings, applied_to, read_back)
        tables: dict[str, Container[str]] = {
            topics.DEAL_STATUS: self._book.deals,
            topics.JOIN_UPS: self._book.portfolios,
        }
        subjects = (
            (name, each) for name, table in tables.items() for each in self._ids if each in table
        )
        self._backlog = upgrade.Backlog(self._stored_takeover, applied_to, subjects)
        if self._stored_memory:
            self._memory = memory.InletMemory.decode(self._stored_memory)
        else:
            read_so_far = {name: offsets[topic] for name, topic in self._inlet_topics.items()}
            self._memory = memory.InletMemory.starting_at(read_so_far)

    def catch_up(self) -> bool:
        deadline = monotonic() + CATCH_UP_SECONDS
        while subject := self._backlog.next():
            self._work_out_again(subject)
            if monotonic() > deadline:
                return True
        return False

    def _work_out_again(self, subject: upgrade.Subject) -> None:
        self._backlog.waiting.remove(subject)
        name, subject_id = subject
        if name == topics.DEAL_STATUS:
            applied = apply_rules(self._book.deals[subject_id], upgrade.RELEASE)
            self._outbox.publish(subject_id, applied)
        self._outbox.changed_results[subject] = f"{upgrade.RELEASE}:{subject_id}"

    async def prepare(self, records: Sequence[Incoming]) -> None:
        await self._inlets.prepare(records)

    def process(self, records: Sequence[Incoming]) -> None:
        outbox = self._outbox
        for record, admitted in zip(records, ahead(map(self._admit, records)), strict=True):
            try:
                if admitted is None:
                    outcome = self._forward_from_inlet(record)
                elif isinstance(admitted, str):
                    raise Refusal(admitted)
                elif home(admitted.subject, self._partitions) == self._number:
                    outcome = self._apply(admitted, record)
                else:
                    target = home(admitted.subject, self._partitions)
                    outbox.forward(target, envelope.forwarded(record, admitted))
                    outcome = "forwarded"
            except Refusal as refusal:
                outbox.refuse(record, str(refusal))
                outcome = "refused"
            outbox.counts[outcome] += 1

    def _admit(self, record: Incoming) -> Event | str | None:
        """The event, or why there is none. None for an inlet's record, which is only forwarded."""
        if record.topic in self._inlets.topics:
            return None
        try:
            return envelope.admit(record, None)
        except Refusal as refusal:
            return str(refusal)

    def _forward_from_inlet(self, record: Incoming) -> str:
        events = self._memory.events_of(record, self._inlets)
        if not events:
            self._outbox.pass_over(record)
            return "repeat"
        for event, sent in zip(events, envelope.forwarded_from_inlet(record, events), strict=True):
            self._outbox.forward(home(event.subject, self._partitions), sent)
        return "forwarded"

    def _apply(self, event: Event, record: Incoming) -> str:
        subject, outbox = subject_of(event), self._outbox
        # First, so that the rule change and the event each get their own part of the difference.
        if subject in self._backlog.waiting:
            self._work_out_again(subject)
        applied = self._book.apply(event, record.value)
        if applied.verdict == "applied":
            subject_id = subject[1]
            self._ids.add(subject_id)
            outbox.changed_rows.add((subject_id, event.entity))
            outbox.changed_results[subject] = record.offset
            outbox.publish(subject_id, applied)
        return applied.verdict

    def take(self) -> tuple[Staged, Callable[[], None]]:
        if self._backlog.takeover != self._stored_takeover:
            self._stored_takeover = self._backlog.takeover
            self._outbox.store(upgrade.KEY, self._stored_takeover.encode())
        remembered = self._memory.encode()
        if remembered != self._stored_memory:
            self._stored_memory = remembered
            self._outbox.store(memory.KEY, remembered)
        staged, counts = self._outbox.take()
        return staged, partial(self._on_commit, counts)

    def release(self) -> None:
        for subject_id in self._ids:
            self._book.deals.pop(subject_id, None)
            self._book.portfolios.pop(subject_id, None)
