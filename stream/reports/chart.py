"""The geometry of the charts: a test against its threshold, and a paydown."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from stream.reports.plots import Plot, PlotPoint
from stream.reports.sheet import in_words, short_amount
from stream.reports.wording import in_unit, unit_of
from stream.results.projections import Paydown
from stream.rules.months import month_name, month_number

WIDTH, HEIGHT = 960, 280
LEFT, RIGHT, TOP, BOTTOM = 52, 842, 10, 252
MOST_MONTHS = 60
_LABEL_HEIGHT = 12

Polyline: TypeAlias = list[tuple[float, float]]


class Axes(NamedTuple):
    """Months across, and values from `low` up to `high`."""

    first: int
    last: int
    low: float
    high: float
    unit: str = ""

    @property
    def month_width(self) -> float:
        return (RIGHT - LEFT) / (self.last - self.first + 1)

    def x(self, month: int) -> float:
        return round(LEFT + (month - self.first + 0.5) * self.month_width, 1)

    def y(self, value: Decimal | float) -> float:
        share = (float(value) - self.low) / (self.high - self.low)
        return round(BOTTOM - share * (BOTTOM - TOP), 1)

    def y_or_none(self, value: Decimal | None) -> float | None:
        return None if value is None else self.y(value)

    def month_ticks(self) -> list[tuple[float, str]]:
        """Up to twelve, counted back from the last month."""
        every = next(n for n in (1, 2, 3, 6, 12, 24) if (self.last - self.first) / n <= 11)
        return [(self.x(m), month_name(m)) for m in range(self.last, self.first - 1, -every)]

    def value_ticks(self) -> list[tuple[float, str]]:
        """Up to nine round values."""
        span = self.high - self.low
        power: float = 10 ** math.floor(math.log10(span / 8))
        # The limit is a little over eight, to allow for the error in a float.
        step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 8.01)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.y(n * step), f"{short_amount(n * step)}{self.unit}") for n in counts]


class Stripe(NamedTuple):
    level: str
    top: float
    height: float
    label: str


class Dot(NamedTuple):
    x: float
    figure_y: float | None
    value_y: float | None
    point: PlotPoint


class Lines(NamedTuple):
    """Each is broken where a month is missing."""

    dots: list[Dot]
    figures: list[Polyline]
    values: list[Polyline]
    thresholds: list[Polyline]


class Chart(NamedTuple):
    plot: Plot
    axes: Axes
    stripes: list[Stripe]
    actual: Lines
    projected: Lines  # a what-if, which goes on from the last actual month
    threshold_label: tuple[float, str] | None  # its height, and its text
    tripped_x: float | None  # the month in which early amortisation began


def chart(plot: Plot, tripped: str | None) -> Chart:
    """The plot's latest months. `tripped` is the month in which early amortisation began."""
    latest = month_number(plot.points[-1].month)
    points = [point for point in plot.points if latest - month_number(point.month) < MOST_MONTHS]
    axes = _axes(plot, [*points, *plot.projected])
    began = month_number(tripped) if tripped else None
    threshold = next((p.threshold for p in reversed(points) if p.threshold is not None), None)
    label = None
    if threshold is not None:
        label = axes.y(threshold), f"Threshold {in_unit(threshold, plot.measure)}"
    ahead = _lines(axes, [points[-1], *plot.projected], period_months=1)
    return Chart(
        plot=plot,
        axes=axes,
        stripes=list(_stripes(plot, axes)),
        actual=_lines(axes, points, plot.period_months),
        projected=ahead._replace(dots=ahead.dots[1:]),
        threshold_label=label,
        tripped_x=axes.x(began) if began and axes.first <= began <= axes.last else None,
    )


def _axes(plot: Plot, points: Sequence[PlotPoint]) -> Axes:
    values = [each for point in points for each in (point.figure, point.value, point.threshold)]
    values += [plot.trapping_point_pct, *(band.floor_pct for band in plot.bands)]
    shown = [float(value) for value in values if value is not None]
    # The least margin keeps a steady figure looking steady.
    margin = max((max(shown) - min(shown)) / 12, max(map(abs, shown)) / 100, 0.5)
    last = month_number(points[-1].month)
    return Axes(
        first=min(month_number(points[0].month), last - 2),
        last=last,
        low=min(shown) - margin,
        high=max(shown) + margin,
        unit=unit_of(plot.measure),
    )


def _stripes(plot: Plot, axes: Axes) -> Iterator[Stripe]:
    top = float(TOP)
    for band in plot.bands:
        bottom = BOTTOM if band.floor_pct is None else axes.y(band.floor_pct)
        label = f"{in_words(band.level)}: factor {band.conversion_factor_pct} %"
        height = bottom - top
        yield Stripe(band.level, top, height, label if height > _LABEL_HEIGHT else "")
        top = bottom


def polylines(points: Mapping[int, tuple[float, float]], period_months: int) -> list[Polyline]:
    """Joins the points of each month, in order, and breaks the line where a report is missing."""
    lines: list[Polyline] = []
    previous = None
    for month, point in points.items():
        if previous is None or month - previous > period_months:
            lines.append([])
        lines[-1].append(point)
        previous = month
    return lines


def _lines(axes: Axes, points: Sequence[PlotPoint], period_months: int) -> Lines:
    months = [month_number(point.month) for point in points]

    def broken(values: Iterable[Decimal | None]) -> list[Polyline]:
        by_month = zip(months, values, strict=True)
        known = {month: (axes.x(month), axes.y(v)) for month, v in by_month if v is not None}
        return polylines(known, period_months)

    # A threshold holds for the whole width of its month, so an amendment shows as a step.
    half = axes.month_width / 2
    steps = [
        [(round(x + side, 1), y) for x, y in line for side in (-half, half)]
        for line in broken(point.threshold for point in points)
    ]
    return Lines(
        dots=[
            Dot(axes.x(month), axes.y_or_none(point.figure), axes.y_or_none(point.value), point)
            for month, point in zip(months, points, strict=True)
        ],
        figures=broken(point.figure for point in points),
        values=broken(point.value for point in points),
        thresholds=steps,
    )


class PaydownBar(NamedTuple):
    """The pool at a month's end: the investors' interest, with the originator's on top of it."""

    x: float
    investors_y: float
    pool_y: float
    rwa_y: float | None
    title: str


class PaydownChart(NamedTuple):
    axes: Axes
    bars: list[PaydownBar]


def paydown_chart(paydown: Paydown, rwa_now: Decimal | None) -> PaydownChart:
    """Its first bar is the month before the paydown."""
    rows = [(paydown.opening_investors_interest, paydown.opening_originators_interest, rwa_now)]
    rows += [(m.investors_interest, m.originators_interest, m.rwa) for m in paydown.months]
    first = month_number(paydown.months[0].month) - 1
    highest = max(max(investors + own, rwa or 0) for investors, own, rwa in rows)
    axes = Axes(first, first + len(paydown.months), low=0, high=float(highest) * 1.05)
    bars = [
        PaydownBar(
            x=axes.x(month),
            investors_y=axes.y(investors),
            pool_y=axes.y(investors + own),
            rwa_y=axes.y_or_none(rwa),
            title=f"{month_name(month)}: investors {investors:,}, originator {own:,}"
            + ("" if rwa is None else f", RWA {rwa:,}"),
        )
        for month, (investors, own, rwa) in enumerate(rows, first)
    ]
    return PaydownChart(axes, bars)
