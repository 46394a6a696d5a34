"""The engine on one partition: records in, outputs and changelog rows staged for a commit."""

import json
from collections.abc import Callable, Mapping, Sequence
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
    topic = topics.JOIN_UPS if event.type == "aqr_finding" else topics.DEAL_STATUS
    return topic, event.subject


def _event_or_reason(record: Incoming) -> Event | str:
    try:
        return envelope.admit(record, None)
    except Refusal as refusal:
        return str(refusal)


class BookProcessor:
    """The runtime's `Processor`, which says what each method is for."""

    # These two are known once the partition has been restored.
    _backlog: upgrade.Backlog
    _memory: memory.InletMemory

    def __init__(
        self,
        book: Book,
        settings: KafkaSettings,
        inlets: Inlets,
        number: int,
        partitions: int,
        on_commit: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._book, self._settings, self._inlets = book, settings, inlets
        self._number, self._partitions = number, partitions
        self._on_commit = on_commit
        self._outbox = Outbox(book, settings, number)
        # This partition's deals and portfolios. The tables also hold those of other partitions.
        self._ids: set[str] = set()
        # Two rows as the changelog has them, so that each is written only when it changes.
        self._stored_release_row: upgrade.ReleaseRow | None = None
        self._stored_memory: bytes | None = None

    def restore(self, key: bytes, value: bytes | None) -> None:
        if key == upgrade.KEY:
            self._stored_release_row = upgrade.ReleaseRow.decode(value)
        elif key == memory.KEY:
            self._stored_memory = value
        else:
            self._ids.add(restore_row(self._book, key, value))

    def has_published(self, record: Incoming) -> bool:
        if record.topic != self._settings.topic(topics.CAPITAL_EVENTS):
            return False  # The first release had no other ledger.
        try:
            event = json.loads(record.value or b"")
            deal = self._book.deals.get(event["deal_id"])
            return deal is not None and bool(deal.published.sequence >= event["sequence"])
        except (ValueError, KeyError, TypeError):
            return True  # No worker wrote it, so it says nothing of the state.

    async def restored(self, offsets: Mapping[str, int], read_back: ReadBack) -> None:
        book, settings = self._book, self._settings
        applied_to = offsets[settings.topic(topics.EVENTS)]
        deals = {each: book.deals[each] for each in self._ids if each in book.deals}
        lacking = {deal_id: deal for deal_id, deal in deals.items() if deal.lacks_amendments()}
        if lacking:
            await recover_amendments(lacking, settings, applied_to, read_back)

        subjects = [(topics.DEAL_STATUS, deal_id) for deal_id in deals]
        subjects += [(topics.JOIN_UPS, each) for each in self._ids if each in book.portfolios]
        self._backlog = upgrade.Backlog(self._stored_release_row, applied_to, subjects)

        if self._stored_memory:
            self._memory = memory.InletMemory.decode(self._stored_memory)
        else:
            read_so_far = {name: offsets[settings.topic(name)] for name in topics.INLETS}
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
        if records[0].topic == self._settings.topic(topics.EVENTS):
            decoded = zip(records, ahead(map(_event_or_reason, records)), strict=True)
            outcomes = [self._apply_or_forward(record, event) for record, event in decoded]
        else:
            outcomes = [self._forward_from_inlet(record) for record in records]
        self._outbox.counts.update(outcomes)

    def _apply_or_forward(self, record: Incoming, event: Event | str) -> str:
        """`event` is the reason, where the record has none. Returns one of `OUTCOMES`."""
        if isinstance(event, str):
            return self._refuse(record, event)
        partition = home(event.subject, self._partitions)
        if partition != self._number:
            self._outbox.forward(partition, envelope.forwarded(record, event))
            return "forwarded"
        try:
            return self._apply(event, record)
        except Refusal as refusal:
            return self._refuse(record, str(refusal))

    def _forward_from_inlet(self, record: Incoming) -> str:
        try:
            events = self._memory.events_of(record, self._inlets)
        except Refusal as refusal:
            return self._refuse(record, str(refusal))
        if not events:
            self._outbox.pass_over(record)
            return "repeat"
        for event, sent in zip(events, envelope.forwarded_from_inlet(record, events), strict=True):
            self._outbox.forward(home(event.subject, self._partitions), sent)
        return "forwarded"

    def _refuse(self, record: Incoming, reason: str) -> str:
        self._outbox.refuse(record, reason)
        return "refused"

    def _apply(self, event: Event, record: Incoming) -> str:
        subject = subject_of(event)
        # First, so that the rule change and the event each get their own part of the difference.
        if subject in self._backlog.waiting:
            self._work_out_again(subject)
        applied = self._book.apply(event, record.value)
        if applied.outcome == "applied":
            _, subject_id = subject
            self._ids.add(subject_id)
            self._outbox.changed_rows.add((subject_id, event.entity))
            self._outbox.changed_results[subject] = record.offset
            self._outbox.publish(subject_id, applied)
        return applied.outcome

    def take(self) -> tuple[Staged, Callable[[], None]]:
        if self._backlog.release_row != self._stored_release_row:
            self._stored_release_row = self._backlog.release_row
            self._outbox.store(upgrade.KEY, self._stored_release_row.encode())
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
