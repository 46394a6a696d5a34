"""The three-month average excess spread of CRR 2013, Art. 256(6)."""

from collections.abc import Mapping
from typing import NamedTuple

from stream.rules.exact import ZERO, Fraction

WINDOW_MONTHS = 3
# Servicers print two places, so their figures can be this far from exact ones.
REPORTING_TOLERANCE_PCT = Fraction(1, 100)


def month_number(month: str) -> int:
    """`YYYY-MM` as a count, so that neighbouring months differ by one."""
    return int(month[:4]) * 12 + int(month[5:]) - 1


def month_name(number: int) -> str:
    return f"{number // 12:04}-{number % 12 + 1:02}"


class Window(NamedTuple):
    month: int
    average_pct: Fraction
    provisional: bool
    mean_pct: Fraction
    # The latest complete window, by its last month, where its lower mean is the one that counts.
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
    present = _present(spreads, month)
    mean = sum(present, ZERO) / len(present)
    latest_two = spreads[month] + spreads[month - 1] if month - 1 in spreads else None
    if len(present) == WINDOW_MONTHS:
        return Window(month, mean, False, mean, None, latest_two)

    # A missing report must never release capital.
    ends = (m for m in spreads if m < month and m - 1 in spreads and m - 2 in spreads)
    last_complete = max(ends, default=None)
    earlier = None if last_complete is None else complete_mean(spreads, last_complete)
    if earlier is not None and earlier < mean:
        return Window(month, earlier, True, mean, last_complete, latest_two)
    return Window(month, mean, True, mean, None, latest_two)
