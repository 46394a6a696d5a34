"""One test over a deal's history, judged again only in the months that a change touches."""

from collections import ChainMap
from collections.abc import Iterable, Iterator

from stream.engine.calculation.series import MonthlySeries
from stream.results.triggers import TriggerStatus
from stream.rules.exact import percent, percent_or_none
from stream.rules.months import month_name, month_name_or_none
from stream.rules.triggers.performance import ByMonth, Outcome, PerformanceTest, State

MOST_AWAITED = 6


class WatchedTest:
    __slots__ = (
        "_status",
        "failed",
        "first_failed",
        "outcome",
        "state",
        "test",
        "thresholds",
        "values",
    )

    def __init__(
        self, test: PerformanceTest, values: MonthlySeries, thresholds: MonthlySeries
    ) -> None:
        self.test, self.values, self.thresholds = test, values, thresholds
        self.failed: set[int] = set()
        self.first_failed: int | None = None
        self.outcome: Outcome | None = None  # in the measure's latest month
        self.state: State = "unknown"
        self._status: TriggerStatus | None = None
        self._judge(values.by_month)

    def month_changed(self, month: int) -> bool:
        """Whether that changed the state, or the first month that failed."""
        before = self.state, self.first_failed
        is_newest = month == self.values.latest
        self._judge((month,) if is_newest else range(month, month + self.test.months))
        return before != (self.state, self.first_failed)

    def judged(self, month: int) -> Outcome | None:
        return self.test.judge(self.values.by_month, self.thresholds.by_month, month)

    def _judge(self, months: Iterable[int]) -> None:
        reported, latest, failed = self.values.by_month, self.values.latest, self.failed
        self.outcome = None if latest is None else self.judged(latest)
        for month in months:
            outcome = self.outcome if month == latest else month in reported and self.judged(month)
            if outcome and outcome.failing and self.test.in_force(month):
                failed.add(month)
                if self.first_failed is None or month < self.first_failed:
                    self.first_failed = month
            elif month in failed:
                failed.remove(month)
                if month == self.first_failed:
                    self.first_failed = min(failed, default=None)
        self.state = "unknown" if not self.outcome else "failing" if latest in failed else "ok"
        self._status = None

    def fails_next_month(self) -> bool:
        """With each measure's latest value repeated once, only one more window can be whole."""
        latest = self.values.latest
        if latest is None:
            return False
        month = min(latest, self.thresholds.latest or latest) + 1
        outcome = self.test.judge(_repeated(self.values), _repeated(self.thresholds), month)
        return outcome is not None and outcome.failing and self.test.in_force(month)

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
            "in_force": month is None or test.in_force(month),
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
    return ChainMap(series.by_month, {series.latest + 1: series.by_month[series.latest]})
