"""The smallest lasting fall in spread that reaches each level, the trap and the trigger."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

from stream.engine.calculation.deal import DealCalculation
from stream.results.projections import ReverseStress
from stream.rules.exact import Fraction, money, percent
from stream.rules.triggers import excess_spread

# Wider than the gap between any two spreads that events can state, three times over.
_BASIS_POINTS = range(3_000_000)


def reverse_stress(calculation: DealCalculation, months: int) -> Iterator[ReverseStress]:
    clause, terms, window = calculation.clause, calculation.resolved, calculation.window
    if clause is None or window is None:
        return
    spreads = dict(calculation.spreads.by_month)
    # From the third month on the window holds nothing but the fallen spread.
    ahead = range(window.month + 1, window.month + 1 + min(months, excess_spread.WINDOW_MONTHS))

    @cache
    def lowest_average(fall: int) -> Fraction:
        spreads.update(dict.fromkeys(ahead, spreads[window.month] - Fraction(fall, 100)))
        return min(
            window.average_pct, *(excess_spread.window(spreads, {}, m).average_pct for m in ahead)
        )

    def smallest(reached: Callable[[Fraction], bool]) -> Fraction:
        found = bisect_left(_BASIS_POINTS, True, key=lambda fall: reached(lowest_average(fall)))
        return Fraction(found, 100)

    bands = clause.treatment.bands
    for above, band in pairwise(bands):
        assert above.floor_pct is not None
        total = calculation.total(terms.add_on(band.factor_pct)) if terms else None
        yield ReverseStress(
            target=band.level,
            spread_fall_pct=percent(smallest(above.floor_pct.__gt__)),
            rwa=money(total.total) if total else None,
        )
    if (trap := clause.treatment.trapping_point_pct) is not None:
        fall = smallest(trap.__gt__)
        yield ReverseStress(target="trapping", spread_fall_pct=percent(fall), rwa=None)
    if clause.provision.watches_spread and clause.provision.trigger_pct is not None:
        fall = smallest(clause.provision.tripped_by)
        yield ReverseStress(target="trigger", spread_fall_pct=percent(fall), rwa=None)
