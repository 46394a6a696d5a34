"""One page of the watchlist: searched, filtered and sorted on the server, so any size is quick."""

import math
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import urlencode

from stream.monitor.view import View
from stream.reports import watchlist
from stream.reports.watchlist import CurrencyTotal
from stream.results.deals import DealStatus
from stream.rules.crr_2013.early_amortisation import LEVELS

PAGE_SIZE = 100
FLAGS = ("breached", "trapping", "incomplete", "provisional", "stale", "warnings")
SORTS: dict[str, Callable[[DealStatus], str | int | Decimal | None]] = {
    "deal": lambda deal: deal.deal_id.casefold(),
    "month": lambda deal: deal.month,
    "level": lambda deal: -LEVELS.index(deal.level) if deal.level else None,
    "average": lambda deal: deal.average_pct,
    "trend": lambda deal: deal.trend_pct,
    "headroom": lambda deal: deal.headroom_to_trigger_pct,
    "drop": lambda deal: deal.next_month_for_next_level_pct,
    "trip": lambda deal: deal.next_month_for_trigger_pct,
    "rwa": lambda deal: deal.rwa.total if deal.rwa else None,
    "cost": lambda deal: deal.next_level_cost,
}


class Query(NamedTuple):
    q: str = ""
    flag: str = ""
    sort: str = "headroom"  # with a leading minus, descending
    page: int = 1

    def link(self, **changes: str | int) -> str:
        wanted = self._asdict() | {"page": 1} | changes
        defaults = self._field_defaults
        return "./?" + urlencode({k: value for k, value in wanted.items() if value != defaults[k]})


class Entry(NamedTuple):
    deal: DealStatus
    flags: list[str]


class Listing(NamedTuple):
    entries: list[Entry]
    matches: int
    page: int
    pages: int
    counts: Counter[str]
    totals: list[CurrencyTotal]


def flags_of(deal: DealStatus, view: View) -> list[str]:
    return watchlist.flags(deal) + ["stale"] * view.is_stale(deal)


class Watchlist:
    def __init__(self, view: View) -> None:
        self._view, self._version = view, ""
        self._entries: list[Entry] = []
        self._counts: Counter[str] = Counter()
        self._totals: list[CurrencyTotal] = []

    def listing(self, query: Query) -> Listing:
        self._refresh()
        wanted = query.q.strip().casefold()
        entries = [
            entry
            for entry in self._entries
            if (not query.flag or query.flag in entry.flags)
            and (
                not wanted or wanted in f"{entry.deal.deal_id}\n{entry.deal.name or ''}".casefold()
            )
        ]
        if key := SORTS.get(query.sort.removeprefix("-")):
            known = [(value, e) for e in entries if (value := key(e.deal)) is not None]
            known.sort(key=lambda pair: pair[0], reverse=query.sort.startswith("-"))
            entries = [e for _, e in known] + [e for e in entries if key(e.deal) is None]
        pages = max(1, math.ceil(len(entries) / PAGE_SIZE))
        page = min(max(query.page, 1), pages)
        shown = entries[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        return Listing(shown, len(entries), page, pages, self._counts, self._totals)

    def _refresh(self) -> None:
        view = self._view
        if self._version == view.version():
            return
        self._version = view.version()
        deals = sorted(view.statuses.values(), key=watchlist.nearness)
        self._entries = [Entry(deal, flags_of(deal, view)) for deal in deals]
        self._counts = Counter(flag for entry in self._entries for flag in entry.flags)
        self._totals = watchlist.totals(deals)
