"""A deal's measures and the tests that watch them."""

from collections.abc import Iterator, Mapping

from stream.engine.calculation.series import MonthlySeries
from stream.engine.calculation.watched_test import WatchedTest
from stream.rules.exact import Fraction
from stream.rules.months import month_name, month_name_or_none
from stream.rules.triggers.performance import SPREAD, PerformanceTest, State

# Servicers send a month's figures at different times, so one month's delay is ordinary.
USUAL_DELAY_MONTHS = 1
_NO_SERIES = MonthlySeries()


class Triggers:
    __slots__ = ("_summary", "_watchers", "latest_month", "measures", "tests")

    def __init__(self, spreads: MonthlySeries) -> None:
        self.measures = {SPREAD: spreads}
        self.tests: dict[str, WatchedTest] = {}
        self.latest_month: int | None = None  # of any measure, the spread included
        self._summary: tuple[Mapping[str, State], str | None] | None = None
        self._watchers: dict[str, list[WatchedTest]] = {}

    def set_measure(self, name: str, month: int, value: Fraction | None) -> None:
        self._series(name).set(month, value)
        self.month_changed(name, month)
        self._drop_if_unused(name)

    def month_changed(self, name: str, month: int) -> None:
        for watched in self._watchers.get(name, ()):
            if watched.month_changed(month):
                self._summary = None
        if month not in self.measures[name].by_month:
            latest = (series.latest for series in self.measures.values())
            self.latest_month = max(filter(None, latest), default=None)
        elif self.latest_month is None or month > self.latest_month:
            self.latest_month = month

    def set_test(self, trigger_id: str, test: PerformanceTest | None) -> None:
        before = self.tests.get(trigger_id)
        if before and before.test == test:
            return
        self._summary = None
        if before:
            del self.tests[trigger_id]
            for name in before.test.measures():
                self._watchers[name].remove(before)
                self._drop_if_unused(name)
        if test:
            thresholds = (
                self._series(test.threshold_measure) if test.threshold_measure else _NO_SERIES
            )
            watched = self.tests[trigger_id] = WatchedTest(
                test, self._series(test.measure), thresholds
            )
            for name in test.measures():
                self._watchers.setdefault(name, []).append(watched)

    def _series(self, name: str) -> MonthlySeries:
        if name not in self.measures:
            self.measures[name] = MonthlySeries()
        return self.measures[name]

    def _drop_if_unused(self, name: str) -> None:
        if not self._watchers.get(name):
            self._watchers.pop(name, None)
            if name != SPREAD and not self.measures[name].by_month:
                del self.measures[name]

    def early_amortisation_month(self) -> int | None:
        earliest = None
        for watched in self.tests.values():
            if watched.first_failed and watched.test.consequence == "early_amortisation":
                earliest = min(watched.first_failed, earliest or watched.first_failed)
        return earliest

    def summary(self) -> tuple[Mapping[str, State], str | None]:
        """Each test's state, and the early-amortisation month."""
        if self._summary is None:
            states = {name: watched.state for name, watched in self.tests.items()}
            self._summary = states, month_name_or_none(self.early_amortisation_month())
        return self._summary

    def status_fields(self) -> dict[str, object]:
        tests = tuple(self.tests[name].status() for name in sorted(self.tests))
        judged = [
            (test.cushion_pct, test.trigger_id)
            for test in tests
            if test.in_force and test.cushion_pct is not None
        ]
        _, began = self.summary()
        return {
            "triggers": tests,
            "nearest_trigger": min(judged)[1] if judged else None,
            "early_amortisation_month": began,
            "trips_next_month": began is None
            and any(t.fails_next_month and t.consequence == "early_amortisation" for t in tests),
        }

    def warnings(self) -> Iterator[str]:
        """A measure that has stopped arriving would leave its test at `ok` for good."""
        now = self.latest_month
        for name in sorted(self._watchers):
            latest = self.measures[name].latest
            if now is None or latest is None or now - latest <= USUAL_DELAY_MONTHS:
                continue
            if any(watched.test.in_force(now) for watched in self._watchers[name]):
                yield (
                    f"{name} is reported only to {month_name(latest)}, so its tests do not "
                    f"cover {month_name(now)}"
                )
