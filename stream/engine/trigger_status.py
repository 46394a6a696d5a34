"""The part of a deal's status that concerns its own tests and its spread account."""

from stream.engine import verdict
from stream.engine.calculation.deal import DealCalculation
from stream.rules.exact import money_or_none, percent, percent_or_none
from stream.rules.months import month_name, month_name_or_none


def figures(calculation: DealCalculation) -> dict[str, object]:
    spreads, reserve = calculation.spreads, calculation.required_reserve()
    tests = tuple(each.status() for _, each in sorted(calculation.triggers.tests.items()))
    cushions = [
        (test.cushion_pct, test.trigger_id)
        for test in tests
        if test.in_force and test.cushion_pct is not None
    ]
    return {
        "excess_spread_pct": spreads.latest and percent(spreads.by_month[spreads.latest]),
        "triggers": tests,
        "nearest_trigger": min(cushions)[1] if cushions else None,
        "early_amortisation_month": month_name_or_none(calculation.early_amortisation_month()),
        "trips_next_month": verdict.trips_next_month(calculation),
        "required_reserve_pct": percent_or_none(calculation.spread_account.required_pct),
        "required_reserve": money_or_none(reserve),
    }


def standing(calculation: DealCalculation) -> dict[str, object]:
    return {
        "state": verdict.state(calculation),
        "trapping": verdict.is_trapping(calculation),
        "unjudged_months": tuple(map(month_name, verdict.unjudged_months(calculation))),
        "declarations": calculation.declarations.statuses,
        "period_months": calculation.spreads.next_period(),
        "repaid_month": month_name_or_none(calculation.repaid_month()),
    }
