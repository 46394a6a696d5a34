"""Each of a deal's tests with its months and numbers, and its spread account."""

from collections.abc import Iterator

from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.own_terms import EVER
from stream.engine.calculation.watched_test import WatchedTest
from stream.reports.explain.steps import (
    CONTRACT,
    READING,
    Section,
    Steps,
    amount,
    monthly,
    pct,
    rounded,
    section,
)
from stream.reports.sheet import some_of
from stream.reports.wording import CONSEQUENCES, failure_condition, in_unit, month_ranges, side
from stream.rules.exact import Fraction, percent
from stream.rules.months import NEVER, Span, month_name
from stream.rules.triggers.performance import Judgement, PerformanceTest


def trigger_sections(calculation: DealCalculation) -> Iterator[Section]:
    for name, watched in sorted(calculation.triggers.tests.items()):
        yield section(f"Test {name}: {watched.state}", _test(watched))


def _test(watched: WatchedTest) -> Steps:
    test, now, month = watched.test, watched.status(), watched.values.latest
    condition = failure_condition(now)
    yield f"Fails on {condition}, which {CONSEQUENCES[test.consequence]}", CONTRACT
    if len(watched.versions) > 1:
        yield from _amendments(watched)
    if test.span not in (Span(), NEVER):
        tested = f"Tested {_span(test.span)}"
        yield tested if now.in_force else f"{tested}, so not in {now.month}", CONTRACT
    if not watched.values.is_monthly:
        yield "A figure also stands for the earlier months of its period", CONTRACT
    if month is not None:
        compared = (test.measure, watched.values), (test.threshold_measure, watched.thresholds)
        for name, series in compared:
            if name:
                months = monthly(series.by_month, test.window(month), lambda v: _shown(v, test))
                yield f"{name}: {months}"
    if watched.outcome:
        yield _headroom(test, watched.outcome)
        yield f"Cushion, on the scale that all tests share: {pct(now.cushion_pct)}", READING
    else:
        yield f"It cannot be judged. It awaits: {', '.join(now.awaits)}"
    if watched.failed:
        yield f"It failed in {some_of([month_name(each) for each in sorted(watched.failed)])}"
    if unjudged := watched.unjudged().since_first:
        yield f"It could not be judged in {month_ranges([*map(month_name, unjudged)])}"
    if now.fails_next_month:
        yield "It fails next month if the latest figures repeat."


def _amendments(watched: WatchedTest) -> Steps:
    for first, test in watched.versions:
        when = "At first" if first == EVER else f"From {month_name(first)}"
        if test.threshold is None:
            yield f"{when} there is no such test", CONTRACT
        else:
            limit = f"{side('below', test.inclusive)} {pct(test.threshold)}"
            yield f"{when} it fails {limit} {_span(test.span)}".strip(), CONTRACT


def _span(span: Span) -> str:
    ends = (("from", span.first), ("to", span.last))
    return " ".join(f"{word} {month_name(end)}" for word, end in ends if end)


def _shown(value: Fraction, test: PerformanceTest) -> str:
    return in_unit(percent(value), test.measure)


def _headroom(test: PerformanceTest, outcome: Judgement) -> str:
    of_several = "average" if test.kind == "average" else "best month"
    what = "value" if test.months == 1 else of_several
    value = f"{what} {_shown(outcome.value, test)}"
    threshold = f"threshold {_shown(outcome.threshold, test)}"
    difference = f"{value} − {threshold}" if test.direction == "below" else f"{threshold} − {value}"
    return f"Headroom: {difference} = {in_unit(percent(outcome.headroom), test.measure, 'points')}"


def spread_account_steps(calculation: DealCalculation) -> Steps:
    account = calculation.spread_account
    deciding, required = account.deciding, account.required_pct
    if not account.steps:
        return
    months = calculation.deal.step_down_months if calculation.deal else 1
    if deciding:
        which = "The average" if months == 1 else f"The lowest of the latest {months} averages"
        if months > 1 and any(step.span != Span() for step in account.steps.values()):
            which = f"Of the latest {months} averages, the one that requires most"
        yield f"{which} is {pct(deciding.average_pct)}"
    for name, step in sorted(account.steps.items(), key=lambda item: -item[1].below_pct):
        verdict = ": applies" if account.applies(step) else ""
        limit = f"{side('below', step.inclusive)} {pct(step.below_pct)}"
        grid = f"{limit}, hold {pct(step.funding_pct)} {_span(step.span)}".strip()
        yield f"Step {name}, {grid}{verdict}", CONTRACT
    reserve = calculation.required_reserve()
    if required is None:
        yield "No spread is reported, so what the account must hold is not known."
    elif calculation.pool and reserve is not None:
        investors = amount(calculation.pool.drawn.investors)
        yield f"It must hold {pct(required)} × investors' interest {investors} = {rounded(reserve)}"
    else:
        yield f"It must hold {pct(required)} of the investors' interest, which awaits the pool."
