"""A deal's monthly series: under its present terms, or as each month-end stood."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Literal, TypeAlias

from pydantic import Field

from stream.analysis.movement import Walk
from stream.analysis.timeline import inputs_on
from stream.engine.calculation.assessment import Clause, assess, place
from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.own_terms import in_month
from stream.engine.calculation.watched_test import WatchedTest
from stream.engine.deal_state import DealState
from stream.events.base import Event
from stream.results.base import Result
from stream.results.movements import DealMovement
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import percent, percent_or_none
from stream.rules.months import last_day, month_name, month_number
from stream.rules.registry import BY_DATE
from stream.rules.triggers import excess_spread

MonthOutcome: TypeAlias = Literal["passed", "failed", "unjudged", "untested"]


class MonthPoint(Result):
    """One reported month."""

    month: str
    excess_spread_pct: Decimal
    average_pct: Decimal
    provisional: bool
    level: Level | None
    conversion_factor_pct: Decimal | None
    trigger_breached: bool


class LevelBand(Result):
    """A level of Table 2, from its floor up to the floor of the one above."""

    level: Level
    floor_pct: Decimal | None
    conversion_factor_pct: Decimal


class TestMonth(Result):
    """One test in one month."""

    month: str
    figure: Decimal | None = Field(description="The month's own. Null if it is not reported.")
    value: Decimal | None = Field(description="What was compared with the threshold.")
    threshold: Decimal | None
    outcome: MonthOutcome


class TestHistory(Result):
    """A test's months, oldest first, without those inside a longer period."""

    trigger_id: str
    months: tuple[TestMonth, ...]


class History(Result):
    """A deal's months, oldest first, and the bands that they are read against."""

    months: tuple[MonthPoint, ...]
    bands: tuple[LevelBand, ...]
    tests: tuple[TestHistory, ...] = ()


class MonthEnd(Result):
    """A deal on the last day of a month, priced with the inputs of that day."""

    month: str
    spread: MonthPoint | None  # None if no spread is reported for that month
    movements: tuple[DealMovement, ...]  # since the row before; two if the currency changed


def month_ends(
    deal_id: str, events: Sequence[Event], stand_in: Clause | None = None
) -> list[MonthEnd]:
    """Every month that one of the deal's events is dated in, oldest first."""
    dates = (event.stated_day or event.stated_month for event in events)
    months = {month_number(str(dated)) for dated in dates if dated}
    walk, found = Walk(deal_id, stand_in), []
    for month in sorted(months):
        movements = tuple(walk.to(inputs_on(events, last_day(month))))
        calculation = walk.calculation
        point = _point(calculation, month) if month in calculation.spreads.reported else None
        found.append(MonthEnd(month=month_name(month), spread=point, movements=movements))
    return found


def _point(calculation: DealCalculation, month: int) -> MonthPoint:
    spreads, terms = calculation.spreads.by_month, calculation.resolved
    window = excess_spread.window(spreads, calculation.spreads.printed, month)
    account = calculation.spread_account
    if terms and (terms.deal.rule_set == BY_DATE or account.steps):
        # The law and the trapping point are those of that month.
        terms = calculation.resolved_on(last_day(month), account.trapping_point_pct(month))
    clause = terms.clause if terms else calculation.clause
    then = assess(clause, terms, calculation.pool is not None, place(clause, window))
    return MonthPoint(
        month=month_name(month),
        excess_spread_pct=percent(spreads[month]),
        average_pct=percent(window.average_pct),
        provisional=window.provisional,
        level=then.level,
        conversion_factor_pct=then.factor_pct,
        trigger_breached=then.breached,
    )


def history(deal: DealState) -> History:
    """Every reported month, judged by the deal's present terms."""
    calculation = deal.calculation
    points = [_point(calculation, month) for month in sorted(calculation.spreads.reported)]
    bands = (
        LevelBand(
            level=band.level,
            floor_pct=percent_or_none(band.floor_pct),
            conversion_factor_pct=percent(band.factor_pct),
        )
        for band in (calculation.clause.treatment.bands if calculation.clause else ())
    )
    tests = (
        TestHistory(trigger_id=name, months=tuple(_test_months(watched)))
        for name, watched in sorted(calculation.triggers.tests.items())
    )
    return History(months=tuple(points), bands=tuple(bands), tests=tuple(tests))


def _test_months(watched: WatchedTest) -> Iterator[TestMonth]:
    values, unjudged = watched.values, set(chain(*watched.unjudged()))
    if values.earliest is None or values.latest is None:
        return
    for month in range(values.earliest, values.latest + 1):
        if watched.is_inside_a_period(month):
            continue
        judged, is_tested = watched.judged(month), watched.in_force(month)
        threshold = judged.threshold if judged else in_month(watched.versions, month).threshold
        outcome: MonthOutcome = "untested"
        if judged and is_tested:
            outcome = "failed" if judged.failing else "passed"
        elif month in unjudged:
            outcome = "unjudged"
        yield TestMonth(
            month=month_name(month),
            figure=percent_or_none(values.reported.get(month)),
            value=percent_or_none(judged.value if judged else None),
            threshold=percent_or_none(threshold if is_tested else None),
            outcome=outcome,
        )
