"""Which deals need attention, in what order, and their totals."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from stream.results.base import Result
from stream.results.deals import DealStatus
from stream.rules.exact import HUNDRED, cents, exact, money, percent
from stream.rules.triggers.performance import OWN_TRIGGER, RATE_YARDSTICK_PCT

State: TypeAlias = Literal[
    "tripped",  # early amortisation has begun, however good the figures are now
    "breached",  # the average is at the trigger, in a window that is waived or not whole
    "about to trip",  # it trips next month if the latest figures repeat
    "failing",  # a test fails that only traps cash or calls for notice
    "unknown",  # a test cannot be judged
    "ok",
    "no tests",
]
_URGENCY: dict[State, int] = {"tripped": 0, "breached": 0, "about to trip": 1}


class Attention(NamedTuple):
    """What the watchlist says of a deal's tests."""

    state: State
    test: str | None  # the one that tripped, or is about to, or else the nearest
    headroom: Decimal | None  # that test's, in its own unit
    cushion_pct: Decimal | None  # that test's, on the scale that all tests share
    unknown: tuple[str, ...]  # the tests in force that cannot be judged


class CurrencyTotal(Result):
    """The complete deals of one currency. Currencies are never added together."""

    currency: str | None
    deals: int
    incomplete: int
    rwa: Decimal | None
    capital: Decimal | None
    deductions: Decimal | None
    next_level_cost: Decimal | None
    transfer_loss_cost: Decimal | None
    standardised_rwa: Decimal | None  # of the deals under crr-2025
    output_floor_pct: Decimal | None  # for the latest year that any such deal is dated in


def attention(deal: DealStatus) -> Attention:
    unknown = tuple(t.trigger_id for t in deal.triggers if t.in_force and t.state == "unknown")
    state, margins = _state(deal, bool(unknown)), _margins(deal)
    suspects = _suspects(deal, state) or list(margins)
    judged = [(margins[name][1], name) for name in suspects if name in margins]
    test = min(judged)[1] if judged else next(iter([*suspects, *unknown]), None)
    headroom, cushion = margins[test] if test and test in margins else (None, None)
    return Attention(
        state=state, test=test, headroom=headroom, cushion_pct=cushion, unknown=unknown
    )


def nearness(deal: DealStatus) -> tuple[object, ...]:
    """Sorts tripped deals first, then those about to trip, then the rest by their cushion.

    Among deals with no cushion to show, those with something unknown or missing lead.
    """
    now = attention(deal)
    return (
        _URGENCY.get(now.state, len(_URGENCY)),
        now.cushion_pct is None,
        now.cushion_pct,
        not now.unknown,
        deal.rwa is not None,
        deal.deal_id,
    )


def _state(deal: DealStatus, any_unknown: bool) -> State:
    if deal.early_amortisation_month:
        return "tripped"
    if deal.trigger_breached:
        return "breached"
    if deal.trips_next_month:
        return "about to trip"
    if any(test.state == "failing" for test in deal.triggers):
        return "failing"
    if any_unknown:
        return "unknown"
    return "ok" if deal.triggers or deal.headroom_to_trigger_pct is not None else "no tests"


def _margins(deal: DealStatus) -> dict[str, tuple[Decimal, Decimal]]:
    """The headroom and cushion of each test that has them."""
    margins = {
        test.trigger_id: (test.headroom, test.cushion_pct)
        for test in deal.triggers
        if test.in_force and test.headroom is not None and test.cushion_pct is not None
    }
    waived = any(test.trigger_id == OWN_TRIGGER and not test.in_force for test in deal.triggers)
    headroom = deal.headroom_to_trigger_pct
    if (
        headroom is not None
        and OWN_TRIGGER not in margins
        and (deal.trigger_breached or not waived)
    ):
        # A missing month must not send a deal that is near its trigger to the foot of the list.
        margins[OWN_TRIGGER] = headroom, percent(HUNDRED * exact(headroom) / RATE_YARDSTICK_PCT)
    return margins


def _suspects(deal: DealStatus, state: State) -> list[str]:
    """The tests that put the deal in an urgent state."""
    fatal = [test for test in deal.triggers if test.consequence == "early_amortisation"]
    if state == "tripped":
        return [
            t.trigger_id for t in fatal if t.first_failed_month == deal.early_amortisation_month
        ]
    if state == "about to trip":
        return [test.trigger_id for test in fatal if test.fails_next_month]
    return [OWN_TRIGGER] if state == "breached" else []


def is_trapping(deal: DealStatus) -> bool:
    if deal.required_reserve_pct or any(
        test.consequence == "trapping" and test.state == "failing" for test in deal.triggers
    ):
        return True
    if deal.level:  # decided on the exact average, which the status shows rounded
        return deal.level not in ("above_A", "A")
    average, trap = deal.average_pct, deal.trapping_point_pct
    return average is not None and trap is not None and average < trap


FLAGS: dict[str, Callable[[DealStatus], object]] = {
    "breached": lambda deal: deal.trigger_breached,
    "trapping": lambda deal: is_trapping(deal) and not deal.trigger_breached,
    "incomplete": lambda deal: deal.status == "incomplete",
    "provisional": lambda deal: deal.provisional,
    "warnings": lambda deal: deal.warnings,
}


def flags(deal: DealStatus) -> list[str]:
    """What else is worth knowing of a deal, beside its state."""
    return [flag for flag, applies in FLAGS.items() if applies(deal)]


def add_up(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """In cents, since a decimal context would round a large sum. None if none is known."""
    known = [cents(exact(amount)) for amount in amounts if amount is not None]
    return money(sum(known)) if known else None


def totals(deals: Iterable[DealStatus]) -> list[CurrencyTotal]:
    found = []
    ordered = sorted(deals, key=lambda deal: (deal.currency is None, deal.currency))
    floor = max(filter(None, (deal.output_floor_pct for deal in ordered)), default=None)
    for currency, group in groupby(ordered, key=lambda deal: deal.currency):
        members = list(group)
        standardised = add_up(deal.standardised_rwa for deal in members)
        found.append(
            CurrencyTotal(
                currency=currency,
                deals=len(members),
                incomplete=sum(deal.rwa is None for deal in members),
                rwa=add_up(deal.rwa.total for deal in members if deal.rwa),
                capital=add_up(deal.capital for deal in members),
                deductions=add_up(deal.deductions for deal in members),
                next_level_cost=add_up(deal.next_level_cost for deal in members),
                transfer_loss_cost=add_up(deal.transfer_loss_cost for deal in members),
                standardised_rwa=standardised,
                output_floor_pct=None if standardised is None else floor,
            )
        )
    return found
