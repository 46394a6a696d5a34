"""A deal's monthly spreads and its three-month window."""

from collections.abc import Iterable
from decimal import Decimal

from stream.engine.calculation.own_terms import Schedule
from stream.engine.calculation.series import MonthlySeries
from stream.engine.calculation.warnings import Warnings
from stream.events.deal import LISTED_TRUST, SPREAD_PARTS, ExcessSpread
from stream.rules.exact import Fraction, exact, percent
from stream.rules.months import month_name
from stream.rules.triggers import excess_spread
from stream.rules.triggers.excess_spread import REPORTING_TOLERANCE_PCT, WINDOW_MONTHS, Window


class SpreadHistory(MonthlySeries):
    __slots__ = ("_from_parts", "listed_trusts", "notes", "parts", "printed")

    def __init__(self) -> None:
        self.notes = Warnings()
        self._from_parts: dict[int, Fraction] = {}
        self.listed_trusts: dict[int, str] = {}
        self.parts: dict[int, dict[str, Decimal]] = {}  # for shocks: those that a month states
        self.printed: dict[int, Fraction] = {}  # the servicer's own three-month averages
        super().__init__()

    def set_periods(self, periods: Schedule[int]) -> None:
        super().set_periods(periods)
        self._check(self.printed)

    def report(self, month: int, event: ExcessSpread | None) -> None:
        had_checks = bool(self._from_parts or self.printed)
        self._from_parts.pop(month, None)
        self.printed.pop(month, None)
        self.parts.pop(month, None)
        self.listed_trusts.pop(month, None)
        spread = None
        if event:
            if event.model_extra and isinstance(event.model_extra.get(LISTED_TRUST), str):
                self.listed_trusts[month] = event.model_extra[LISTED_TRUST]
            stated = event.model_fields_set.intersection(SPREAD_PARTS)
            if stated:
                self.parts[month] = {name: getattr(event, name) for name in stated}
            spread = event.spread_from_parts()
            if spread is not None:
                self._from_parts[month] = spread
            if event.excess_spread_pct is not None:
                spread = exact(event.excess_spread_pct)
            if event.reported_average_pct is not None:
                self.printed[month] = exact(event.reported_average_pct)
        self.set(month, spread)
        if had_checks or self._from_parts or self.printed:
            in_reach = range(month, month + WINDOW_MONTHS)
            self._check(in_reach if self.is_monthly else [month, *self.printed])

    def at(self, month: int | None) -> Window | None:
        if month is None or month not in self.by_month:
            return None
        return excess_spread.window(self.by_month, self.printed, month)

    def _check(self, months: Iterable[int]) -> None:
        for month in months:
            self.notes.set(month_name(month), self._discrepancies(month))

    def _discrepancies(self, month: int) -> tuple[str, ...]:
        found = []
        if month in self._from_parts:
            stated, parts = self.by_month[month], self._from_parts[month]
            if abs(stated - parts) > REPORTING_TOLERANCE_PCT:
                found.append(
                    f"excess_spread_pct is {percent(stated)}, but its parts give {percent(parts)}"
                )
        if month in self.printed:
            reported = self.printed[month]
            mean = excess_spread.complete_mean(self.by_month, month)
            if mean is not None and abs(reported - mean) > REPORTING_TOLERANCE_PCT:
                found.append(
                    f"reported_average_pct is {percent(reported)}, but the three months "
                    f"average {percent(mean)}"
                )
        return tuple(found)
