"""What the monitor shows. Sources change it, and pages read it, on one event loop."""

import uuid
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import TypeVar

from stream.engine.book import Book
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealStatus
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.rules.months import month_number

T = TypeVar("T")

EVENTS_KEPT_PER_DEAL = 200


class View:
    def __init__(
        self,
        origin: str,
        stale_after_days: float,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self.origin, self.stale_after_days, self.now = origin, stale_after_days, now
        self.statuses: dict[str, DealStatus] = {}
        self.join_ups: dict[str, JoinUp] = {}
        self.book = Book()  # for monthly history and explanations
        self.rejected: Sequence[Rejected] = ()
        self.notes: Sequence[str] = ()
        self.loaded = False
        self.trouble: str | None = None
        self._events: defaultdict[str, deque[bytes]] = defaultdict(
            lambda: deque(maxlen=EVENTS_KEPT_PER_DEAL)
        )
        self._instance, self._changes = uuid.uuid4().hex[:8], 0

    def version(self) -> str:
        """Differs whenever a page could. The date is in it because deals go stale by the day."""
        return f"{self._instance}-{self._changes}-{self.now():%j}"

    def changed(self) -> None:
        self._changes += 1

    def set_source(self, trouble: str | None) -> None:
        """The source has been read to its end; `trouble` says why it may now be out of date."""
        if (self.loaded, self.trouble) != (self.loaded or not trouble, trouble):
            self.loaded, self.trouble = self.loaded or not trouble, trouble
            self.changed()

    def replace(
        self,
        book: Book,
        statuses: Iterable[DealStatus],
        capital_events: Iterable[CapitalEvent],
    ) -> None:
        self.book = book
        self.statuses = {status.deal_id: status for status in statuses}
        self.join_ups = {each.portfolio_id: each for each in book.join_ups()}
        self._events.clear()
        for event in capital_events:
            self._events[event.deal_id].append(event.to_json())
        self.changed()

    def take_status(self, deal_id: str, value: bytes | None) -> None:
        self._set(self.statuses, deal_id, DealStatus.model_validate_json(value) if value else None)

    def take_join_up(self, portfolio_id: str, value: bytes | None) -> None:
        self._set(self.join_ups, portfolio_id, JoinUp.model_validate_json(value) if value else None)

    def take_capital_event(self, deal_id: str, value: bytes | None) -> None:
        if value:
            self._events[deal_id].append(value)
            self.changed()

    def _set(self, latest: dict[str, T], key: str, value: T | None) -> None:
        if value is None:
            latest.pop(key, None)
        else:
            latest[key] = value
        self.changed()

    def capital_events(self, deal_id: str) -> list[CapitalEvent]:
        return [CapitalEvent.model_validate_json(raw) for raw in self._events.get(deal_id, ())]

    def age_seconds(self, deal: DealStatus) -> float | None:
        """Since the end of the latest month reported."""
        if deal.month is None:
            return None
        year, month = divmod(month_number(deal.month) + 1, 12)
        ended = datetime(min(year, 9999), month + 1, 1, tzinfo=UTC)
        return max(0.0, (self.now() - ended).total_seconds())

    def is_stale(self, deal: DealStatus) -> bool:
        return (self.age_seconds(deal) or 0) > self.stale_after_days * 86_400
