"""The watchlist and its totals as sheets."""

from collections.abc import Sequence

from stream.reports.sheet import COUNT, MONEY, PCT, TEXT, Sheet, level_name
from stream.reports.watchlist import flags, nearness, totals
from stream.results.deals import DealStatus


def watchlist_sheet(deals: Sequence[DealStatus]) -> Sheet:
    ordered = sorted(deals, key=nearness)
    notes = ["Drop below, Trip at: the spread next month that drops a level or trips the trigger."]
    for deal in ordered:
        notes += [f"{deal.deal_id} awaits {', '.join(deal.missing)}"] if deal.missing else []
        notes += [f"{deal.deal_id}: {warning}" for warning in deal.warnings]
    return Sheet(
        "Watchlist",
        {"Deal": TEXT, "Rules": TEXT, "Month": TEXT, "Average %": PCT, "Level": TEXT}
        | {"Factor %": COUNT, "Headroom": PCT, "Drop below": PCT, "Trip at": PCT}
        | {"Ccy": TEXT, "RWA": MONEY, "Next level adds": MONEY, "Flags": TEXT},
        [
            (
                deal.deal_id,
                deal.rule_set,
                deal.month,
                deal.average_pct,
                level_name(deal.level),
                deal.conversion_factor_pct,
                deal.headroom_to_trigger_pct,
                deal.next_month_for_next_level_pct,
                deal.next_month_for_trigger_pct,
                deal.currency,
                deal.rwa.total if deal.rwa else None,
                deal.next_level_cost,
                ", ".join(flags(deal)),
            )
            for deal in ordered
        ],
        notes,
    )


def totals_sheet(deals: Sequence[DealStatus]) -> Sheet:
    rows = totals(deals)
    return Sheet(
        "Totals",
        {"Ccy": TEXT, "Deals": COUNT, "Incomplete": COUNT}
        | dict.fromkeys(("RWA", "Capital", "Deductions"), MONEY),
        [(t.currency, t.deals, t.incomplete, t.rwa, t.capital, t.deductions) for t in rows],
        ["Incomplete deals are not in these totals."] if any(t.incomplete for t in rows) else [],
    )
