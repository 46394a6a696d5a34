"""The engine on one partition: records in, outputs and changelog rows staged for a commit."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial

from stream.engine import storage
from stream.engine.book import Book
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Incoming, Outgoing, Staged
from stream.kafka.runtime.transaction import partition_for
from stream.kafka.settings import KafkaSettings
from stream.results.base import Result

OUTCOMES = ("applied", "repeat", "stale", "forwarded", "refused")
CAPITAL_EVENT = "capital_event"


@lru_cache(maxsize=65_536)
def home(subject: str, partitions: int) -> int:
    """The one partition of `events` on which a deal or portfolio is applied."""
    return partition_for(subject.encode(), partitions)


def applied_here(record: Incoming, partitions: int) -> Event | None:
    """A record of `events` as a worker takes it; None if it is forwarded. May raise `Refusal`."""
    event = envelope.admit(record, None)
    return event if home(event.subject, partitions) == record.partition else None


def restore_row(book: Book, key: bytes, value: bytes | None) -> str:
    try:
        return storage.restore(book, key, value)
    except storage.UnreadableState as error:
        raise KafkaProblem(str(error)) from None


class BookProcessor:
    def __init__(
        self,
        book: Book,
        settings: KafkaSettings,
        number: int,
        partitions: int,
        on_commit: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._book, self._number, self._partitions = book, number, partitions
        self._topic, self._on_commit = settings.topic, on_commit
        self._inlet_types = settings.inlet_types()
        self._cloud_events = {
            name: envelope.CloudEvents(settings.prefix, name) for name in envelope.CLOUD_EVENT_TYPES
        }
        self._subjects: set[str] = set()
        self._start_over()

    def _start_over(self) -> None:
        self._outputs: Staged = defaultdict(list)
        self._capital_events: list[Outgoing] = []
        self._changed_rows: set[tuple[str, tuple[str, str]]] = set()
        # Each with the offset of its latest change.
        self._changed_deals: dict[str, int] = {}
        self._changed_portfolios: dict[str, int] = {}
        self._counts: Counter[str] = Counter()

    def restore(self, key: bytes, value: bytes | None) -> None:
        self._subjects.add(restore_row(self._book, key, value))

    def restored(self, offsets: Mapping[str, int]) -> None:
        pass

    def catch_up(self) -> bool:
        return False

    async def prepare(self, records: Sequence[Incoming]) -> None:
        pass

    def process(self, records: Sequence[Incoming]) -> None:
        for record in records:
            only_type = self._inlet_types.get(record.topic)
            try:
                event = envelope.admit(record, only_type)
                target = home(event.subject, self._partitions)
                if only_type or target != self._number:
                    onward = envelope.forwarded(record, event, from_inlet=bool(only_type))
                    self._outputs[self._topic(topics.EVENTS), target].append(onward)
                    outcome = "forwarded"
                else:
                    outcome = self._apply(event, record)
            except Refusal as refusal:
                cloud_events = self._cloud_events[topics.DEAD_LETTERS]
                letter = envelope.dead_letter(record, str(refusal), cloud_events)
                self._stage(topics.DEAD_LETTERS).append(letter)
                outcome = "refused"
            self._counts[outcome] += 1

    def _apply(self, event: Event, record: Incoming) -> str:
        verdict, capital_events = self._book.apply(event, record.value)
        if verdict != "applied":
            return verdict
        subject = event.subject
        self._changed_rows.add((subject, event.entity))
        changed = self._changed_portfolios if event.type == "aqr_finding" else self._changed_deals
        changed[subject] = record.offset
        for capital_event in capital_events:
            self._changed_rows.add((subject, storage.PUBLISHED))
            headers = self._cloud_events[topics.CAPITAL_EVENTS].headers(capital_event.event_id)
            self._capital_events.append((subject.encode(), capital_event.to_json(), headers, None))
        return verdict

    def take(self) -> tuple[Staged, Callable[[], None]]:
        book = self._book
        if self._capital_events:
            self._stage(topics.CAPITAL_EVENTS).extend(self._capital_events)
            self._counts[CAPITAL_EVENT] = len(self._capital_events)
        self._stage_latest(topics.DEAL_STATUS, self._changed_deals, book.status)
        self._stage_latest(topics.JOIN_UPS, self._changed_portfolios, book.join_up)
        self._stage(topics.CHANGELOG).extend(
            (storage.row_key(*row), storage.row_value(book, *row), [], None)
            for row in self._changed_rows
        )
        staged, counts = self._outputs, self._counts
        self._start_over()
        return staged, partial(self._on_commit, counts)

    def _stage(self, name: str) -> list[Outgoing]:
        return self._outputs[self._topic(name), self._number]

    def _stage_latest(
        self, name: str, changed: dict[str, int], latest: Callable[[str], Result | None]
    ) -> None:
        self._subjects.update(changed)
        for subject, offset in changed.items():
            result = latest(subject)
            headers = self._cloud_events[name].headers(f"{name}:{self._number}:{offset}")
            value = result.to_json() if result else None
            self._stage(name).append((subject.encode(), value, headers, None))

    def release(self) -> None:
        for subject in (*self._subjects, *self._changed_deals, *self._changed_portfolios):
            self._book.deals.pop(subject, None)
            self._book.portfolios.pop(subject, None)
