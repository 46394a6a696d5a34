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

_RELEASE_HEADER = (upgrade.HEADER, upgrade.RELEASE.encode())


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
        # Each is a deal or portfolio, and one of its entities.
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

    def take(self) -> tuple[Staged, Counter[str]]:
        """All that is to be written, and the counts for the metrics. The outbox is then empty."""
        self._stage_ledger(topics.CAPITAL_EVENTS, map(CapitalChange.event, self._capital_changes))
        self._stage_ledger(topics.TRIGGER_EVENTS, self._trigger_events)
        self._stage_results()
        self._stage_rows()
        taken = self._staged, self.counts
        self._start_over()
        return taken

    def _stage_ledger(self, name: str, events: Iterable[CapitalEvent | TriggerEvent]) -> None:
        records, cloud_events = self._records(name), self._cloud_events[name]
        for event in events:
            headers = cloud_events.headers(event.event_id)
            headers.append(_RELEASE_HEADER)
            records.append((event.deal_id.encode(), event.to_json(), headers, None))
        self.counts[name] = len(records)

    def _stage_results(self) -> None:
        book = self._book
        for (name, subject), change in self.changed_results.items():
            result = book.status(subject) if name == topics.DEAL_STATUS else book.join_up(subject)
            value = result.to_json() if result else None
            headers = self._cloud_events[name].headers(f"{name}:{self._number}:{change}")
            self._records(name).append((subject.encode(), value, headers, None))

    def _stage_rows(self) -> None:
        records = self._records(topics.CHANGELOG)
        for subject, entity in self.changed_rows:
            value = storage.row_value(self._book, subject, entity)
            records.append((storage.row_key(subject, entity), value, [], None))

    def _records(self, name: str) -> list[Outgoing]:
        """Those that are staged so far for this partition of a topic."""
        return self._staged[self._topics[name], self._number]
