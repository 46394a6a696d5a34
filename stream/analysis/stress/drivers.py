"""A deal's latest figures, and how a move in one of them passes to the others."""

from collections.abc import Mapping
from typing import TypeAlias

from stream.engine.calculation.deal import DealCalculation
from stream.events.deal import SPREAD_PARTS
from stream.rules.exact import HUNDRED, ZERO, Fraction, exact
from stream.rules.triggers.performance import SPREAD

ByMeasure: TypeAlias = Mapping[str, Fraction]

YIELD, COUPON, FEE, LOSSES = SPREAD_PARTS
# Other ways in which contracts state the spread, by the names that the readers give them.
PORTFOLIO_YIELD, BASE_RATE, AMOUNT = "portfolio_yield_pct", "base_rate_pct", "excess_spread_amount"
PAYMENT_RATE, ACCOUNT_BALANCE = "payment_rate_pct", "spread_account_balance"
MONTHS_A_YEAR = 12


class Drivers:
    """The figures from which every projection of a deal starts."""

    def __init__(self, calculation: DealCalculation) -> None:
        self.latest = _latest_figures(calculation)
        self.amount_a_point = _amount_a_point(calculation)

    def passed_on(self, moves: ByMeasure) -> ByMeasure:
        """The moves, with what the spread and its parts do to the measures made of them."""
        earned = moves.get(SPREAD, ZERO) + moves.get(YIELD, ZERO) - moves.get(LOSSES, ZERO)
        paid = moves.get(COUPON, ZERO) + moves.get(FEE, ZERO)
        spread = earned - paid
        return {
            **moves,
            SPREAD: spread,
            PORTFOLIO_YIELD: moves.get(PORTFOLIO_YIELD, ZERO) + earned,
            BASE_RATE: moves.get(BASE_RATE, ZERO) + paid,
            AMOUNT: moves.get(AMOUNT, ZERO) + spread * (self.amount_a_point or ZERO),
        }


def _latest_figures(calculation: DealCalculation) -> dict[str, Fraction]:
    """A part of the spread may come with the spread or as a measure. The later one counts."""
    dated = {
        name: (series.latest, series.reported[series.latest])
        for name, series in calculation.triggers.measures.items()
        if series.latest is not None
    }
    for month, parts in sorted(calculation.spreads.parts.items(), reverse=True):
        for name, value in parts.items():
            if name not in dated or dated[name][0] < month:
                dated[name] = month, exact(value)
    return {name: figure for name, (_, figure) in dated.items()}


def _amount_a_point(calculation: DealCalculation) -> Fraction | None:
    """A month's amount for each point of spread, as reported, or else from the pool."""
    amounts = calculation.triggers.measures.get(AMOUNT)
    if amounts is None or amounts.latest is None:
        return None
    amount = amounts.reported[amounts.latest]
    spread = calculation.spreads.by_month.get(amounts.latest)
    if spread and amount / spread > 0:
        return amount / spread
    pool = calculation.pool
    return pool.drawn.investors / HUNDRED / MONTHS_A_YEAR if pool else None
