"""A deal's tests, and the ledgers' events, in words."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from stream.reports.sheet import in_words, short_amount, some_of
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealStatus
from stream.results.projections import Paydown, TestOutlook
from stream.results.triggers import DeclarationStatus, TriggerEvent, TriggerStatus
from stream.rules.months import month_number
from stream.rules.triggers.performance import Consequence

CONSEQUENCES: dict[Consequence, str] = {
    "early_amortisation": "starts early amortisation",
    "trapping": "traps cash",
    "notice": "calls for notice",
}
_OUTCOMES: dict[Consequence, str] = CONSEQUENCES | {"early_amortisation": "trips"}
PAYDOWN_LIMITS = (
    "A paydown is a projection, not a forecast. It leaves out the spread account, restored "
    "write-downs, sharing between series and the order of classes."
)


def dated_state(deal: DealStatus, state: str) -> str:
    """A state or a flag, with the month of a trip or a repayment."""
    month = {"tripped": deal.early_amortisation_month, "repaid": deal.repaid_month}.get(state)
    return f"{state} {month}" if month else in_words(state)


def month_ranges(months: Sequence[str]) -> str:
    """Such as "2024-05 to 2024-07, 2024-11", from months in order."""
    # In a run of months, each one's number is the same distance from its place in the list.
    runs = groupby(enumerate(months), key=lambda item: month_number(item[1]) - item[0])
    spans = [[month for _, month in run] for _, run in runs]
    return some_of([f"{span[0]} to {span[-1]}" if span[1:] else span[0] for span in spans])


def declared(declaration: DeclarationStatus) -> str:
    """What it says, without its name."""
    if began := declaration.early_amortisation_month:
        return f"occurred in {began}, which started early amortisation"
    if declaration.occurred:
        return f"occurred in {declaration.month}, which {CONSEQUENCES[declaration.consequence]}"
    return f"had not occurred in {declaration.month}"


def measure_name(measure: str) -> str:
    return measure.removesuffix("_pct").replace("_", " ")


def unit_of(measure: str, of_a_rate: str = "%") -> str:
    """What follows a figure, with its space. Only a rate has a unit that is known."""
    return f" {of_a_rate}" if measure.endswith("_pct") else ""


def in_unit(value: Decimal, measure: str, of_a_rate: str = "%") -> str:
    return f"{value:,}{unit_of(measure, of_a_rate)}"


def side(direction: str, inclusive: bool) -> str:
    """The side of a threshold on which a test fails, or a step applies."""
    return f"at or {direction}" if inclusive else direction


def failure_condition(test: TriggerStatus) -> str:
    """Such as "3-month average payment rate below 10 %"."""
    limit = "its threshold"
    if test.threshold_measure:
        limit = measure_name(test.threshold_measure)
    elif test.threshold is not None:
        limit = in_unit(test.threshold, test.measure)
    condition = f"{measure_name(test.measure)} {side(test.direction, test.inclusive)} {limit}"
    if test.months == 1:
        return condition
    if test.test == "average":
        return f"{test.months}-month average {condition}"
    return f"{condition} for {test.months} months running"


def terms_of(test: TriggerStatus) -> str:
    """Such as "payment rate below 10 % traps cash"."""
    return f"{failure_condition(test)} {CONSEQUENCES[test.consequence]}"


def what_fails_it(test: TestOutlook) -> str:
    """Such as "trips if the payment rate falls 2.4 points"."""
    if test.move_to_fail is None:
        return "cannot be made to fail, or to be judged, in this time"
    outcome = _OUTCOMES[test.consequence]
    if not test.move_to_fail:
        return f"{outcome} if the latest figures hold"
    verb = "falls" if test.direction == "below" else "rises"
    move = in_unit(test.move_to_fail, test.measure, "points")
    return f"{outcome} if the {measure_name(test.measure)} {verb} {move}"


def paydown_sentence(paydown: Paydown, currency: str | None) -> str:
    """When investors are repaid, what must be funded, and the RWA."""

    def amount(value: Decimal) -> str:
        return f"{short_amount(value)} {currency}" if currency else short_amount(value)

    month = paydown.repaid_month
    repaid = f"repaid by {month}" if month else "not repaid in ten years"
    lost = f" and lose {amount(paydown.total_write_down)}" if paydown.total_write_down else ""
    funds = (
        f"the {'bank' if paydown.funded_by_bank else 'originator'} must fund "
        f"{amount(paydown.first_month_funding)} in the first month and "
        f"{amount(paydown.funding_need)} in all"
    )
    rwa = "is not known" if paydown.peak_rwa is None else f"peaks at {amount(paydown.peak_rwa)}"
    if paydown.extra_rwa and paydown.extra_rwa > 0:
        rwa += f", {short_amount(paydown.extra_rwa)} above today's"
    return f"Investors are {repaid}{lost}; {funds}; and RWA {rwa}."


def cause_of(event: CapitalEvent | TriggerEvent) -> str:
    """The input that led to it, such as "excess_spread 2018-03"."""
    return " ".join(value for name, value in event.cause.items() if name != "deal_id")


def level_move(event: CapitalEvent) -> str:
    if event.reason == "opened" or event.level_before == event.level_after:
        return in_words(event.level_after)
    return f"{in_words(event.level_before)} -> {in_words(event.level_after)}"


def trigger_change(event: TriggerEvent) -> str:
    """The one thing that changed, as "before -> after"."""
    if event.reason == "state_changed":
        return f"{event.state_before or 'new'} -> {event.state_after or 'removed'}"
    if event.reason == "early_amortisation_changed":
        before, after = (
            f"tripped {month}" if month else "none"
            for month in (event.early_amortisation_month_before, event.early_amortisation_month)
        )
    else:
        before, after = (
            "none" if share is None else f"{share} %"
            for share in (event.required_reserve_before_pct, event.required_reserve_pct)
        )
    return f"{before} -> {after}"
