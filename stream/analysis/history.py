"""A deal's monthly series, under its present terms."""

from decimal import Decimal

from stream.engine.calculation.assessment import assess
from stream.engine.deal_state import DealState
from stream.results.base import Result
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import percent, percent_or_none
from stream.rules.months import month_name
from stream.rules.triggers import excess_spread


class MonthPoint(Result):
    """One reported month."""

    month: str
    excess_spread_pct: Decimal
    average_pct: Decimal
    provisional: bool
    level: Level | None
    conversion_factor_pct: Decimal | None
    trigger_breached: bool


class LevelBand(Result):
    """A level of Table 2, from its floor up to the floor of the one above."""

    level: Level
    floor_pct: Decimal | None
    conversion_factor_pct: Decimal


class History(Result):
    """A deal's months, oldest first, and the bands that they are read against."""

    months: tuple[MonthPoint, ...]
    bands: tuple[LevelBand, ...]


def history(deal: DealState) -> History:
    calculation = deal.calculation
    spreads, points = calculation.spreads.by_month, []
    for month in sorted(spreads):
        window = excess_spread.window(spreads, month)
        then = assess(
            calculation.clause, calculation.resolved, calculation.pool is not None, window
        )
        points.append(
            MonthPoint(
                month=month_name(month),
                excess_spread_pct=percent(spreads[month]),
                average_pct=percent(window.average_pct),
                provisional=window.provisional,
                level=then.level,
                conversion_factor_pct=then.factor_pct,
                trigger_breached=then.breached,
            )
        )
    bands = (
        LevelBand(
            level=band.level,
            floor_pct=percent_or_none(band.floor_pct),
            conversion_factor_pct=percent(band.factor_pct),
        )
        for band in (calculation.clause.treatment.bands if calculation.clause else ())
    )
    return History(months=tuple(points), bands=tuple(bands))
