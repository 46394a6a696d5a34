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
    CellKind,
    CellValue,
    Sheet,
    counted,
    level_name,
    titled,
)
from stream.reports.watchlist import (
    attention,
    by_trust,
    flags,
    nearness,
    notes_on_totals,
    totals,
    trust_totals,
)
from stream.reports.wording import declared, month_ranges, state_name
from stream.results.deals import DealStatus
from stream.rules.crr_2025.output_floor import BANK_WIDE

TRANSFER_NOTE = "Transfer loss adds: the RWA that comes back if risk transfer is lost."
RELEASED_NOTE = "Deduction released: what would then no longer be deducted from own funds."
# The workbook's order. Users' formulas refer to these by place, so new ones go at the end.
_COLUMNS: dict[str, CellKind] = {
    "Deal": TEXT,
    "Rules": TEXT,
    "Month": TEXT,
    "Average %": PCT,
    "Level": STATE,
    "Factor %": COUNT,
    "Headroom": PCT,
    "Drop below": PCT,
    "Trip at": PCT,
    "Ccy": TEXT,
    "RWA": MONEY,
    "Next level adds": MONEY,
    "Flags": STATE,
    "State": STATE,
    "Nearest test": TEXT,
    "Test headroom": PCT,
    "Cushion %": PCT,
    "Latest %": PCT,
    "Spread account": MONEY,
    "Transfer loss adds": MONEY,
    "As of": TEXT,
    "Assumed": TEXT,
    "Name": TEXT,
    "Deduction released": MONEY,
    "Trust": TEXT,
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
    "Deduction released": RELEASED_NOTE,
    "Spread account": "Spread account: the cash that the deal's trapping steps require.",
}


def watchlist_sheet(
    deals: Sequence[DealStatus], as_of: date | None = None, grouped: bool = False
) -> Sheet:
    """`grouped` keeps each trust's series together."""
    ordered = sorted(deals, key=nearness)
    if grouped:
        ordered = by_trust(ordered, lambda deal: deal)
    rows = [_row(deal) for deal in ordered]
    sheet = Sheet(titled("Watchlist", as_of), _COLUMNS, rows, groups=_GROUPS).hiding_empty("RWA")
    key = [text for title, text in _KEY.items() if title in sheet.shown()]
    return sheet._replace(notes=[*key, *_assumptions(ordered), *_notes(ordered)])


def _row(deal: DealStatus) -> tuple[CellValue, ...]:
    now = attention(deal)
    return (
        deal.deal_id,
        deal.rule_set,
        latest_month(deal),
        deal.average_pct,
        level_name(deal.level),
        deal.conversion_factor_pct,
        deal.headroom_to_trigger_pct,
        deal.next_month_for_next_level_pct,
        deal.next_month_for_trigger_pct,
        deal.currency,
        deal.rwa.total if deal.rwa else None,
        deal.next_level_cost,
        ", ".join(_flags(deal)),
        shown_state(deal),
        now.test,
        now.headroom,
        now.cushion_pct,
        deal.excess_spread_pct,
        deal.required_reserve,
        deal.transfer_loss_cost,
        deal.as_of,
        ", ".join(deal.assumed),
        deal.name,
        deal.transfer_loss_deduction_released or None,
        deal.trust_id,
    )


def shown_state(deal: DealStatus, with_month: bool = True) -> str:
    """As on the page, a deal whose report is overdue does not show as `ok`."""
    if deal.state == "ok" and deal.stale:
        return "stale"
    month = {"tripped": deal.early_amortisation_month, "repaid": deal.repaid_month}.get(deal.state)
    return f"{deal.state} {month}" if month and with_month else state_name(deal.state)


def _flags(deal: DealStatus) -> Iterator[str]:
    """Those that neither the state nor the notes give."""
    unknown_tests = len(attention(deal).unknown)
    for flag in flags(deal, bool(deal.stale)):
        if flag == "unknown" and unknown_tests and deal.state != "unknown":
            yield f"{unknown_tests} unknown"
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
        for test in deal.triggers:
            if test.in_force and test.state == "unknown" and deal.state != "repaid":
                awaited = ", ".join(test.awaits)
                yield f"{deal.deal_id}: test {test.trigger_id} is unknown: it awaits {awaited}"
        if deal.unjudged_months and deal.state != "repaid":
            yield f"{deal.deal_id}: no verdict for {month_ranges(deal.unjudged_months)}"
        for each in deal.declarations:
            if each.occurred or each.early_amortisation_month:
                yield f"{deal.deal_id}: it is declared that {each.name} {declared(each)}"
        yield from (f"{deal.deal_id}: {warning}" for warning in deal.warnings)


def totals_sheet(deals: Sequence[DealStatus]) -> Sheet:
    found = totals(deals)
    notes = ["Incomplete deals are not in these totals."] * any(t.incomplete for t in found)
    notes += notes_on_totals(found)
    if floored := sum(deal.standardised_rwa is not None for deal in deals):
        notes += [
            f"Standardised RWA is that of {counted(floored, 'deal')} under crr-2025.",
            BANK_WIDE,
        ]
    return Sheet(
        "Totals",
        {"Ccy": TEXT, "Deals": COUNT, "Incomplete": COUNT}
        | dict.fromkeys(("RWA", "Capital", "Deductions", "Transfer loss adds"), MONEY)
        | {"Standardised RWA": MONEY, "Output floor %": COUNT, "Deduction released": MONEY},
        [
            (
                total.currency,
                total.deals,
                total.incomplete,
                total.rwa,
                total.capital,
                total.deductions,
                total.transfer_loss_cost,
                total.standardised_rwa,
                total.output_floor_pct,
                total.transfer_loss_deduction_released or None,
            )
            for total in found
        ],
        notes,
        groups=[
            ("Deals", "Incomplete", "RWA", "Capital", "Deductions"),
            ("Transfer loss adds", "Deduction released"),
            ("Standardised RWA", "Output floor %"),
        ],
    ).hiding_empty("RWA")


def trusts_sheet(deals: Sequence[DealStatus]) -> Sheet:
    by_id = {deal.deal_id: deal for deal in deals}
    return Sheet(
        "Trusts",
        {"Trust": TEXT, "Worst series": TEXT, "State": STATE, "Ccy": TEXT}
        | {"Series": COUNT, "Incomplete": COUNT, "RWA": MONEY, "Capital": MONEY},
        [
            (
                trust.trust_id,
                trust.series[0],
                shown_state(by_id[trust.series[0]]),
                total.currency,
                total.deals,
                total.incomplete,
                total.rwa,
                total.capital,
            )
            for trust in trust_totals(deals)
            for total in trust.totals
        ],
    )
