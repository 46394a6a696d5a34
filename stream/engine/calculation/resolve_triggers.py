"""Trigger events, and a deal's own trigger, into the exact values that the rules take."""

from stream.events.triggers import TrappingStep, Trigger
from stream.rules.crr_2013.early_amortisation import Provision
from stream.rules.exact import exact, exact_or_none
from stream.rules.months import month_number
from stream.rules.triggers.excess_spread import WINDOW_MONTHS
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD, PerformanceTest
from stream.rules.triggers.spread_account import Step


def declared_test(trigger: Trigger) -> PerformanceTest:
    return PerformanceTest(
        trigger_id=trigger.trigger_id,
        measure=trigger.measure,
        direction=trigger.direction,
        threshold=exact_or_none(trigger.threshold),
        threshold_measure=trigger.threshold_measure,
        months=trigger.months,
        kind=trigger.test,
        inclusive=trigger.inclusive,
        consequence=trigger.consequence,
        from_month=month_number(trigger.from_month) if trigger.from_month else None,
        to_month=month_number(trigger.to_month) if trigger.to_month else None,
    )


def own_test(provision: Provision, from_month: str | None) -> PerformanceTest | None:
    if provision.trigger_pct is None or not provision.watches_spread:
        return None
    return PerformanceTest(
        trigger_id=OWN_TRIGGER,
        measure=SPREAD,
        direction="below",
        threshold=provision.trigger_pct,
        threshold_measure=None,
        months=WINDOW_MONTHS,
        kind="average",
        inclusive=provision.trigger_inclusive,
        consequence="early_amortisation",
        from_month=month_number(from_month) if from_month else None,
        to_month=None,
    )


def step(event: TrappingStep) -> Step:
    return Step(exact(event.below_pct), exact(event.funding_pct), event.inclusive)
