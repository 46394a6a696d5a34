"""What a report holds, whichever format it is written in."""

from collections.abc import Sequence
from typing import NamedTuple

from stream.analysis.history import History, history
from stream.engine.book import Book
from stream.reports import pages, watchlist
from stream.reports.chart import chart
from stream.reports.export.delimited import as_csv
from stream.reports.sheet import Sheet
from stream.reports.sheets import listings
from stream.reports.sheets.corep import corep_sheet
from stream.reports.sheets.movement import movement_sheet
from stream.reports.sheets.watchlist import totals_sheet, watchlist_sheet
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult
from stream.results.rejected import Rejected

MOST_CHARTS = 20


class Report(NamedTuple):
    month: str | None
    deals: list[DealResult]  # worst first
    histories: dict[str, History]
    history: Sheet
    corep: Sheet
    sheets: list[Sheet]
    notes: Sequence[str]

    def charted(self) -> list[DealResult]:
        return [deal for deal in self.deals if deal.month][:MOST_CHARTS]


def build(
    book: Book,
    capital_events: Sequence[CapitalEvent],
    rejected: Sequence[Rejected],
    month: str | None,
    notes: Sequence[str],
) -> Report:
    deals = sorted(book.results(), key=watchlist.nearness)
    month = month or max((deal.month for deal in deals if deal.month), default=None)
    histories = {deal.deal_id: history(book.deals[deal.deal_id]) for deal in deals}
    monthly, corep = listings.history_sheet(histories), corep_sheet(book, deals)
    sheets = [
        watchlist_sheet(deals),
        totals_sheet(deals),
        movement_sheet(capital_events, month),
        corep,
        monthly,
        listings.positions_sheet(deals),
        listings.capital_events_sheet(capital_events),
    ]
    if join_ups := book.join_ups():
        sheets.append(listings.join_ups_sheet(join_ups))
    if rejected:
        sheets.append(listings.rejected_sheet(rejected))
        notes = [f"{len(rejected):,} records were refused, and are in none of the figures.", *notes]
    return Report(month, deals, histories, monthly, corep, sheets, notes)


def as_html(report: Report) -> bytes:
    charts = [(deal, chart(deal, report.histories[deal.deal_id])) for deal in report.charted()]
    page = pages.environment().get_template("report.html")
    return page.render(report=report, charts=charts).encode()


def as_corep_csv(report: Report) -> bytes:
    corep = report.corep
    notes = [("Note", "", "", note, "", "") for note in (*corep.notes, *report.notes)]
    return as_csv(corep._replace(rows=[*corep.rows, *notes]))
