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
    is_printed: bool = False  # the servicer's own average stands in for missing months


def _present(spreads: Mapping[int, Fraction], month: int) -> list[Fraction]:
    return [spreads[m] for m in range(month - WINDOW_MONTHS + 1, month + 1) if m in spreads]


def _is_whole(spreads: Mapping[int, Fraction], month: int) -> bool:
    return month in spreads and month - 1 in spreads and month - 2 in spreads


def _mean(spreads: Mapping[int, Fraction], month: int) -> Fraction:
    present = _present(spreads, month)
    return sum(present, ZERO) / len(present)


def complete_mean(spreads: Mapping[int, Fraction], month: int) -> Fraction | None:
    return _mean(spreads, month) if _is_whole(spreads, month) else None


def window(spreads: Mapping[int, Fraction], printed: Mapping[int, Fraction], month: int) -> Window:
    """The average as it stood when `month` was the latest month reported.

    `printed` holds the averages that the servicer reported.
    """
    if month - 1 in spreads and month - 2 in spreads:
        mean = (spreads[month] + spreads[month - 1] + spreads[month - 2]) / WINDOW_MONTHS
        return Window(month, mean, False, mean, None)
    mean = _mean(spreads, month)
    if month in printed:
        return Window(month, printed[month], False, mean, None, is_printed=True)
    lowest, held_by = _lowest_since_settled(spreads, printed, month) or (mean, None)
    if lowest < mean:
        return Window(month, lowest, True, mean, held_by)
    return Window(month, mean, True, mean, None)


def _lowest_since_settled(
    spreads: Mapping[int, Fraction], printed: Mapping[int, Fraction], month: int
) -> tuple[Fraction, int] | None:
    """A missing report must never release capital, so the lowest average since then holds."""
    settled = (m for m in spreads if m < month and (m in printed or _is_whole(spreads, m)))
    last = max(settled, default=None)
    if last is None:
        return None
    provisional = [(_mean(spreads, m), m) for m in spreads if last < m < month]
    return min([(window(spreads, printed, last).average_pct, last), *provisional])


def staying_pct(spreads: Mapping[int, Fraction], month: int, period_months: int) -> Fraction | None:
    """The sum of the months that stay in the window at the next report. None if one is missing."""
    staying = range(month + period_months - WINDOW_MONTHS + 1, month + 1)
    if any(each not in spreads for each in staying):
        return None
    return sum((spreads[each] for each in staying), ZERO)


def next_report_for(average_pct: Fraction, staying: Fraction, period_months: int) -> Fraction:
    """The next reported spread that would bring the average to exactly this."""
    return (WINDOW_MONTHS * average_pct - staying) / min(period_months, WINDOW_MONTHS)
