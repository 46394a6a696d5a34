"""One figure, month by month."""

from stream.engine.calculation.own_terms import EVER, Schedule, in_month
from stream.rules.exact import Fraction

_EVERY_MONTH: Schedule[int] = ((EVER, 1),)


class MonthlySeries:
    __slots__ = ("by_month", "earliest", "latest", "periods", "reported")

    def __init__(self, periods: Schedule[int] = _EVERY_MONTH) -> None:
        self.reported: dict[int, Fraction] = {}
        self.earliest: int | None = None  # like `latest`, a reported month
        self.latest: int | None = None
        self.set_periods(periods)

    def set_periods(self, periods: Schedule[int]) -> None:
        """How many months each figure covers. `by_month` repeats it for all of them."""
        self.periods = periods
        self.by_month = self.reported if periods == _EVERY_MONTH else self._spread_over_periods()

    @property
    def is_monthly(self) -> bool:
        return self.by_month is self.reported

    def _spread_over_periods(self) -> dict[int, Fraction]:
        # The latest first, so that a month ends up with the nearest figure that covers it.
        return {
            month - back: self.reported[month]
            for month in sorted(self.reported, reverse=True)
            for back in range(in_month(self.periods, month))
        }

    def set(self, month: int, value: Fraction | None) -> None:
        if value is not None:
            self.reported[month] = value
            if self.latest is None or month > self.latest:
                self.latest = month
            if self.earliest is None or month < self.earliest:
                self.earliest = month
        elif self.reported.pop(month, None) is not None:
            self.earliest = min(self.reported, default=None)
            self.latest = max(self.reported, default=None)
        if not self.is_monthly:
            self.by_month = self._spread_over_periods()

    def covers(self, first: int, last: int) -> bool:
        """Whether it runs from the one month to the other, and has no gap anywhere."""
        if self.earliest is None or self.latest is None:
            return False
        is_unbroken = len(self.reported) == self.latest - self.earliest + 1
        return is_unbroken and self.earliest <= first and last <= self.latest

    def next_period(self) -> int:
        """How many months the next report covers."""
        return self.periods[-1][1]

    def is_behind(self, month: int) -> bool:
        """Servicers send a month's figures at different times, so one report's delay is usual."""
        return self.latest is not None and month - self.latest > self.next_period()
