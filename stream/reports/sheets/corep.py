"""The early-amortisation cells of COREP (Implementing Regulation (EU) No 680/2014, Annex I)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from stream.analysis.trusts import total_warnings
from stream.engine.book import Book
from stream.reports.sheet import MONEY, TEXT, CellValue, Sheet
from stream.results.deals import DealStatus
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.exact import add_up

DISCLAIMER = "This is an extract, not a filing: it fills only the early-amortisation cells."


class ReturnCells(NamedTuple):
    """Where a template has the add-on: its row, and the columns for before and after the cap."""

    template: str
    row: str
    before_cap: str
    after_cap: str


BY_APPROACH = {
    "standardised": ReturnCells("C 12.00", "100", "370", "380"),
    "irb": ReturnCells("C 13.00", "160", "440", "450"),
}
FACTOR_TEMPLATE, FACTOR_COLUMN = "C 14.00", "410"


def corep_sheet(book: Book, deals: Sequence[DealStatus]) -> Sheet:
    groups: defaultdict[tuple[ReturnCells, str], list[DealStatus]] = defaultdict(list)
    factors: list[tuple[CellValue, ...]] = []
    notes = [DISCLAIMER, "Amounts are in each deal's currency, not the reporting currency."]
    for deal in deals:
        terms = book.deals[deal.deal_id].calculation.resolved
        if terms is None:
            notes.append(f"{deal.deal_id} has no terms yet, and is left out.")
        elif terms.awaits_date:
            notes.append(f"{deal.deal_id} has no date to choose its rule set by, and is left out.")
        elif deal.rule_set != crr_2013.NAME:
            notes.append(f"{deal.deal_id} is under {deal.rule_set}, which has no such cells.")
        elif deal.risk_transfer is False:
            notes.append(f"{deal.deal_id} transfers no risk, so it has no such cells.")
        elif terms.provision.originator and terms.provision.exists:
            groups[BY_APPROACH[terms.deal.approach], terms.deal.currency].append(deal)
            item = "Conversion factor applied, %"
            cell = FACTOR_TEMPLATE, deal.deal_id, FACTOR_COLUMN, item
            factors.append((*cell, deal.currency, deal.conversion_factor_pct))

    rows: list[tuple[CellValue, ...]] = []
    for (cells, currency), members in sorted(groups.items()):
        figures = [deal.rwa for deal in members if deal.rwa]
        before = add_up(rwa.add_on_before_cap for rwa in figures)
        after = add_up(rwa.add_on for rwa in figures)
        if absent := [deal.deal_id for deal in members if not deal.rwa]:
            before = after = None  # a partial sum in a return would pass for the whole
            notes.append(f"{cells.template} {currency} is blank: {', '.join(absent)} incomplete.")
        row, item = (cells.template, cells.row), "Early amortisation, RWA"
        rows.append((*row, cells.before_cap, f"{item} before cap", currency, before))
        rows.append((*row, cells.after_cap, f"{item} after cap", currency, after))
    return Sheet(
        "COREP extract",
        dict.fromkeys(("Template", "Row", "Column", "Item", "Ccy"), TEXT) | {"Value": MONEY},
        rows + factors,
        [*notes, *total_warnings(deals)],
    )
