"""A deal's tests, and the ledgers' events, in words."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from stream.reports.sheet import level_name, short_amount, some_of
from stream.results.capital_events import CapitalEvent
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


def state_name(state: str) -> str:
    return state.replace("_", " ")


def month_ranges(months: Sequence[str]) -> str:
    """Such as "2024-05 to 2024-07, 2024-11", from months in order."""
    runs = groupby(enumerate(months), key=lambda item: month_number(item[1]) - item[0])
    spans = [[month for _, month in run] for _, run in runs]
    return some_of([f"{span[0]} to {span[-1]}" if span[1:] else span[0] for span in spans])


def declared(declaration: DeclarationStatus) -> str:
    """What it says, without its name."""
    if declaration.early_amortisation_month:
        return (
            f"occurred in {declaration.early_amortisation_month}, which started early amortisation"
        )
    if declaration.occurred:
        return f"occurred in {declaration.month}, which {CONSEQUENCES[declaration.consequence]}"
    return f"had not occurred in {declaration.month}"


def measure_name(measure: str) -> str:
    return measure.removesuffix("_pct").replace("_", " ")


def in_unit(value: Decimal, measure: str) -> str:
    return f"{value:,} %" if measure.endswith("_pct") else f"{value:,}"


def failure_condition(test: TriggerStatus) -> str:
    """Such as "3-month average payment rate below 10 %"."""
    limit = "its threshold"
    if test.threshold_measure:
        limit = measure_name(test.threshold_measure)
    elif test.threshold is not None:
        limit = in_unit(test.threshold, test.measure)
    side = f"at or {test.direction}" if test.inclusive else test.direction
    condition = f"{measure_name(test.measure)} {side} {limit}"
    if test.months == 1:
        return condition
    if test.test == "average":
        return f"{test.months}-month average {condition}"
    return f"{condition} for {test.months} months running"


def what_fails_it(test: TestOutlook) -> str:
    """Such as "trips if the payment rate falls 2.4 points"."""
    if test.move_to_fail is None:
        return "cannot be made to fail, or to be judged, in this time"
    outcome = _OUTCOMES[test.consequence]
    if not test.move_to_fail:
        return f"{outcome} if the latest figures hold"
    verb = "falls" if test.direction == "below" else "rises"
    unit = " points" if test.measure.endswith("_pct") else ""
    return f"{outcome} if the {measure_name(test.measure)} {verb} {test.move_to_fail:,}{unit}"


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
    return " ".join(value for name, value in event.cause.items() if name != "deal_id")


def level_move(event: CapitalEvent) -> str:
    if event.reason == "opened" or event.level_before == event.level_after:
        return level_name(event.level_after)
    return f"{level_name(event.level_before)} -> {level_name(event.level_after)}"


def trigger_change(event: TriggerEvent) -> str:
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
