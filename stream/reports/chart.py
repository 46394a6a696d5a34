"""The geometry of a deal's chart: spread and average over the level bands."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from stream.analysis.history import History, MonthPoint
from stream.reports.sheet import level_name
from stream.results.deals import DealStatus
from stream.results.projections import ProjectedMonth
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
    point: MonthPoint | ProjectedMonth


class Chart(NamedTuple):
    stripes: list[Stripe]
    rules: list[tuple[str, float, str]]  # kind, height, label
    runs: list[list[Dot]]  # a line is broken where a month is missing
    month_ticks: list[tuple[float, str]]
    value_ticks: list[tuple[float, str]]
    projected: list[Dot]  # a what-if, which goes on from the last actual month
    tripped_x: float | None  # the month in which early amortisation began


def chart(
    deal: DealStatus, history: History, projected: Sequence[ProjectedMonth] = ()
) -> Chart | None:
    if not history.months:
        return None
    last = month_number(history.months[-1].month)
    points = [point for point in history.months if last - month_number(point.month) < MOST_MONTHS]
    first = min(month_number(points[0].month), last - 2)
    last = month_number(projected[-1].month) if projected else last
    rules = {
        "trap": ("Trapping point", deal.trapping_point_pct),
        "trigger": ("Trigger", deal.trigger_pct),
    }
    drawn: list[MonthPoint | ProjectedMonth] = [*points, *projected]
    shown = [value for point in drawn for value in (point.excess_spread_pct, point.average_pct)]
    shown += [value for _, value in rules.values() if value is not None]
    shown += [band.floor_pct for band in history.bands if band.floor_pct is not None]
    margin = max(float(max(shown) - min(shown)) / 12, 0.5)
    low, high = float(min(shown)) - margin, float(max(shown)) + margin

    def x(month: int) -> float:
        return round(LEFT + (month - first + 0.5) / (last - first + 1) * (RIGHT - LEFT), 1)

    def y(value: Decimal | float) -> float:
        return round(BOTTOM - (float(value) - low) / (high - low) * (BOTTOM - TOP), 1)

    def dot(point: MonthPoint | ProjectedMonth) -> Dot:
        at = x(month_number(point.month))
        return Dot(at, y(point.excess_spread_pct), y(point.average_pct), point)

    stripes, top = [], float(TOP)
    for band in history.bands:
        bottom = BOTTOM if band.floor_pct is None else y(band.floor_pct)
        label = f"{level_name(band.level)}: factor {band.conversion_factor_pct} %"
        stripes.append(
            Stripe(band.level, top, bottom - top, label * (bottom - top > _LABEL_HEIGHT))
        )
        top = bottom

    runs = groupby(enumerate(points), key=lambda item: month_number(item[1].month) - item[0])
    every = next(step for step in (1, 2, 3, 6, 12, 24) if (last - first) / step <= 11)
    began = month_number(deal.early_amortisation_month) if deal.early_amortisation_month else None
    return Chart(
        stripes=stripes,
        rules=[
            (kind, y(at), f"{name} {at} %") for kind, (name, at) in rules.items() if at is not None
        ],
        runs=[[dot(point) for _, point in run] for _, run in runs],
        month_ticks=[(x(month), month_name(month)) for month in range(last, first - 1, -every)],
        value_ticks=[(y(value), f"{value:g} %") for value in _ticks(low, high)],
        projected=[dot(point) for point in projected],
        tripped_x=x(began) if began and first <= began <= last else None,
    )


def _ticks(low: float, high: float) -> list[float]:
    """Up to nine round values between the two."""
    span = high - low
    power: float = 10 ** math.floor(math.log10(span / 8))
    step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 8.01)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
