"""Which deals need attention, in what order, and their totals."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple, TypeVar

from stream.analysis.trusts import total_warnings
from stream.events.base import EARLY_AMORTISATION
from stream.results.base import Result
from stream.results.deals import DealStatus, Verdict
from stream.results.triggers import DeclarationStatus, TriggerStatus
from stream.rules.exact import HUNDRED, add_up, exact, percent
from stream.rules.triggers.performance import OWN_TRIGGER, RATE_YARDSTICK_PCT

T = TypeVar("T")

# A month without a verdict may hide a trip, so such a deal comes before those that are safe.
_URGENCY = {"tripped": 0, "breached": 0, "about_to_trip": 1, "failing": 2, "repaid": 5}
_UNJUDGED, _ORDINARY = 3, 4
FLAGS = {
    "tripped": "Early amortisation has begun.",
    "breached": "The three-month average spread is at or below its trigger.",
    "about_to_trip": "It trips next month if the latest figures repeat.",
    "failing": "A test fails, or an event is declared, that only traps cash or calls for notice.",
    "trapping": "It traps cash, and its average has not reached the trigger.",
    "unknown": "A test cannot be judged now, or could not be in an earlier month.",
    "incomplete": "It awaits input, and has no RWA.",
    "provisional": "A month of the three-month window is missing.",
    "stale": "Its latest month ended too long ago.",
    "warnings": "Some input was accepted, but deserves a look.",
    "assumed": "An omitted field has a default that may lower capital.",
    "repaid": "Its investors have been repaid.",
}


class Attention(NamedTuple):
    """The test that the watchlist shows beside a deal."""

    test: str | None  # the one that tripped, or is about to, or else the nearest
    headroom: Decimal | None  # that test's, in its own unit
    cushion_pct: Decimal | None  # that test's, on the scale that all tests share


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
    transfer_loss_deduction_released: Decimal | None = None
    laws: tuple[str, ...] = ()  # more than one, if the total mixes the law of different years
    warnings: tuple[str, ...] = ()


class TrustTotal(Result):
    """The series of one master trust."""

    trust_id: str
    series: tuple[str, ...]  # the worst first
    state: Verdict  # that of the worst
    totals: tuple[CurrencyTotal, ...]
    stale: bool = False  # the worst has a report overdue

    def shown_state(self) -> str:
        return shown_state(self.state, self.stale)


def shown_state(state: Verdict, stale: bool | None) -> str:
    """What has a report overdue never shows as `ok`."""
    return "stale" if stale and state == "ok" else state


def attention(deal: DealStatus) -> Attention:
    """Of the tests behind the deal's state, or else of all its tests, that with least cushion."""
    margins = _margins(deal)
    suspects = _suspects(deal) or list(margins)
    if judged := [margins[name] for name in suspects if name in margins]:
        return min(judged, key=lambda margin: (margin.cushion_pct, margin.test))
    without_figures = suspects or [test.trigger_id for test in unknown_tests(deal)]
    return Attention(next(iter(without_figures), None), headroom=None, cushion_pct=None)


def unknown_tests(deal: DealStatus) -> list[TriggerStatus]:
    """The tests in force that cannot be judged."""
    return [test for test in deal.triggers if test.in_force and test.state == "unknown"]


def total_rwa(deal: DealStatus) -> Decimal | None:
    return deal.rwa.total if deal.rwa else None


def nearness(deal: DealStatus) -> tuple[object, ...]:
    """Sorts by the urgency of the state, and then by cushion. Repaid deals come last.

    Among deals with no cushion to show, those with something unknown or missing lead.
    """
    cushion = attention(deal).cushion_pct
    return (
        _URGENCY.get(deal.state, _UNJUDGED if deal.unjudged_months else _ORDINARY),
        cushion is None,
        cushion,
        not unknown_tests(deal),
        deal.rwa is not None,
        deal.deal_id,
    )


def _margins(deal: DealStatus) -> dict[str, Attention]:
    """The headroom and cushion of each test that has them."""
    if deal.state == "repaid":
        return {}
    margins = {
        test.trigger_id: Attention(test.trigger_id, test.headroom, test.cushion_pct)
        for test in deal.triggers
        if test.in_force and test.headroom is not None and test.cushion_pct is not None
    }
    waived = any(test.trigger_id == OWN_TRIGGER and not test.in_force for test in deal.triggers)
    headroom = deal.headroom_to_trigger_pct
    is_watched = deal.trigger_breached or not waived
    if is_watched and headroom is not None and OWN_TRIGGER not in margins:
        # A missing month must not send a deal that is near its trigger to the foot of the list.
        cushion = percent(HUNDRED * exact(headroom) / RATE_YARDSTICK_PCT)
        margins[OWN_TRIGGER] = Attention(OWN_TRIGGER, headroom, cushion)
    return margins


def _suspects(deal: DealStatus) -> list[str]:
    """The tests and declarations that put the deal in an urgent state."""
    fatal = [test for test in deal.triggers if test.consequence == "early_amortisation"]
    began = deal.early_amortisation_month
    match deal.state:
        case "tripped":
            failed = [test.trigger_id for test in fatal if test.first_failed_month == began]
            declared = (d for d in deal.declarations if d.early_amortisation_month == began)
            return failed or [_as_test(each) for each in declared]
        case "breached":
            return [OWN_TRIGGER]
        case "about_to_trip":
            return [test.trigger_id for test in fatal if test.fails_next_month]
        case "failing":
            failing = [test.trigger_id for test in deal.triggers if test.state == "failing"]
            return failing or [_as_test(each) for each in deal.declarations if each.occurred]
    return []


def _as_test(declaration: DeclarationStatus) -> str:
    is_usual = declaration.name == EARLY_AMORTISATION
    return "declared" if is_usual else f"declared: {declaration.name}"


def flags(deal: DealStatus, stale: bool) -> tuple[str, ...]:
    """The deal's state, and what else is worth knowing of it, in the order of `FLAGS`."""
    is_live = deal.state != "repaid"
    raised = {
        "breached": is_live and deal.trigger_breached,
        "about_to_trip": deal.trips_next_month,
        "trapping": deal.trapping and not deal.trigger_breached,
        "unknown": is_live and bool(deal.unjudged_months or unknown_tests(deal)),
        "incomplete": deal.status == "incomplete",
        "provisional": is_live and deal.provisional,
        "stale": stale,
        "warnings": bool(deal.warnings),
        "assumed": bool(deal.assumed),
    }
    return tuple(flag for flag in FLAGS if flag == deal.state or raised.get(flag))


def totals(deals: Iterable[DealStatus]) -> list[CurrencyTotal]:
    """By currency. The deals that have no terms, and so no currency, come last."""
    ordered = sorted(deals, key=lambda deal: (deal.currency is None, deal.currency))
    floor = max(filter(None, (deal.output_floor_pct for deal in ordered)), default=None)
    by_currency = groupby(ordered, key=lambda deal: deal.currency)
    return [_total(currency, list(members), floor) for currency, members in by_currency]


def _total(currency: str | None, deals: list[DealStatus], floor: Decimal | None) -> CurrencyTotal:
    standardised = add_up(deal.standardised_rwa for deal in deals)
    released = add_up(deal.transfer_loss_deduction_released for deal in deals)
    return CurrencyTotal(
        currency=currency,
        deals=len(deals),
        incomplete=sum(deal.rwa is None for deal in deals),
        rwa=add_up(map(total_rwa, deals)),
        capital=add_up(deal.capital for deal in deals),
        deductions=add_up(deal.deductions for deal in deals),
        next_level_cost=add_up(deal.next_level_cost for deal in deals),
        transfer_loss_cost=add_up(deal.transfer_loss_cost for deal in deals),
        standardised_rwa=standardised,
        output_floor_pct=None if standardised is None else floor,
        transfer_loss_deduction_released=released,
        laws=tuple(sorted({_law(deal) for deal in deals if deal.rwa})),
        warnings=total_warnings(deals),
    )


def trust_totals(deals: Iterable[DealStatus], stale_ids: Container[str] = ()) -> list[TrustTotal]:
    """In the order of each trust's worst series. A trust is `ok` only if every live series is.

    `stale_ids` are the deals that are stale though their statuses have no reporting date.
    """

    def is_stale(deal: DealStatus) -> bool:
        return bool(deal.stale) or deal.deal_id in stale_ids

    def worst_first(deal: DealStatus) -> tuple[object, ...]:
        urgency, *rest = nearness(deal)
        return urgency, shown_state(deal.state, is_stale(deal)) == "ok", *rest

    members: defaultdict[str, list[DealStatus]] = defaultdict(list)
    for deal in sorted((each for each in deals if each.trust_id), key=worst_first):
        members[deal.trust_id or ""].append(deal)
    return [
        TrustTotal(
            trust_id=trust_id,
            series=tuple(deal.deal_id for deal in series),
            state=series[0].state,
            totals=tuple(totals(series)),
            stale=is_stale(series[0]),
        )
        for trust_id, series in members.items()
    ]


def by_trust(ordered: Iterable[T], deal_of: Callable[[T], DealStatus]) -> list[T]:
    """Each trust's series together, at the place of its first. Deals with no trust come last."""
    groups: defaultdict[str | None, list[T]] = defaultdict(list)
    for item in ordered:
        groups[deal_of(item).trust_id].append(item)
    alone = groups.pop(None, [])
    return [item for group in (*groups.values(), alone) for item in group]


def _law(deal: DealStatus) -> str:
    if deal.output_floor_pct is None:
        return deal.rule_set or ""
    year = deal.phase_in_year
    return f"{deal.rule_set} as in {year}" if year else f"{deal.rule_set} fully phased in"


def notes_on_totals(found: Sequence[CurrencyTotal]) -> list[str]:
    """What a reader must know before relying on them."""
    laws = sorted({law for total in found for law in total.laws})
    notes = [warning for total in found for warning in total.warnings]
    if len(laws) > 1:
        notes.append(f"These totals mix the law of different years: {', '.join(laws)}.")
    return notes
