"""A deal's monthly spreads and its three-month window."""

from stream.engine.calculation.warnings import Warnings
from stream.events.deal import ExcessSpread
from stream.rules.exact import Fraction, exact, exact_or_none, percent
from stream.rules.triggers import excess_spread
from stream.rules.triggers.excess_spread import (
    REPORTING_TOLERANCE_PCT,
    WINDOW_MONTHS,
    Window,
    month_name,
)


class SpreadHistory:
    def __init__(self) -> None:
        self.by_month: dict[int, Fraction] = {}
        self.notes = Warnings()
        self._from_parts: dict[int, Fraction] = {}
        self._reported: dict[int, Fraction] = {}

    def set(self, month: int, event: ExcessSpread | None) -> None:
        for figures in (self.by_month, self._from_parts, self._reported):
            figures.pop(month, None)
        if event:
            stated, from_parts = exact_or_none(event.excess_spread_pct), event.spread_from_parts()
            if from_parts is not None:
                self.by_month[month] = self._from_parts[month] = from_parts
            if stated is not None:
                self.by_month[month] = stated
            if event.reported_average_pct is not None:
                self._reported[month] = exact(event.reported_average_pct)
        for affected in range(month, month + WINDOW_MONTHS):
            self.notes.set(month_name(affected), self._discrepancies(affected))

    def latest(self) -> Window | None:
        return excess_spread.window(self.by_month, max(self.by_month)) if self.by_month else None

    def at(self, month: int) -> Window | None:
        return excess_spread.window(self.by_month, month) if month in self.by_month else None

    def _discrepancies(self, month: int) -> tuple[str, ...]:
        found = []
        if month in self._from_parts:
            stated, parts = self.by_month[month], self._from_parts[month]
            if abs(stated - parts) > REPORTING_TOLERANCE_PCT:
                found.append(
                    f"excess_spread_pct is {percent(stated)}, but its parts give {percent(parts)}"
                )
        if month in self._reported:
            reported = self._reported[month]
            mean = excess_spread.complete_mean(self.by_month, month)
            if mean is not None and abs(reported - mean) > REPORTING_TOLERANCE_PCT:
                found.append(
                    f"reported_average_pct is {percent(reported)}, but the three months "
                    f"average {percent(mean)}"
                )
        return tuple(found)
