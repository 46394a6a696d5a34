"""The three-month average excess spread of CRR 2013, Art. 256(6)."""

from collections.abc import Mapping

from stream.rules.exact import ZERO, Fraction
from stream.rules.value import Value

WINDOW_MONTHS = 3
# Servicers print two places, so their figures can be this far from exact ones.
REPORTING_TOLERANCE_PCT = Fraction(1, 100)


class Window(Value, frozen=True):
    """Three months, by the last of them."""

    month: int
    mean_pct: Fraction  # of those that are reported
    average_pct: Fraction  # the one that counts
    provisional: bool = False
    # The earlier window, by its last month, whose lower mean is the one that counts.
    held_by: int | None = None
    is_printed: bool = False  # the servicer's own average stands in for missing months


def complete_mean(spreads: Mapping[int, Fraction], month: int) -> Fraction | None:
    """None unless all three months are reported."""
    if month in spreads and month - 1 in spreads and month - 2 in spreads:
        return (spreads[month] + spreads[month - 1] + spreads[month - 2]) / WINDOW_MONTHS
    return None


def _partial_mean(spreads: Mapping[int, Fraction], month: int) -> Fraction:
    present = [spreads[m] for m in range(month - WINDOW_MONTHS + 1, month + 1) if m in spreads]
    return sum(present, ZERO) / len(present)


def window(spreads: Mapping[int, Fraction], printed: Mapping[int, Fraction], month: int) -> Window:
    """The average as it stood when `month` was the latest month reported.

    `printed` holds the averages that the servicer reported.
    """
    mean = complete_mean(spreads, month)
    if mean is not None:
        return Window(month, mean, mean)
    mean = _partial_mean(spreads, month)
    if month in printed:
        return Window(month, mean, printed[month], is_printed=True)
    lowest, held_by = _lowest_since_settled(spreads, printed, month) or (mean, None)
    if lowest < mean:
        return Window(month, mean, lowest, provisional=True, held_by=held_by)
    return Window(month, mean, mean, provisional=True)


def _lowest_since_settled(
    spreads: Mapping[int, Fraction], printed: Mapping[int, Fraction], month: int
) -> tuple[Fraction, int] | None:
    """The lowest average, with its month, since the last window that was whole or printed.

    That one holds, because a missing report must never release capital.
    """
    for settled in sorted((m for m in spreads if m < month), reverse=True):
        if settled in printed or complete_mean(spreads, settled) is not None:
            since = [(_partial_mean(spreads, m), m) for m in spreads if settled < m < month]
            return min([(window(spreads, printed, settled).average_pct, settled), *since])
    return None


def staying_pct(spreads: Mapping[int, Fraction], month: int, period_months: int) -> Fraction | None:
    """The sum of the months that stay in the window at the next report. None if one is missing."""
    staying = range(month + period_months - WINDOW_MONTHS + 1, month + 1)
    if any(each not in spreads for each in staying):
        return None
    return sum((spreads[each] for each in staying), ZERO)


def next_report_for(average_pct: Fraction, staying: Fraction, period_months: int) -> Fraction:
    """The next reported spread that would bring the average to exactly this."""
    return (WINDOW_MONTHS * average_pct - staying) / min(period_months, WINDOW_MONTHS)
