"""The one verdict on a deal. Every watchlist, page, metric and projection takes it from here."""

from datetime import date

from stream.engine.calculation.deal import DealCalculation
from stream.results.deals import DealStatus, Verdict
from stream.rules.months import last_day, month_number
from stream.rules.triggers.performance import Consequence

STALE_AFTER_DAYS = 60


def state(calculation: DealCalculation) -> Verdict:
    """`ok` only if every test in force was judged in every month, and nothing is declared."""
    tests = calculation.triggers.tests.values()
    if calculation.repaid_month():
        return "repaid"
    if calculation.early_amortisation_month():
        return "tripped"
    if calculation.assessment.breached:
        return "breached"
    if trips_next_month(calculation):
        return "about_to_trip"
    if _started(calculation):
        return "failing"
    if any(test.state == "unknown" and test.is_in_force_now() for test in tests):
        return "unknown"
    if unjudged_months(calculation) or any(calculation.triggers.measures_behind()):
        return "unknown"
    return "ok" if tests else "no_tests"


def trips_next_month(calculation: DealCalculation) -> bool:
    if calculation.repaid_month() or calculation.early_amortisation_month():
        return False
    return any(test.status().fails_next_month for test in calculation.triggers.fatal_tests())


def unjudged_months(calculation: DealCalculation) -> list[int]:
    """Those in which early amortisation may have begun unseen, and nobody says that it did not."""
    certified_to = calculation.declarations.certified_to or 0
    tests = calculation.triggers.fatal_tests()
    months = {month for test in tests for month in test.unjudged().since_first}
    return sorted(month for month in months if month > certified_to)


def is_trapping(calculation: DealCalculation) -> bool:
    """Whether a step, a test, a declaration or the trapping point holds cash back."""
    if calculation.repaid_month():
        return False
    if calculation.spread_account.required_pct or "trapping" in _started(calculation):
        return True
    clause, window = calculation.clause, calculation.window
    point = clause.treatment.trapping_point_pct if clause else None
    return point is not None and window is not None and window.average_pct < point


def _started(calculation: DealCalculation) -> list[Consequence]:
    """The consequences of the tests that fail now, and of the declarations that stand."""
    tests = calculation.triggers.tests.values()
    failing = [each.test.consequence for each in tests if each.state == "failing"]
    declared = calculation.declarations.statuses
    return failing + [each.consequence for each in declared if each.occurred]


def latest_month(deal: DealStatus) -> str | None:
    """That of its spread. A deal that reports none can still fall silent on its other tests."""
    return deal.month or max((test.month for test in deal.triggers if test.month), default=None)


def is_stale(deal: DealStatus, day: date, after_days: float = STALE_AFTER_DAYS) -> bool:
    """Whether a report is overdue on that day. A longer period allows its extra months."""
    month = latest_month(deal)
    if month is None or deal.state == "repaid":
        return False
    allowed_to = last_day(month_number(month) + deal.period_months - 1)
    return (day - allowed_to).days > after_days
