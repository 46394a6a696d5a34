"""The watchlist and its totals as sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from stream.engine.verdict import latest_month
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    STATE,
    TEXT,
    Columns,
    Sheet,
    counted,
    headings,
    in_words,
    row_of,
    titled,
)
from stream.reports.watchlist import (
    Attention,
    CurrencyTotal,
    attention,
    by_trust,
    flags,
    nearness,
    notes_on_totals,
    shown_state,
    total_rwa,
    totals,
    trust_totals,
    unknown_tests,
)
from stream.reports.wording import dated_state, declared, month_ranges
from stream.results.deals import DealStatus
from stream.rules.crr_2025.output_floor import BANK_WIDE

TRANSFER_NOTE = "Transfer loss adds: the RWA that comes back if risk transfer is lost."
# The workbook's order. Users' formulas refer to these by place, so new ones go at the end.
_COLUMNS: Columns[DealStatus, Attention] = {
    "Deal": (TEXT, lambda deal, _: deal.deal_id),
    "Rules": (TEXT, lambda deal, _: deal.rule_set),
    "Month": (TEXT, lambda deal, _: latest_month(deal)),
    "Average %": (PCT, lambda deal, _: deal.average_pct),
    "Level": (STATE, lambda deal, _: in_words(deal.level)),
    "Factor %": (COUNT, lambda deal, _: deal.conversion_factor_pct),
    "Headroom": (PCT, lambda deal, _: deal.headroom_to_trigger_pct),
    "Drop below": (PCT, lambda deal, _: deal.next_month_for_next_level_pct),
    "Trip at": (PCT, lambda deal, _: deal.next_month_for_trigger_pct),
    "Ccy": (TEXT, lambda deal, _: deal.currency),
    "RWA": (MONEY, lambda deal, _: total_rwa(deal)),
    "Next level adds": (MONEY, lambda deal, _: deal.next_level_cost),
    "Flags": (STATE, lambda deal, _: ", ".join(_flags(deal))),
    "State": (STATE, lambda deal, _: _state(deal)),
    "Nearest test": (TEXT, lambda _, nearest: nearest.test),
    "Test headroom": (PCT, lambda _, nearest: nearest.headroom),
    "Cushion %": (PCT, lambda _, nearest: nearest.cushion_pct),
    "Latest %": (PCT, lambda deal, _: deal.excess_spread_pct),
    "Spread account": (MONEY, lambda deal, _: deal.required_reserve),
    "Transfer loss adds": (MONEY, lambda deal, _: deal.transfer_loss_cost),
    "As of": (TEXT, lambda deal, _: deal.as_of),
    "Assumed": (TEXT, lambda deal, _: ", ".join(deal.assumed)),
    "Name": (TEXT, lambda deal, _: deal.name),
    "Deduction released": (MONEY, lambda deal, _: deal.transfer_loss_deduction_released or None),
    "Trust": (TEXT, lambda deal, _: deal.trust_id),
}
_GROUPS = (
    ("Trust", "State", "Nearest test", "Test headroom", "Cushion %", "Flags"),
    ("Month", "Latest %", "Average %", "Level", "Factor %", "Drop below", "Trip at"),
    (
        "Ccy", "RWA", "Next level adds", "Transfer loss adds", "Deduction released",
        "Spread account", "Rules",
    ),
)  # fmt: skip
_KEY = {
    "Cushion %": "Cushion: the test's headroom on one scale for all units. Below 0 it is failing.",
    "Trip at": "Drop below, Trip at: next month's spread that drops a level or trips the trigger.",
    "Transfer loss adds": TRANSFER_NOTE,
    "Deduction released": (
        "Deduction released: what would then no longer be deducted from own funds."
    ),
    "Spread account": "Spread account: the cash that the deal's trapping steps require.",
}


def watchlist_sheet(
    deals: Sequence[DealStatus], as_of: date | None = None, grouped: bool = False
) -> Sheet:
    """`grouped` keeps each trust's series together."""
    ordered = sorted(deals, key=nearness)
    if grouped:
        ordered = by_trust(ordered, lambda deal: deal)
    rows = [row_of(_COLUMNS, deal, attention(deal)) for deal in ordered]
    sheet = Sheet(titled("Watchlist", as_of), headings(_COLUMNS), rows, groups=_GROUPS)
    sheet = sheet.hiding_empty("RWA")
    key = [text for title, text in _KEY.items() if title in sheet.shown()]
    return sheet._replace(notes=[*key, *_assumptions(ordered), *_notes(ordered)])


def _state(deal: DealStatus) -> str:
    return dated_state(deal, shown_state(deal.state, deal.stale))


def _flags(deal: DealStatus) -> Iterator[str]:
    """Those that neither the state nor the notes give."""
    unknown = len(unknown_tests(deal))
    for flag in flags(deal, bool(deal.stale)):
        if flag == "unknown" and unknown and deal.state != "unknown":
            yield f"{unknown} unknown"
        elif flag == "breached" or flag not in (deal.state, "about_to_trip", "assumed"):
            yield flag


def _assumptions(deals: Sequence[DealStatus]) -> Iterator[str]:
    counts = Counter(field for deal in deals for field in deal.assumed)
    if len(deals) == 1 and counts:
        yield f"Assumed, which may lower capital: {', '.join(counts)}"
    elif counts:
        fields = ", ".join(f"{field} ({count:,})" for field, count in counts.most_common())
        yield f"Assumed, which may lower capital (and in how many deals): {fields}. See `explain`."


def _notes(deals: Sequence[DealStatus]) -> Iterator[str]:
    for deal in deals:
        if deal.currency is None:
            yield f"{deal.deal_id} awaits {', '.join(deal.missing)}: without terms it has no RWA"
        elif deal.missing:
            yield f"{deal.deal_id} awaits {', '.join(deal.missing)}"
        if deal.state != "repaid":
            for test in unknown_tests(deal):
                awaited = ", ".join(test.awaits)
                yield f"{deal.deal_id}: test {test.trigger_id} is unknown: it awaits {awaited}"
            if deal.unjudged_months:
                yield f"{deal.deal_id}: no verdict for {month_ranges(deal.unjudged_months)}"
        for each in deal.declarations:
            if each.occurred or each.early_amortisation_month:
                yield f"{deal.deal_id}: it is declared that {each.name} {declared(each)}"
        yield from (f"{deal.deal_id}: {warning}" for warning in deal.warnings)


def totals_sheet(deals: Sequence[DealStatus]) -> Sheet:
    columns: Columns[CurrencyTotal] = {
        "Ccy": (TEXT, lambda total: total.currency),
        "Deals": (COUNT, lambda total: total.deals),
        "Incomplete": (COUNT, lambda total: total.incomplete),
        "RWA": (MONEY, lambda total: total.rwa),
        "Capital": (MONEY, lambda total: total.capital),
        "Deductions": (MONEY, lambda total: total.deductions),
        "Transfer loss adds": (MONEY, lambda total: total.transfer_loss_cost),
        "Standardised RWA": (MONEY, lambda total: total.standardised_rwa),
        "Output floor %": (COUNT, lambda total: total.output_floor_pct),
        "Deduction released": (MONEY, lambda total: total.transfer_loss_deduction_released or None),
    }
    groups = [
        ("Deals", "Incomplete", "RWA", "Capital", "Deductions"),
        ("Transfer loss adds", "Deduction released"),
        ("Standardised RWA", "Output floor %"),
    ]
    found = totals(deals)
    notes = notes_on_totals(found)
    if any(total.incomplete for total in found):
        notes.insert(0, "Incomplete deals are not in these totals.")
    if floored := sum(deal.standardised_rwa is not None for deal in deals):
        notes.append(f"Standardised RWA is that of {counted(floored, 'deal')} under crr-2025.")
        notes.append(BANK_WIDE)
    rows = [row_of(columns, total) for total in found]
    return Sheet("Totals", headings(columns), rows, notes, groups=groups).hiding_empty("RWA")


def trusts_sheet(deals: Sequence[DealStatus]) -> Sheet:
    columns: Columns[DealStatus, CurrencyTotal] = {
        "Trust": (TEXT, lambda worst, _: worst.trust_id),
        "Worst series": (TEXT, lambda worst, _: worst.deal_id),
        "State": (STATE, lambda worst, _: _state(worst)),
        "Ccy": (TEXT, lambda _, total: total.currency),
        "Series": (COUNT, lambda _, total: total.deals),
        "Incomplete": (COUNT, lambda _, total: total.incomplete),
        "RWA": (MONEY, lambda _, total: total.rwa),
        "Capital": (MONEY, lambda _, total: total.capital),
    }
    by_id = {deal.deal_id: deal for deal in deals}
    rows = [
        row_of(columns, by_id[trust.series[0]], total)
        for trust in trust_totals(deals)
        for total in trust.totals
    ]
    return Sheet("Trusts", headings(columns), rows)
