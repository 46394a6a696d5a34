"""Every deal in order of urgency, with its flags. The page, API and metrics all count from here."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from stream.monitor.cached import Cached
from stream.monitor.view import View
from stream.reports import watchlist
from stream.reports.watchlist import Attention, CurrencyTotal
from stream.results.deals import DealStatus

FLAGS = {
    "tripped": "Early amortisation has begun.",
    "breached": "The three-month average spread is at or below its trigger.",
    "about_to_trip": "It trips next month if the latest figures repeat.",
    "failing": "A test fails that only traps cash or calls for notice.",
    "trapping": "It traps cash, and its average has not reached the trigger.",
    "unknown": "A test cannot be judged, because a month or a measure is missing.",
    "incomplete": "It awaits input, and has no RWA.",
    "provisional": "A month of the three-month window is missing.",
    "stale": "Its latest month ended too long ago.",
    "warnings": "Some input was accepted, but deserves a look.",
    "assumed": "An omitted field has a default that may lower capital.",
}


class Row(NamedTuple):
    deal: DealStatus
    attention: Attention
    flags: tuple[str, ...]
    place: Any  # sorts the most urgent first


@dataclass(frozen=True, eq=False)
class Ranking:
    rows: list[Row]
    counts: Counter[str]  # by flag
    totals: list[CurrencyTotal]


def row_of(deal: DealStatus, stale: bool) -> Row:
    attention = watchlist.attention(deal)
    raised = {
        "tripped": attention.state == "tripped",
        "about_to_trip": deal.trips_next_month,
        "failing": attention.state == "failing",
        "unknown": bool(attention.unknown),
        "stale": stale,
        "assumed": bool(deal.assumed),
    } | dict.fromkeys(watchlist.flags(deal), True)
    flags = tuple(flag for flag in FLAGS if raised.get(flag))
    return Row(deal=deal, attention=attention, flags=flags, place=watchlist.nearness(deal))


class Ranker:
    def __init__(self, view: View) -> None:
        self._view = view
        self._cached = Cached[Ranking]()
        self._rows: dict[str, Row] = {}

    async def ranking(self) -> Ranking:
        deals = list(self._view.statuses.values())
        return await self._cached.get(self._view.statuses_version(), lambda: self._rank(deals))

    def _rank(self, deals: list[DealStatus]) -> Ranking:
        self._rows = {deal.deal_id: self._row(deal) for deal in deals}
        rows = sorted(self._rows.values(), key=lambda row: row.place)
        counts = Counter(flag for row in rows for flag in row.flags)
        return Ranking(rows, counts, watchlist.totals(deals))

    def _row(self, deal: DealStatus) -> Row:
        known, stale = self._rows.get(deal.deal_id), self._view.is_stale(deal)
        if known and known.deal is deal and stale == ("stale" in known.flags):
            return known
        return row_of(deal, stale)
