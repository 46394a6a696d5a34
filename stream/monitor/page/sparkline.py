"""The latest months of a deal's nearest test, as a line the size of a word."""

from functools import lru_cache
from typing import NamedTuple

from stream.engine.deal_state import DealState
from stream.engine.records import StoredEvent
from stream.events.deal import ExcessSpread
from stream.events.triggers import Measure
from stream.monitor.ranking import RankedDeal
from stream.reports.chart import Polyline, polylines
from stream.rules.months import month_name, month_number
from stream.rules.triggers.performance import SPREAD

MONTHS = 12
WIDTH, HEIGHT, MARGIN = 96, 32, 3
LEAST_SPAN = 1.0  # so that a steady figure looks steady


class Sparkline(NamedTuple):
    measure: str
    month: str
    runs: list[Polyline]  # the line is broken where a month is missing
    threshold_y: float | None


def sparkline(row: RankedDeal, state: DealState | None) -> Sparkline | None:
    """That of the spread, if no test is nearest or the nearest has no month."""
    deal = row.deal
    measure, month, limit = SPREAD, deal.month, deal.trigger_pct
    for test in deal.triggers:
        if test.trigger_id == row.attention.test and test.month:
            measure, month, limit = test.measure, test.month, test.threshold
    figures = _latest_figures(state, measure, month) if state and month else {}
    if not (month and figures):
        return None
    scale = list(figures.values()) if limit is None else [*figures.values(), float(limit)]
    middle = (max(scale) + min(scale)) / 2
    span = max(max(scale) - min(scale), LEAST_SPAN)

    def y(value: float) -> float:
        return round(HEIGHT / 2 - (value - middle) / span * (HEIGHT - 2 * MARGIN), 1)

    month_width = (WIDTH - 2 * MARGIN) / (MONTHS - 1)
    points = {at: (round(MARGIN + at * month_width, 1), y(value)) for at, value in figures.items()}
    runs = polylines(points, deal.period_months)
    return Sparkline(measure, month, runs, None if limit is None else y(float(limit)))


def _latest_figures(state: DealState, measure: str, month: str) -> dict[int, float]:
    """By place, from the records: on Kafka the calculation would first weigh every position."""
    figures = {}
    for place in range(MONTHS):
        name = month_name(month_number(month) - MONTHS + 1 + place)
        entity = ("excess_spread", name) if measure == SPREAD else ("measure", f"{name} {measure}")
        figure = _figure(state.records[entity]) if entity in state.records else None
        if figure is not None:
            figures[place] = figure
    return figures


@lru_cache(maxsize=4096)  # a full page would decode 1,200 records, which takes 30 ms
def _figure(record: StoredEvent) -> float | None:
    match record.event():
        case Measure(value=value):
            return float(value)
        case ExcessSpread() as event:
            stated = event.excess_spread_pct
            return float((event.spread_from_parts() or 0) if stated is None else stated)
    return None  # a deletion
