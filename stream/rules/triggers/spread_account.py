"""The stepped spread account: the cash that a deal must trap as its average spread falls."""

import heapq
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from stream.rules.exact import ZERO, Fraction
from stream.rules.triggers.excess_spread import window


class Step(NamedTuple):
    below_pct: Fraction
    funding_pct: Fraction
    inclusive: bool

    def applies(self, average_pct: Fraction) -> bool:
        return average_pct <= self.below_pct if self.inclusive else average_pct < self.below_pct


def deciding_average_pct(
    spreads: Mapping[int, Fraction], latest: int, step_down_months: int
) -> Fraction:
    """The lowest of the latest averages. Months count once reported, so a gap frees no cash."""
    months = range(latest - step_down_months + 1, latest + 1)
    whole = all(month in spreads for month in months)
    counted = months if whole else heapq.nlargest(step_down_months, spreads)
    return min(window(spreads, month).average_pct for month in counted)


def required_pct(steps: Iterable[Step], average_pct: Fraction) -> Fraction:
    return max((step.funding_pct for step in steps if step.applies(average_pct)), default=ZERO)
