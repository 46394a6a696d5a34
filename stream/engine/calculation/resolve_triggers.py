"""Trigger events, and a deal's own trigger, into the exact values that the rules take."""

from stream.engine.calculation.own_terms import OwnTerms, Schedule
from stream.events.triggers import TrappingStep, Trigger
from stream.rules.exact import exact, exact_or_none
from stream.rules.months import NEVER, Span
from stream.rules.triggers.excess_spread import WINDOW_MONTHS
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD, PerformanceTest
from stream.rules.triggers.spread_account import TrappingRule


def stated_test(trigger: Trigger) -> PerformanceTest:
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
        span=Span.named(trigger.from_month, trigger.to_month),
    )


def own_test(terms: Schedule[OwnTerms]) -> Schedule[PerformanceTest]:
    """Empty for a deal that has never had such a test."""
    if all(each.trigger_pct is None for _, each in terms):
        return ()
    return tuple((first, _own_test(each)) for first, each in terms)


def _own_test(terms: OwnTerms) -> PerformanceTest:
    return PerformanceTest(
        trigger_id=OWN_TRIGGER,
        measure=SPREAD,
        direction="below",
        threshold=exact_or_none(terms.trigger_pct),
        threshold_measure=None,
        months=WINDOW_MONTHS,
        kind="average",
        inclusive=terms.inclusive,
        consequence="early_amortisation",
        span=NEVER if terms.trigger_pct is None else Span.named(terms.from_month, None),
    )


def step(event: TrappingStep) -> TrappingRule:
    return TrappingRule(
        below_pct=exact(event.below_pct),
        funding_pct=exact(event.funding_pct),
        inclusive=event.inclusive,
        span=Span.named(event.from_month, event.to_month),
    )
