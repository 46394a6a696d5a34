"""The three-month average excess spread of CRR 2013, Art. 256(6)."""

from collections.abc import Mapping

from stream.rules.exact import ZERO, Fraction
from stream.rules.value import Value

WINDOW_MONTHS = 3
# Servicers print two places, so their figures can be this far from exact ones.
REPORTING_TOLERANCE_PCT = Fraction(1, 100)


class Window(Value, frozen=True):
    month: int
    average_pct: Fraction
    provisional: bool
    mean_pct: Fraction
    # The earlier window, by its last month, whose lower mean is the one that counts.
    held_by: int | None
    latest_two_pct: Fraction | None

    def next_month_for(self, average_pct: Fraction) -> Fraction | None:
        """The spread next month that would bring the average to exactly this."""
        if self.latest_two_pct is None:
            return None
        return WINDOW_MONTHS * average_pct - self.latest_two_pct


def _present(spreads: Mapping[int, Fraction], month: int) -> list[Fraction]:
    return [spreads[m] for m in range(month - WINDOW_MONTHS + 1, month + 1) if m in spreads]


def complete_mean(spreads: Mapping[int, Fraction], month: int) -> Fraction | None:
    present = _present(spreads, month)
    return sum(present, ZERO) / WINDOW_MONTHS if len(present) == WINDOW_MONTHS else None


def window(spreads: Mapping[int, Fraction], month: int) -> Window:
    """The average as it stood when `month` was the latest month reported."""
    latest_two = spreads[month] + spreads[month - 1] if month - 1 in spreads else None
    if latest_two is not None and month - 2 in spreads:
        mean = (latest_two + spreads[month - 2]) / WINDOW_MONTHS
        return Window(month, mean, False, mean, None, latest_two)
    mean = _mean(spreads, month)
    lowest, held_by = _lowest_since_whole(spreads, month) or (mean, None)
    if lowest < mean:
        return Window(month, lowest, True, mean, held_by, latest_two)
    return Window(month, mean, True, mean, None, latest_two)


def _mean(spreads: Mapping[int, Fraction], month: int) -> Fraction:
    present = _present(spreads, month)
    return sum(present, ZERO) / len(present)


def _lowest_since_whole(spreads: Mapping[int, Fraction], month: int) -> tuple[Fraction, int] | None:
    """A missing report must never release capital, so the lowest average since then holds."""
    ends = (m for m in spreads if m < month and m - 1 in spreads and m - 2 in spreads)
    last_whole = max(ends, default=None)
    if last_whole is None:
        return None
    return min((_mean(spreads, m), m) for m in spreads if last_whole <= m < month)
