"""One test over a deal's history, judged again only in the months that a change touches."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stream.engine.calculation.own_terms import Schedule, in_month
from stream.engine.calculation.series import MonthlySeries
from stream.results.triggers import TriggerStatus
from stream.rules.exact import percent, percent_or_none
from stream.rules.months import NEVER, month_name, month_name_or_none
from stream.rules.triggers.performance import ByMonth, Judgement, PerformanceTest, TestState

MOST_AWAITED = 6


class Unjudged(NamedTuple):
    """Months, on either side of the first that the test could judge."""

    before_first: Sequence[int]  # not counting those in which its first window was filling
    since_first: Sequence[int]


_ALL_JUDGED = Unjudged((), ())


class WatchedTest:
    __slots__ = (
        "_last_month", "_printed", "_status", "_unjudged", "failed", "first_failed", "outcome",
        "state", "test", "thresholds", "values", "versions",
    )  # fmt: skip

    def __init__(
        self,
        versions: Schedule[PerformanceTest],
        values: MonthlySeries,
        thresholds: MonthlySeries,
        printed: ByMonth,
        last_month: int | None,
    ) -> None:
        """`printed` values stand in for windows that are not whole. `last_month` ends the test."""
        self.versions, self.values, self.thresholds = versions, values, thresholds
        self._printed, self._last_month = printed, last_month
        self.failed: set[int] = set()
        self.first_failed: int | None = None
        self._judge(values.reported)

    def month_changed(self, month: int) -> bool:
        """Whether that changed the state, or the first month that failed."""
        before = self.state, self.first_failed
        if not self.values.is_monthly:
            self._judge({*self.values.reported, *self.failed})
        elif month == self.values.latest:
            self._judge((month,))
        else:
            self._judge(range(month, month + self.test.months))
        return before != (self.state, self.first_failed)

    def in_force(self, month: int) -> bool:
        is_over = self._last_month is not None and month > self._last_month
        return not is_over and in_month(self.versions, month).span.includes(month)

    def judged(self, month: int) -> Judgement | None:
        """By that month's terms. None unless it is reported, and its window is whole."""
        if month not in self.values.reported:
            return None
        test = in_month(self.versions, month)
        outcome = test.judge(self.values.by_month, self.thresholds.by_month, month)
        if outcome is None and month in self._printed and test.threshold is not None:
            return test.compare(self._printed[month], test.threshold)
        return outcome

    def _judge(self, months: Iterable[int]) -> None:
        latest, failed = self.values.latest, self.failed
        # The test, the outcome and the state are those of the measure's latest month.
        self.test = self.versions[-1][1] if latest is None else in_month(self.versions, latest)
        self.outcome: Judgement | None = None if latest is None else self.judged(latest)
        for month in months:
            outcome = self.outcome if month == latest else self.judged(month)
            if outcome and outcome.failing and self.in_force(month):
                failed.add(month)
                if self.first_failed is None or month < self.first_failed:
                    self.first_failed = month
            elif month in failed:
                failed.remove(month)
                if month == self.first_failed:
                    self.first_failed = min(failed, default=None)
        self.state = self.state_in(latest, self.outcome)
        self._status: TriggerStatus | None = None
        self._unjudged: Unjudged | None = None

    def state_in(self, month: int | None, outcome: Judgement | None) -> TestState:
        """`outcome` is what `judged` gave for that month."""
        if month in self.failed:
            return "failing"
        return "ok" if outcome else "unknown"

    def unjudged(self) -> Unjudged:
        """The months in force that had to go without a verdict."""
        if self._unjudged is None:
            self._unjudged = self._find_unjudged()
        return self._unjudged

    def _find_unjudged(self) -> Unjudged:
        earliest, latest = self.values.earliest, self.values.latest
        if earliest is None or latest is None:
            return _ALL_JUDGED
        first_whole = earliest + self.test.months - 1
        series = [self.values, self.thresholds] if self.test.threshold_measure else [self.values]
        if all(each.covers(earliest, latest) for each in series):
            latest = min(latest, first_whole)  # every window from there on is whole
        before, since = [], []
        has_begun = False
        for month in range(earliest, latest + 1):
            if self._can_judge(month):
                has_begun = True
            elif not self.in_force(month) or self.is_inside_a_period(month):
                continue
            elif has_begun:
                since.append(month)
            elif month >= first_whole:
                before.append(month)
        return Unjudged(before_first=before if has_begun else [], since_first=since)

    def _can_judge(self, month: int) -> bool:
        if month in self._printed:
            return True
        window = self.test.window(month)
        if month not in self.values.reported or any(m not in self.values.by_month for m in window):
            return False
        return not self.test.threshold_measure or all(m in self.thresholds.by_month for m in window)

    def is_inside_a_period(self, month: int) -> bool:
        return month in self.values.by_month and month not in self.values.reported

    def fails_next_month(self) -> bool:
        """With each measure's latest value repeated once, only one more window can be whole."""
        latest, period = self.values.latest, self.values.next_period()
        if latest is None:
            return False
        month = min(latest, self.thresholds.latest or latest) + period
        test = in_month(self.versions, month)
        outcome = test.judge(_repeated(self.values), _repeated(self.thresholds), month)
        return outcome is not None and outcome.failing and self.in_force(month)

    def is_in_force_now(self) -> bool:
        """In its measure's latest month. With none, it is waiting to be, unless it has ended."""
        latest = self.values.latest
        return self.test.span != NEVER if latest is None else self.in_force(latest)

    def status(self) -> TriggerStatus:
        if self._status is None:
            self._status = self._build_status()
        return self._status

    def _build_status(self) -> TriggerStatus:
        test, outcome, month = self.test, self.outcome, self.values.latest
        cushion = None
        if outcome and month is not None:
            cushion = percent(test.cushion_pct(outcome, self.values.by_month, month))
        fields = {
            "trigger_id": test.trigger_id,
            "measure": test.measure,
            "threshold_measure": test.threshold_measure,
            "direction": test.direction,
            "inclusive": test.inclusive,
            "test": test.kind,
            "months": test.months,
            "consequence": test.consequence,
            "month": month_name_or_none(month),
            "in_force": self.is_in_force_now(),
            "state": self.state,
            "value": outcome and percent(outcome.value),
            "threshold": percent_or_none(outcome.threshold if outcome else test.threshold),
            "headroom": outcome and percent(outcome.headroom),
            "cushion_pct": cushion,
            "first_failed_month": month_name_or_none(self.first_failed),
            "fails_next_month": self.fails_next_month(),
            "awaits": () if outcome else tuple(self._awaited()),
        }
        return TriggerStatus.unchecked(fields)

    def _awaited(self) -> Iterator[str]:
        test, latest = self.test, self.values.latest
        for name, series in (test.measure, self.values), (test.threshold_measure, self.thresholds):
            if name and series.latest is None:
                yield name
            elif name and latest is not None:
                absent = [month for month in test.window(latest) if month not in series.by_month]
                yield from (f"{name} {month_name(month)}" for month in absent[:MOST_AWAITED])
                if len(absent) > MOST_AWAITED:
                    yield f"{len(absent) - MOST_AWAITED} more months of {name}"


def _repeated(series: MonthlySeries) -> ByMonth:
    if series.latest is None:
        return series.by_month
    ahead = range(series.latest + 1, series.latest + 1 + series.next_period())
    return ChainMap(series.by_month, dict.fromkeys(ahead, series.by_month[series.latest]))
