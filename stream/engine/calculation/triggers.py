"""A deal's measures and the tests that watch them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from stream.engine.calculation.own_terms import Schedule
from stream.engine.calculation.series import MonthlySeries
from stream.engine.calculation.spreads import SpreadHistory
from stream.engine.calculation.watched_test import WatchedTest
from stream.rules.exact import Fraction
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD, PerformanceTest, TestState

_NO_SERIES = MonthlySeries()


class TestSummary(NamedTuple):
    """What every event asks of the tests, and few change."""

    states: Mapping[str, TestState]
    first_fatal_failure: int | None


class Triggers:
    __slots__ = (
        "_last_month", "_spreads", "_summary", "latest_month", "measures", "tests", "watchers",
    )  # fmt: skip

    def __init__(self, spreads: SpreadHistory) -> None:
        self.measures: dict[str, MonthlySeries] = {SPREAD: spreads}
        self.tests: dict[str, WatchedTest] = {}
        self.watchers: dict[str, list[WatchedTest]] = {}  # by measure
        self.latest_month: int | None = None  # of any measure, the spread included
        self._spreads = spreads
        self._last_month: int | None = None
        self._summary: TestSummary | None = None

    def set_calendar(self, periods: Schedule[int], last_month: int | None) -> None:
        """How many months each figure covers, and the month after which nothing is judged."""
        if (periods, last_month) == (self._spreads.periods, self._last_month):
            return
        self._last_month = last_month
        for series in self.measures.values():
            series.set_periods(periods)
        for trigger_id, watched in list(self.tests.items()):
            self._watch(trigger_id, watched.versions)

    def set_measure(self, name: str, month: int, value: Fraction | None) -> None:
        self._series(name).set(month, value)
        self.month_changed(name, month)
        self._drop_if_unused(name)

    def month_changed(self, name: str, month: int) -> None:
        for watched in self.watchers.get(name, ()):
            if watched.month_changed(month):
                self._summary = None
        if month not in self.measures[name].reported:
            latest = (series.latest for series in self.measures.values())
            self.latest_month = max(filter(None, latest), default=None)
        elif self.latest_month is None or month > self.latest_month:
            self.latest_month = month

    def set_test(self, trigger_id: str, versions: Schedule[PerformanceTest]) -> None:
        """With no versions, the test is removed."""
        before = self.tests.get(trigger_id)
        if versions != (before.versions if before else ()):
            self._watch(trigger_id, versions)

    def _watch(self, trigger_id: str, versions: Schedule[PerformanceTest]) -> None:
        self._summary = None
        if before := self.tests.pop(trigger_id, None):
            for name in before.test.measures():
                self.watchers[name].remove(before)
                self._drop_if_unused(name)
        if not versions:
            return
        _, test = versions[-1]  # every version watches the same measures
        watched = self.tests[trigger_id] = WatchedTest(
            versions,
            self._series(test.measure),
            self._series(test.threshold_measure) if test.threshold_measure else _NO_SERIES,
            self._spreads.printed if trigger_id == OWN_TRIGGER else {},
            self._last_month,
        )
        for name in test.measures():
            self.watchers.setdefault(name, []).append(watched)

    def _series(self, name: str) -> MonthlySeries:
        if name not in self.measures:
            self.measures[name] = MonthlySeries(self._spreads.periods)
        return self.measures[name]

    def _drop_if_unused(self, name: str) -> None:
        if not self.watchers.get(name):
            self.watchers.pop(name, None)
            if name != SPREAD and not self.measures[name].reported:
                del self.measures[name]

    def fatal_tests(self) -> Iterator[WatchedTest]:
        """Those whose failure starts early amortisation."""
        return (t for t in self.tests.values() if t.test.consequence == "early_amortisation")

    def measures_behind(self) -> Iterator[str]:
        """Those that have stopped arriving, and would leave a test at `ok` for good."""
        now = self.latest_month or 0
        for name, watchers in self.watchers.items():
            if self.measures[name].is_behind(now) and any(each.in_force(now) for each in watchers):
                yield name

    def summary(self) -> TestSummary:
        if self._summary is None:
            failed = [test.first_failed for test in self.fatal_tests() if test.first_failed]
            self._summary = TestSummary(
                states={name: watched.state for name, watched in self.tests.items()},
                first_fatal_failure=min(failed, default=None),
            )
        return self._summary
