"""What could leave a deal's verdict better than the truth."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.series import MonthlySeries
from stream.events.deal import Deal
from stream.rules.crr_2013.early_amortisation import Provision
from stream.rules.months import month_name, month_name_or_none

_USUAL_PERIODS = (3, 6, 12)


def warnings(calculation: DealCalculation) -> Iterator[str]:
    if calculation.repaid_month():
        return
    yield from _about_terms(calculation)
    yield from _about_measures(calculation)
    yield from _about_first_months(calculation)
    yield from _against_certificate(calculation)


def _about_terms(calculation: DealCalculation) -> Iterator[str]:
    deal, clause, pool = calculation.deal, calculation.clause, calculation.pool
    if deal and clause:
        provision, trap = clause.provision, clause.treatment.trapping_point_pct
        if not provision.watches_spread:
            yield from _unwatched(deal, provision)
        elif calculation.window is None and not calculation.assessment.missing:
            yield "no excess spread is reported, so the trigger is not being watched"
        if trap is not None and provision.trigger_pct is not None and trap < provision.trigger_pct:
            yield "trapping_point_pct is below trigger_pct"
    if calculation.spread_account.steps and calculation.window is None:
        yield "no excess spread is reported, so the trapping steps are not being watched"
    if pool and not pool.drawn.investors and calculation.triggers.tests:
        yield "investors_interest is 0: if the deal has been repaid, set repaid_month"


def _unwatched(deal: Deal, provision: Provision) -> Iterator[str]:
    cause = "trigger_kind is other" if provision.exists else "early_amortisation is false"
    cures = {
        "trigger_pct": "state the test as a trigger event, and report its measure",
        "trigger_from_month": "give from_month on a trigger event",
        "trapping_point_pct": "state it as a trapping_step event",
    }
    for name, cure in cures.items():
        if getattr(deal, name) is not None:
            yield f"nothing watches {name}, because {cause}: {cure}"


def _about_measures(calculation: DealCalculation) -> Iterator[str]:
    triggers = calculation.triggers
    for name in sorted(triggers.measures_behind()):
        latest, now = triggers.measures[name].latest, triggers.latest_month
        yield (
            f"{name} is reported only to {month_name_or_none(latest)}, so its tests do not "
            f"cover {month_name_or_none(now)}"
        )
    for name in sorted(triggers.watchers):
        if period := _apparent_period(triggers.measures[name]):
            yield (
                f"{name} is reported every {period} months, so its tests cannot be judged in "
                f"between: if each figure covers that long, set period_months to {period}"
            )


def _apparent_period(series: MonthlySeries) -> int | None:
    """The regular step between the latest reports, where it leaves months without a figure."""
    if series.latest is None or series.latest - 1 in series.reported:
        return None
    steps = {later - earlier for later, earlier in pairwise(heapq.nlargest(3, series.reported))}
    step = steps.pop() if len(steps) == 1 else 0
    return step if step in _USUAL_PERIODS and step > series.next_period() else None


def _about_first_months(calculation: DealCalculation) -> Iterator[str]:
    """`unjudged_months` begins at a test's first verdict, so a gap before it is told here."""
    certified_to = calculation.declarations.certified_to or 0
    for name, watched in sorted(calculation.triggers.tests.items()):
        if watched.test.consequence != "early_amortisation":
            continue
        if months := [m for m in watched.unjudged().before_first if m > certified_to]:
            yield (
                f"test {name} has no verdict from {month_name(months[0])} to "
                f"{month_name(months[-1])}, because its first months have gaps"
            )


def _against_certificate(calculation: DealCalculation) -> Iterator[str]:
    began = calculation.early_amortisation_month()
    certified_to = calculation.declarations.certified_to
    if began and certified_to and began <= certified_to:
        has_failed = began == calculation.triggers.summary().first_fatal_failure
        cause = "a test failed" if has_failed else "one was declared"
        yield (
            f"it is declared that no early-amortisation event had occurred by "
            f"{month_name(certified_to)}, but {cause} in {month_name(began)}, and that stands"
        )
