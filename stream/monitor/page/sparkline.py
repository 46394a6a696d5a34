"""A deal's latest monthly spreads as a line the size of a word."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from stream.engine.calculation.spreads import SpreadHistory
from stream.engine.deal_state import DealState
from stream.engine.records import StoredEvent
from stream.events.deal import ExcessSpread
from stream.results.deals import DealStatus
from stream.rules.months import month_name, month_number

MONTHS = 12
WIDTH, HEIGHT, MARGIN = 96, 32, 3
LEAST_SPAN_PCT = 1.0  # so that a steady spread looks steady


class Sparkline(NamedTuple):
    runs: list[list[tuple[float, float]]]  # the line is broken where a month is missing
    trigger_y: float | None


def sparkline(deal: DealStatus, state: DealState | None) -> Sparkline | None:
    if state is None or deal.month is None:
        return None
    first = month_number(deal.month) - MONTHS + 1
    # From the records, since on Kafka the calculation would first weigh every position.
    records = (state.records.get(("excess_spread", month_name(first + n))) for n in range(MONTHS))
    spreads = [_spread(record) if record else None for record in records]
    scale = [spread for spread in spreads if spread is not None]
    if not scale:
        return None
    trigger = None if deal.trigger_pct is None else float(deal.trigger_pct)
    scale += [] if trigger is None else [trigger]
    middle, span = (max(scale) + min(scale)) / 2, max(max(scale) - min(scale), LEAST_SPAN_PCT)

    def x(place: int) -> float:
        return round(MARGIN + place / (MONTHS - 1) * (WIDTH - 2 * MARGIN), 1)

    def y(value: float) -> float:
        return round(HEIGHT / 2 - (value - middle) / span * (HEIGHT - 2 * MARGIN), 1)

    points = [None if s is None else (x(place), y(s)) for place, s in enumerate(spreads)]
    runs = [list(filter(None, run)) for reported, run in groupby(points, bool) if reported]
    return Sparkline(runs, None if trigger is None else y(trigger))


@lru_cache(maxsize=4096)
def _spread(record: StoredEvent) -> float | None:
    event, history = record.event(), SpreadHistory()
    if not isinstance(event, ExcessSpread):
        return None  # a deletion
    month = month_number(event.month)
    history.report(month, event)
    return float(history.by_month[month])
