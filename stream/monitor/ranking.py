"""Every deal in order of urgency, with its flags. The page, API and metrics all count from here."""

from collections import Counter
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

    @property
    def is_stale(self) -> bool:
        return "stale" in self.flags


class Ranking(NamedTuple):
    version: object  # that of the statuses which it ranks
    rows: list[RankedDeal]
    counts: Counter[str]  # by flag
    totals: list[CurrencyTotal]
    trusts: dict[str, TrustTotal]


def ranked(deal: DealStatus, stale: bool) -> RankedDeal:
    flags = watchlist.flags(deal, stale)
    return RankedDeal(deal, watchlist.attention(deal), flags, watchlist.nearness(deal))


class Ranker:
    """Ranks again when a status changes, and keeps the rows of the deals that did not."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._cached = Cached[Ranking]()
        self._rows: dict[str, RankedDeal] = {}

    async def ranking(self) -> Ranking:
        self._view.require_loaded()
        version, deals = self._view.statuses_version(), list(self._view.statuses.values())
        return await self._cached.get(version, lambda: self._rank(version, deals))

    def _rank(self, version: object, deals: list[DealStatus]) -> Ranking:
        self._rows = {deal.deal_id: self._row(deal) for deal in deals}
        rows = sorted(self._rows.values(), key=lambda row: row.place)
        counts = Counter(flag for row in rows for flag in row.flags)
        stale_ids = {row.deal.deal_id for row in rows if row.is_stale}
        trusts = {trust.trust_id: trust for trust in watchlist.trust_totals(deals, stale_ids)}
        return Ranking(version, rows, counts, watchlist.totals(deals), trusts)

    def _row(self, deal: DealStatus) -> RankedDeal:
        known, stale = self._rows.get(deal.deal_id), self._view.is_stale(deal)
        if known and known.deal is deal and stale == known.is_stale:
            return known
        return ranked(deal, stale)
