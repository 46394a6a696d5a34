"""The geometry of a deal's chart: spread and average over the level bands."""

import math
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from stream.analysis.history import History, MonthPoint
from stream.reports.sheet import level_name
from stream.results.deals import DealStatus
from stream.rules.months import month_name, month_number

WIDTH, HEIGHT = 960, 340
LEFT, RIGHT, TOP, BOTTOM = 44, 842, 10, 312
MOST_MONTHS = 60
_LABEL_HEIGHT = 12


class Stripe(NamedTuple):
    level: str
    top: float
    height: float
    label: str


class Dot(NamedTuple):
    x: float
    spread_y: float
    average_y: float
    point: MonthPoint


class Chart(NamedTuple):
    stripes: list[Stripe]
    rules: list[tuple[str, float, str]]  # kind, height, label
    runs: list[list[Dot]]  # a line is broken where a month is missing
    month_ticks: list[tuple[float, str]]
    value_ticks: list[tuple[float, str]]


def chart(deal: DealStatus, history: History) -> Chart | None:
    if not history.months:
        return None
    last = month_number(history.months[-1].month)
    points = [point for point in history.months if last - month_number(point.month) < MOST_MONTHS]
    first = min(month_number(points[0].month), last - 2)
    rules = {
        "trap": ("Trapping point", deal.trapping_point_pct),
        "trigger": ("Trigger", deal.trigger_pct),
    }
    shown = [value for point in points for value in (point.excess_spread_pct, point.average_pct)]
    shown += [value for _, value in rules.values() if value is not None]
    shown += [band.floor_pct for band in history.bands if band.floor_pct is not None]
    margin = max(float(max(shown) - min(shown)) / 12, 0.5)
    low, high = float(min(shown)) - margin, float(max(shown)) + margin

    def x(month: int) -> float:
        return round(LEFT + (month - first + 0.5) / (last - first + 1) * (RIGHT - LEFT), 1)

    def y(value: Decimal | float) -> float:
        return round(BOTTOM - (float(value) - low) / (high - low) * (BOTTOM - TOP), 1)

    stripes, top = [], float(TOP)
    for band in history.bands:
        bottom = BOTTOM if band.floor_pct is None else y(band.floor_pct)
        label = f"{level_name(band.level)}: factor {band.conversion_factor_pct} %"
        stripes.append(
            Stripe(band.level, top, bottom - top, label * (bottom - top > _LABEL_HEIGHT))
        )
        top = bottom

    runs = groupby(enumerate(points), key=lambda item: month_number(item[1].month) - item[0])
    every = next(step for step in (1, 2, 3, 6) if (last - first) / step <= 11)
    step = _tick_step(high - low)
    return Chart(
        stripes,
        [(kind, y(at), f"{name} {at} %") for kind, (name, at) in rules.items() if at is not None],
        [
            [
                Dot(x(month_number(p.month)), y(p.excess_spread_pct), y(p.average_pct), p)
                for _, p in run
            ]
            for _, run in runs
        ],
        [(x(month), month_name(month)) for month in range(last, first - 1, -every)],
        [
            (y(count * step), f"{count * step:g} %")
            for count in range(math.ceil(low / step), math.floor(high / step) + 1)
        ],
    )


def _tick_step(span: float) -> float:
    power: float = 10 ** math.floor(math.log10(span / 8))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 8.01)
