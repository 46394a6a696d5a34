"""The watchlist and its totals as sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    STATE,
    TEXT,
    Kind,
    Sheet,
    Value,
    counted,
    level_name,
    titled,
)
from stream.reports.watchlist import Attention, attention, flags, nearness, totals
from stream.results.deals import DealStatus
from stream.rules.crr_2025.output_floor import BANK_WIDE

TRANSFER_NOTE = "Transfer loss adds: the RWA that comes back if risk transfer is lost."
# The workbook's order. Users' formulas refer to these by place, so new ones go at the end.
_COLUMNS: dict[str, Kind] = {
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
}
_GROUPS = (
    ("State", "Nearest test", "Test headroom", "Cushion %", "Flags"),
    ("Month", "Latest %", "Average %", "Level", "Factor %", "Drop below", "Trip at"),
    ("Ccy", "RWA", "Next level adds", "Transfer loss adds", "Spread account", "Rules"),
)
_KEY = {
    "Cushion %": "Cushion: the test's headroom on one scale for all units. Below 0 it is failing.",
    "Trip at": "Drop below, Trip at: next month's spread that drops a level or trips the trigger.",
    "Transfer loss adds": TRANSFER_NOTE,
    "Spread account": "Spread account: the cash that the deal's trapping steps require.",
}


def watchlist_sheet(deals: Sequence[DealStatus], as_of: date | None = None) -> Sheet:
    ordered = sorted(deals, key=nearness)
    rows = [_row(deal) for deal in ordered]
    sheet = Sheet(titled("Watchlist", as_of), _COLUMNS, rows, groups=_GROUPS).hiding_empty("RWA")
    key = [text for title, text in _KEY.items() if title in sheet.shown()]
    return sheet._replace(notes=[*key, *_assumptions(ordered), *_notes(ordered)])


def _row(deal: DealStatus) -> tuple[Value, ...]:
    now = attention(deal)
    unjudged = [f"{len(now.unknown)} unknown"] if now.unknown and now.state != "unknown" else []
    return (
        deal.deal_id,
        deal.rule_set,
        deal.month or max((test.month for test in deal.triggers if test.month), default=None),
        deal.average_pct,
        level_name(deal.level),
        deal.conversion_factor_pct,
        deal.headroom_to_trigger_pct,
        deal.next_month_for_next_level_pct,
        deal.next_month_for_trigger_pct,
        deal.currency,
        deal.rwa.total if deal.rwa else None,
        deal.next_level_cost,
        ", ".join(flags(deal) + unjudged),
        _state(deal, now),
        now.test,
        now.headroom,
        now.cushion_pct,
        deal.excess_spread_pct,
        deal.required_reserve,
        deal.transfer_loss_cost,
        deal.as_of,
        ", ".join(deal.assumed),
        deal.name,
    )


def _state(deal: DealStatus, now: Attention) -> str:
    return f"tripped {deal.early_amortisation_month}" if now.state == "tripped" else now.state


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
            if test.in_force and test.state == "unknown":
                awaited = ", ".join(test.awaits)
                yield f"{deal.deal_id}: test {test.trigger_id} is unknown: it awaits {awaited}"
        yield from (f"{deal.deal_id}: {warning}" for warning in deal.warnings)


def totals_sheet(deals: Sequence[DealStatus]) -> Sheet:
    found = totals(deals)
    notes = ["Incomplete deals are not in these totals."] * any(t.incomplete for t in found)
    if floored := sum(deal.standardised_rwa is not None for deal in deals):
        notes += [
            f"Standardised RWA is that of {counted(floored, 'deal')} under crr-2025.",
            BANK_WIDE,
        ]
    return Sheet(
        "Totals",
        {"Ccy": TEXT, "Deals": COUNT, "Incomplete": COUNT}
        | dict.fromkeys(("RWA", "Capital", "Deductions", "Transfer loss adds"), MONEY)
        | {"Standardised RWA": MONEY, "Output floor %": COUNT},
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
            )
            for total in found
        ],
        notes,
        groups=[
            ("Deals", "Incomplete", "RWA", "Capital", "Deductions", "Transfer loss adds"),
            ("Standardised RWA", "Output floor %"),
        ],
    ).hiding_empty("RWA")
