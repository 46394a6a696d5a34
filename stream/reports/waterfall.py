"""The bars of a waterfall from opening to closing RWA, for the page and the workbook alike."""

from decimal import Decimal
from typing import Literal, NamedTuple

from stream.reports.sheets.movement import CLOSING, OPENING, bridges
from stream.results.movements import Movement


class Bar(NamedTuple):
    title: str
    amount: Decimal
    kind: Literal["total", "rise", "fall"]
    low: float
    high: float


class Waterfall(NamedTuple):
    bars: list[Bar]
    floor: float  # where the axis starts
    ceiling: float

    def share_pct(self, value: float) -> float:
        """How far along the axis the value lies."""
        span = self.ceiling - self.floor
        return round(100 * max(value - self.floor, 0) / span, 2) if span else 0


def waterfalls(movement: Movement) -> dict[str, Waterfall]:
    """By currency."""
    return {currency: _waterfall(bridge) for currency, bridge in bridges(movement).items()}


def _waterfall(bridge: dict[str, Decimal]) -> Waterfall:
    bars = []
    levels = [float(next(iter(bridge.values())))]  # the running total, from the first line on
    for title, amount in bridge.items():
        if title in (OPENING, CLOSING):
            bars.append(Bar(title, amount, "total", low=0, high=float(amount)))
        else:
            levels.append(levels[-1] + float(amount))
            low, high = sorted(levels[-2:])
            bars.append(Bar(title, amount, "rise" if amount > 0 else "fall", low=low, high=high))
    # A month's change is small beside the total, and would not show on an axis from zero.
    span = max(levels) - min(levels)
    floor = max(min(levels) - span, 0) if span else 0
    return Waterfall(bars=bars, floor=floor, ceiling=max(levels))
