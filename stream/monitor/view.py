"""What the monitor shows. Sources change it, and pages read it, on one event loop."""

import asyncio
import heapq
import uuid
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from typing import TypeVar

from stream.engine import verdict
from stream.engine.book import Book
from stream.monitor.ledgers import KeptEvent, Ledger
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealStatus
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent
from stream.rules.months import month_number

T = TypeVar("T")


class StillLoading(Exception):
    """Part of a portfolio would pass for all of it."""


class View:
    def __init__(self, origin: str, stale_after_days: float, today: date | None = None) -> None:
        """With `today`, the clock stands still on that day."""
        self.origin, self.stale_after_days, self.today = origin, stale_after_days, today
        self.statuses: dict[str, DealStatus] = {}
        self.join_ups: dict[str, JoinUp] = {}
        self.book = Book()  # for monthly history and explanations
        self.capital_events = Ledger(CapitalEvent)
        self.trigger_events = Ledger(TriggerEvent)
        self.rejected: Sequence[Rejected] = ()
        self.notes: Sequence[str] = ()
        self._loaded = asyncio.Event()
        self.whole = False  # a deal that is not here is really gone
        self.trouble: str | None = None  # why the figures may be out of date
        self.progress: str | None = None  # how far a reading has come; a thread may set it
        self._instance, self._changes, self._status_changes = uuid.uuid4().hex[:8], 0, 0

    def now(self) -> datetime:
        return datetime.combine(self.today, time(), UTC) if self.today else datetime.now(UTC)

    @property
    def loaded(self) -> bool:
        """The source has been read to its end once."""
        return self._loaded.is_set()

    async def wait_until_loaded(self) -> None:
        await self._loaded.wait()

    def version(self) -> str:
        """Differs whenever a page could. The date is in it because deals go stale by the day."""
        return f"{self._instance}-{self._changes}-{hash(self.progress)}-{self.now():%j}"

    def statuses_version(self) -> object:
        """Differs whenever a deal's status, or whether it is stale, could."""
        return self._status_changes, self.now().date()

    def changed(self) -> None:
        self._changes += 1

    def set_source(self, trouble: str | None, whole: bool = True) -> None:
        """The source has been read to its end."""
        if (self.loaded, self.trouble, self.whole) != (True, trouble, whole):
            self.trouble, self.whole, self.progress = trouble, whole, None
            self._loaded.set()
            self.changed()

    def set_status(self, deal_id: str, status: DealStatus | None) -> None:
        self._status_changes += 1
        self._set(self.statuses, deal_id, status)

    def set_join_up(self, portfolio_id: str, join_up: JoinUp | None) -> None:
        self._set(self.join_ups, portfolio_id, join_up)

    def _set(self, latest: dict[str, T], key: str, value: T | None) -> None:
        if value is None:
            latest.pop(key, None)
        else:
            latest[key] = value
        self.changed()

    def require_loaded(self) -> None:
        if not self.loaded:
            raise StillLoading

    def feed(self, deal_id: str | None = None) -> Iterator[KeptEvent]:
        """Events of both kinds, newest first. Read it before the next `await`."""
        both = self.capital_events.by_deal, self.trigger_events.by_deal
        if deal_id is None:
            ledgers = [kept for by_deal in both for kept in by_deal.values()]
        else:
            ledgers = [by_deal[deal_id] for by_deal in both if deal_id in by_deal]
        return heapq.merge(*map(reversed, ledgers), reverse=True)

    def copy_of_book(self, deal_ids: Iterable[str]) -> Book:
        """For a thread to work on, while the source goes on changing the book itself."""
        deals = {deal_id: self.book.deals[deal_id].copy() for deal_id in deal_ids}
        return Book(deals, dict(self.book.portfolios))

    def age_seconds(self, month: str) -> float:
        """Since that month ended."""
        year, number = divmod(month_number(month) + 1, 12)
        ended = datetime(min(year, 9999), number + 1, 1, tzinfo=UTC)
        return max(0.0, (self.now() - ended).total_seconds())

    def is_stale(self, deal: DealStatus) -> bool:
        return verdict.is_stale(deal, self.now().date(), self.stale_after_days)
