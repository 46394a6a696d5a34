"""Every deal in order of urgency, with its flags. The page, API and metrics all count from here."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from stream.monitor.cached import Cached
from stream.monitor.view import View
from stream.reports import watchlist
from stream.reports.watchlist import Attention, CurrencyTotal, TrustTotal
from stream.results.deals import DealStatus


class RankedDeal(NamedTuple):
    deal: DealStatus
    attention: Attention
    flags: tuple[str, ...]
    place: Any  # sorts the most urgent first


@dataclass(frozen=True, eq=False)
class Ranking:
    rows: list[RankedDeal]
    counts: Counter[str]  # by flag
    totals: list[CurrencyTotal]
    trusts: dict[str, TrustTotal]


def row_of(deal: DealStatus, stale: bool) -> RankedDeal:
    flags = watchlist.flags(deal, stale)
    return RankedDeal(deal, watchlist.attention(deal), flags, watchlist.nearness(deal))


class Ranker:
    def __init__(self, view: View) -> None:
        self._view = view
        self._cached = Cached[Ranking]()
        self._rows: dict[str, RankedDeal] = {}

    async def ranking(self) -> Ranking:
        deals = list(self._view.statuses.values())
        return await self._cached.get(self._view.statuses_version(), lambda: self._rank(deals))

    def _rank(self, deals: list[DealStatus]) -> Ranking:
        self._rows = {deal.deal_id: self._row(deal) for deal in deals}
        rows = sorted(self._rows.values(), key=lambda row: row.place)
        counts = Counter(flag for row in rows for flag in row.flags)
        trusts = {trust.trust_id: trust for trust in watchlist.trust_totals(deals)}
        return Ranking(rows, counts, watchlist.totals(deals), trusts)

    def _row(self, deal: DealStatus) -> RankedDeal:
        known, stale = self._rows.get(deal.deal_id), self._view.is_stale(deal)
        if known and known.deal is deal and stale == ("stale" in known.flags):
            return known
        return row_of(deal, stale)
