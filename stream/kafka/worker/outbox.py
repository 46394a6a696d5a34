"""What one partition will write at its next commit."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from stream.engine import storage
from stream.engine.apply import Applied
from stream.engine.book import Book
from stream.engine.capital_events import CapitalChange
from stream.kafka import envelope, topics
from stream.kafka.runtime.job import Incoming, Outgoing, Staged
from stream.kafka.settings import KafkaSettings
from stream.kafka.worker import upgrade
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent

_RELEASE = (upgrade.HEADER, upgrade.RELEASE.encode())


class Outbox:
    """Events, rows and latest results are only noted here, and are written once a commit."""

    def __init__(self, book: Book, settings: KafkaSettings, number: int) -> None:
        self._book, self._number = book, number
        self._topics = {name: settings.topic(name) for name in topics.TOPICS}
        self._cloud_events = {
            name: envelope.CloudEvents(settings.prefix, name) for name in envelope.CLOUD_EVENT_TYPES
        }
        self._start_over()

    def _start_over(self) -> None:
        self.counts: Counter[str] = Counter()
        self.changed_rows: set[tuple[str, tuple[str, str]]] = set()
        # The value makes the id of the result's record unique. It is usually an input's offset.
        self.changed_results: dict[upgrade.Subject, object] = {}
        self._capital_changes: list[CapitalChange] = []
        self._trigger_events: list[TriggerEvent] = []
        self._staged: Staged = defaultdict(list)

    def forward(self, partition: int, record: Outgoing) -> None:
        self._staged[self._topics[topics.EVENTS], partition].append(record)

    def refuse(self, record: Incoming, reason: str) -> None:
        letter = envelope.dead_letter(record, reason, self._cloud_events[topics.DEAD_LETTERS])
        self._records(topics.DEAD_LETTERS).append(letter)

    def pass_over(self, record: Incoming) -> None:
        """Leave a receipt, by which `reconcile` tells the record from one that was lost."""
        address = envelope.address_of(record).encode()
        self._records(topics.REDRIVES).append((address, envelope.PASSED_OVER, [], None))

    def store(self, key: bytes, value: bytes | None) -> None:
        self._records(topics.CHANGELOG).append((key, value, [], None))

    def publish(self, deal_id: str, applied: Applied) -> None:
        """Queue a deal's new ledger events, and the rows that record them."""
        if applied.amended:
            self.changed_rows.add((deal_id, storage.AMENDMENTS))
        if applied.capital_changes:
            self._capital_changes += applied.capital_changes
            self.changed_rows.add((deal_id, storage.PUBLISHED))
        if applied.trigger_events:
            self._trigger_events += applied.trigger_events
            self.changed_rows.add((deal_id, storage.PUBLISHED_TRIGGERS))

    def _append(self, ledger: str, events: Iterable[CapitalEvent | TriggerEvent]) -> None:
        headers, records = self._cloud_events[ledger].headers, self._records(ledger)
        records += [
            (event.deal_id.encode(), event.to_json(), [*headers(event.event_id), _RELEASE], None)
            for event in events
        ]
        self.counts[ledger] = len(records)

    def _records(self, name: str) -> list[Outgoing]:
        return self._staged[self._topics[name], self._number]

    def take(self) -> tuple[Staged, Counter[str]]:
        """All that is to be written, and the counts for the metrics. The outbox is then empty."""
        book = self._book
        self._append(topics.CAPITAL_EVENTS, map(CapitalChange.event, self._capital_changes))
        self._append(topics.TRIGGER_EVENTS, self._trigger_events)
        for (name, subject), change in self.changed_results.items():
            result = book.status(subject) if name == topics.DEAL_STATUS else book.join_up(subject)
            headers = self._cloud_events[name].headers(f"{name}:{self._number}:{change}")
            value = result.to_json() if result else None
            self._records(name).append((subject.encode(), value, headers, None))
        for row in self.changed_rows:
            self.store(storage.row_key(*row), storage.row_value(book, *row))
        taken = self._staged, self.counts
        self._start_over()
        return taken
