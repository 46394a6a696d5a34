"""The smallest lasting move that fails each test, and the smallest fall in spread to each level.

A move is in hundredths of its measure's unit, from the latest figure, without the scenario.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, pairwise, repeat
from typing import TypeAlias

from stream.analysis.stress.drivers import ByMeasure, Drivers
from stream.engine import verdict
from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.own_terms import in_month
from stream.engine.calculation.series import MonthlySeries
from stream.engine.calculation.watched_test import WatchedTest
from stream.results.projections import ReverseStress
from stream.rules.exact import ZERO, Fraction, money, percent
from stream.rules.triggers.excess_spread import WINDOW_MONTHS, Window, window
from stream.rules.triggers.performance import SPREAD, ByMonth, Consequence, PerformanceTest
from stream.rules.triggers.spread_account import TrappingRule

STEP = Fraction(1, 100)
# Wider than the gap between any two spreads that events can state, three times over.
_BASIS_POINTS = range(3_000_000)

_Figures: TypeAlias = tuple[ByMonth, ByMonth]  # a test's measure, and that of its threshold


def move_to_fail(watched: WatchedTest, drivers: Drivers, horizon: range) -> Fraction | None:
    """In the test's own measure, towards the side that fails. None if no move would."""
    step = -STEP if watched.test.direction == "below" else STEP
    steps = _steps_to_fail(watched, drivers.passed_on({watched.test.measure: step}), horizon)
    return None if steps is None else steps * STEP


def _steps_to_fail(watched: WatchedTest, slopes: ByMeasure, horizon: range) -> int | None:
    """`slopes` say what one step adds to each measure."""
    series = [watched.values]
    if watched.test.threshold_measure:
        series.append(watched.thresholds)
    latest = [each.latest for each in series if each.latest is not None]
    if len(latest) < len(series):
        return None
    last_amended, _ = watched.versions[-1]
    # From here on a window holds nothing but moved figures, by the last version of the terms.
    settled = max(max(horizon.start, *latest) + watched.test.months, last_amended)
    level, moved = _continued(watched, {}, horizon), _continued(watched, slopes, horizon)
    found = []
    for month in range(min(*latest, horizon.start - 1) + 1, horizon.stop):
        if watched.in_force(month) and not watched.is_inside_a_period(month):
            found.append(_steps_in(month, in_month(watched.versions, month), level, moved))
            if month >= settled:
                break
    return _least(found)


def _continued(watched: WatchedTest, moves: ByMeasure, horizon: range) -> _Figures:
    """Each latest figure stays level until the horizon, and is moved within it."""

    def continued(series: MonthlySeries, name: str | None) -> ByMonth:
        if name is None or series.latest is None:
            return {}
        latest = series.reported[series.latest]
        moved = latest + moves.get(name, ZERO)
        ahead = range(series.latest + 1, horizon.stop)
        return series.by_month | {month: moved if month in horizon else latest for month in ahead}

    values = continued(watched.values, watched.test.measure)
    return values, continued(watched.thresholds, watched.test.threshold_measure)


def _steps_in(month: int, test: PerformanceTest, level: _Figures, moved: _Figures) -> int | None:
    """Headroom is linear in the move, so no step and one step show how many it takes to fail."""
    if test.kind == "consecutive":  # it fails once each of its months would fail alone
        alone = test._replace(kind="average", months=1)
        needed = [_steps_in(each, alone, level, moved) for each in test.window(month)]
        return None if None in needed else max(filter(None, needed), default=0)
    before, after = test.judge(*level, month), test.judge(*moved, month)
    if before is None or after is None:
        return None
    if before.failing:
        return 0
    if after.headroom >= before.headroom:
        return None
    exactly = before.headroom / (before.headroom - after.headroom)
    return math.ceil(exactly) if test.inclusive else int(exactly) + 1


def _least(steps: Iterable[int | None]) -> int | None:
    return min((each for each in steps if each is not None), default=None)


class _SpreadFalls:
    """How many basis points the spread must fall for its average to get somewhere."""

    def __init__(self, calculation: DealCalculation, horizon: range) -> None:
        self._spreads, self._horizon = calculation.spreads, horizon
        self._windows = cache(self._work_out_windows)

    def _work_out_windows(self, fall: int) -> list[Window]:
        """Today's, and the next ones. From the third on, a window holds only the fallen spread."""
        today, ahead = self._horizon.start - 1, self._horizon[:WINDOW_MONTHS]
        reported = self._spreads.by_month
        by_month = reported | dict.fromkeys(ahead, reported[today] - fall * STEP)
        return [window(by_month, self._spreads.printed, month) for month in (today, *ahead)]

    def to_below(self, average_pct: Fraction) -> int:
        """A gap can only hold an average at an earlier one, so the first to get there is a mean."""
        level, fallen = self._windows(0), self._windows(1)
        if level[0].average_pct < average_pct:
            return 0
        exactly = min(
            (before.mean_pct - average_pct) / (before.mean_pct - after.mean_pct)
            for before, after in zip(level[1:], fallen[1:], strict=True)
        )
        return 0 if exactly < 0 else int(exactly) + 1

    def to_apply(self, step: TrappingRule) -> int | None:
        """A step may begin only after a gap's lower average has gone, so this one is a search."""

        def applies(fall: int) -> bool:
            ahead = [each.average_pct for each in self._windows(fall)[1:]]
            averages = chain(ahead, repeat(ahead[-1]))
            return any(map(step.applies, averages, self._horizon))

        if not any(map(step.span.includes, self._horizon)):
            return None
        return bisect_left(_BASIS_POINTS, True, key=applies)


def reverse_stress(
    calculation: DealCalculation, drivers: Drivers, horizon: range
) -> Iterator[ReverseStress]:
    """For each level, for trapping cash and for tripping any test, if a fall can bring it."""
    if calculation.window is None:
        return
    clause, terms = calculation.clause, calculation.resolved
    falls = _SpreadFalls(calculation, horizon)
    for above, band in pairwise(clause.treatment.bands if clause else ()):
        assert above.floor_pct is not None
        total = calculation.total(terms.add_on(band.factor_pct)) if terms else None
        yield ReverseStress(
            target=band.level,
            spread_fall_pct=percent(falls.to_below(above.floor_pct) * STEP),
            rwa=money(total.total) if total else None,
        )

    # The falls, in basis points, that would bring each consequence about.
    steps: defaultdict[Consequence, list[int | None]] = defaultdict(list)
    slopes = drivers.passed_on({SPREAD: -STEP})
    for watched in calculation.triggers.tests.values():
        steps[watched.test.consequence].append(_steps_to_fail(watched, slopes, horizon))
    grid = calculation.spread_account.steps.values()
    steps["trapping"] += [falls.to_apply(step) for step in grid if step.funding_pct]
    if clause and clause.treatment.trapping_point_pct is not None:
        steps["trapping"].append(falls.to_below(clause.treatment.trapping_point_pct))
    if verdict.is_trapping(calculation):
        steps["trapping"].append(0)
    if calculation.early_amortisation_month():
        steps["early_amortisation"].append(0)

    trapping, tripping = _least(steps["trapping"]), _least(steps["early_amortisation"])
    if trapping is not None:
        yield ReverseStress(target="trapping", spread_fall_pct=percent(trapping * STEP), rwa=None)
    if tripping is not None:
        yield ReverseStress(target="trigger", spread_fall_pct=percent(tripping * STEP), rwa=None)
