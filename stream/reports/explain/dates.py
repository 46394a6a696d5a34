"""Which date each of a deal's inputs has."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from stream.engine.calculation.deal import DealCalculation
from stream.reports.explain.steps import Steps
from stream.reports.sheet import some_of
from stream.rules.months import month_name

_TITLES = {"deal": "Terms", "pool": "Pool", "position": "Positions", "collateral": "Collateral"}


class InputDate(NamedTuple):
    kind: str
    names: list[str]  # the positions or collateral that have this date
    day: date | None  # None for undated input


def input_dates(calculation: DealCalculation) -> Iterator[InputDate]:
    """The terms, the pool, and then positions and collateral by date, the latest first."""
    holdings = calculation.holdings
    held = {  # a deal has only one set of terms and one pool, so their keys have no name
        "deal": [""] if calculation.deal else [],
        "pool": [""] if calculation.pool else [],
        "position": sorted(holdings.positions),
        "collateral": sorted(holdings.secures),
    }
    for kind, names in held.items():
        by_day: defaultdict[date | None, list[str]] = defaultdict(list)
        for name in names:
            by_day[calculation.dates.by_entity.get((kind, name))].append(name)
        for day in sorted(by_day, key=lambda each: each or date.min, reverse=True):
            yield InputDate(kind=_TITLES[kind], names=list(filter(None, by_day[day])), day=day)


def date_steps(calculation: DealCalculation) -> Steps:
    if calculation.as_of:
        yield f"The figures are as of {calculation.as_of}, the latest of these dates."
    if calculation.reporting_day:
        yield f"The reporting date, {calculation.reporting_day}, picks the law."
    for kind, names, day in input_dates(calculation):
        yield f"{kind} {some_of(names)}".rstrip() + f": {day or 'undated'}"
    by_month: defaultdict[int, list[str]] = defaultdict(list)
    for name, series in sorted(calculation.triggers.measures.items()):
        if series.latest is not None:
            by_month[series.latest].append(name)
    for month, measures in sorted(by_month.items(), reverse=True):
        yield f"{', '.join(measures)}: reported to {month_name(month)}"
