"""The workbook of `trapline report`, and the watchlist's rows as CSV."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from stream.analysis.replay import Run, run
from stream.events.base import Event
from stream.files.source import Entry, ReadContext, ReadOptions
from stream.monitor.cached import Cached
from stream.monitor.ranking import RankedDeal
from stream.monitor.view import View
from stream.reports.export.delimited import as_csv
from stream.reports.export.report import Report
from stream.reports.export.workbook import as_workbook
from stream.reports.sheet import MONEY, PCT, TEXT, Columns, Sheet, headings, in_words, row_of
from stream.reports.watchlist import shown_state, total_rwa

# All the input behind the view, or None if it cannot be had. It is called in a thread.
AllInput: TypeAlias = Callable[[], Sequence[Entry] | None]

_COLUMNS: Columns[RankedDeal] = {
    "Deal": (TEXT, lambda row: row.deal.deal_id),
    "Name": (TEXT, lambda row: row.deal.name),
    "State": (TEXT, lambda row: in_words(shown_state(row.deal.state, row.is_stale))),
    "Flags": (TEXT, lambda row: ", ".join(row.flags)),
    "Tripped in": (TEXT, lambda row: row.deal.early_amortisation_month),
    "Nearest test": (TEXT, lambda row: row.attention.test),
    "Headroom": (PCT, lambda row: row.attention.headroom),
    "Cushion %": (PCT, lambda row: row.attention.cushion_pct),
    "Month": (TEXT, lambda row: row.deal.month),
    "Spread %": (PCT, lambda row: row.deal.excess_spread_pct),
    "Average %": (PCT, lambda row: row.deal.average_pct),
    "Trend": (PCT, lambda row: row.deal.trend_pct),
    "Trips at %": (PCT, lambda row: row.deal.next_month_for_trigger_pct),
    "Level": (TEXT, lambda row: row.deal.level),
    "Drops below %": (PCT, lambda row: row.deal.next_month_for_next_level_pct),
    "Rule set": (TEXT, lambda row: row.deal.rule_set),
    "Currency": (TEXT, lambda row: row.deal.currency),
    "RWA": (MONEY, lambda row: total_rwa(row.deal)),
    "Next level adds": (MONEY, lambda row: row.deal.next_level_cost),
    "Lost transfer adds": (MONEY, lambda row: row.deal.transfer_loss_cost),
    "Required reserve": (MONEY, lambda row: row.deal.required_reserve),
    "Awaits": (TEXT, lambda row: ", ".join(row.deal.missing)),
    "Assumed": (TEXT, lambda row: ", ".join(row.deal.assumed)),
    "Deduction released": (MONEY, lambda row: row.deal.transfer_loss_deduction_released),
    "Unjudged months": (TEXT, lambda row: ", ".join(row.deal.unjudged_months)),
    "Trust": (TEXT, lambda row: row.deal.trust_id),
}


def rows_as_csv(rows: Sequence[RankedDeal]) -> bytes:
    return as_csv(Sheet("Watchlist", headings(_COLUMNS), [row_of(_COLUMNS, row) for row in rows]))


class Workbook:
    """The report of what the view shows, written again only when that changes."""

    def __init__(self, view: View, all_input: AllInput, options: ReadOptions) -> None:
        """`options` say how that input is applied."""
        self._view, self._all_input, self._options = view, all_input, options
        self._cached = Cached[bytes]()

    async def content(self) -> bytes:
        view = self._view
        latest = Run(view.copy_of_book(view.book.deals))
        notes = [f"These figures may be out of date. {view.trouble}"] if view.trouble else []
        stale_ids = {name for name, deal in view.statuses.items() if view.is_stale(deal)}
        write = partial(self._write, latest, notes, stale_ids)
        return await self._cached.get(view.version(), write)

    def _write(self, latest: Run, notes: list[str], stale_ids: set[str]) -> bytes:
        entries = self._all_input()
        if entries is None:
            return as_workbook(Report(latest, None, notes, stale_ids=stale_ids))
        events: list[Event] = []
        outcome = run(entries, ReadContext(self._options), events.append)
        return as_workbook(Report(outcome, events, notes, stale_ids=stale_ids))
