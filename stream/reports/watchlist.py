"""Deals by nearness to their trigger, and their totals."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby

from stream.reports.sheet import COUNT, MONEY, PCT, TEXT, Sheet, level_name
from stream.results.base import Result
from stream.results.deals import DealStatus
from stream.rules.exact import cents, exact, money


class CurrencyTotal(Result):
    """The complete deals of one currency. Currencies are never added together."""

    currency: str | None
    deals: int
    incomplete: int
    rwa: Decimal | None
    capital: Decimal | None
    deductions: Decimal | None
    next_level_cost: Decimal | None


def nearness(deal: DealStatus) -> tuple[object, ...]:
    """Worst first. Among deals with no headroom to show, the incomplete ones lead."""
    headroom = deal.headroom_to_trigger_pct
    return not deal.trigger_breached, headroom is None, headroom, deal.rwa is not None, deal.deal_id


def is_trapping(deal: DealStatus) -> bool:
    if deal.level:  # decided on the exact average, which the status shows rounded
        return deal.level not in ("above_A", "A")
    average, trap = deal.average_pct, deal.trapping_point_pct
    return average is not None and trap is not None and average < trap


def flags(deal: DealStatus) -> list[str]:
    raised = {
        "breached": deal.trigger_breached,
        "trapping": is_trapping(deal) and not deal.trigger_breached,
        "incomplete": deal.status == "incomplete",
        "provisional": deal.provisional,
        "warnings": bool(deal.warnings),
    }
    return [flag for flag, applies in raised.items() if applies]


def add_up(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """In cents, since a decimal context would round a large sum. None if none is known."""
    known = [cents(exact(amount)) for amount in amounts if amount is not None]
    return money(sum(known)) if known else None


def totals(deals: Iterable[DealStatus]) -> list[CurrencyTotal]:
    found = []
    ordered = sorted(deals, key=lambda deal: (deal.currency is None, deal.currency))
    for currency, group in groupby(ordered, key=lambda deal: deal.currency):
        members = list(group)
        found.append(
            CurrencyTotal(
                currency=currency,
                deals=len(members),
                incomplete=sum(deal.rwa is None for deal in members),
                rwa=add_up(deal.rwa.total for deal in members if deal.rwa),
                capital=add_up(deal.capital for deal in members),
                deductions=add_up(deal.deductions for deal in members),
                next_level_cost=add_up(deal.next_level_cost for deal in members),
            )
        )
    return found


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
