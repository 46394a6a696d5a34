"""The stepped spread account: the cash that a deal must trap as its average spread falls."""

import heapq
from collections.abc import Collection, Iterable
from typing import NamedTuple

from stream.rules.exact import ZERO, Fraction
from stream.rules.months import Span


class TrappingRule(NamedTuple):
    """One step of the grid."""

    below_pct: Fraction
    funding_pct: Fraction
    inclusive: bool
    span: Span

    def applies(self, average_pct: Fraction, month: int) -> bool:
        reached = average_pct <= self.below_pct if self.inclusive else average_pct < self.below_pct
        return reached and self.span.includes(month)


def counted_months(reported: Collection[int], latest: int, step_down_months: int) -> Iterable[int]:
    """The latest months. One counts only once it is reported, so a gap frees no cash."""
    months = range(latest - step_down_months + 1, latest + 1)
    whole = all(month in reported for month in months)
    return months if whole else heapq.nlargest(step_down_months, reported)


def required_pct(steps: Iterable[TrappingRule], average_pct: Fraction, month: int) -> Fraction:
    """What that month's steps require of that month's average."""
    return max((s.funding_pct for s in steps if s.applies(average_pct, month)), default=ZERO)
