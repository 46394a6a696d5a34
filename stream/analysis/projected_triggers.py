"""What a projected spread does to a deal's own tests and to its spread account."""

from collections.abc import Iterator, Sequence
from typing import Any

from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.watched_test import WatchedTest
from stream.results.projections import ProjectedMonth, ProjectedTest, TestOutlook
from stream.rules.exact import HUNDRED, Cents, Fraction, money, percent_or_none, weighted
from stream.rules.months import month_name_or_none
from stream.rules.triggers.performance import SPREAD

# Other ways in which contracts state the spread, by the names that the readers give them.
YIELD, AMOUNT = "portfolio_yield_pct", "excess_spread_amount"
MONTHS_A_YEAR = 12


class TriggerProjection:
    """Moves one copy of a deal forward. Measures that the spread does not drive stay level."""

    def __init__(self, calculation: DealCalculation) -> None:
        self._calculation = calculation
        self._latest = {
            name: series.by_month[series.latest]
            for name, series in calculation.triggers.measures.items()
            if series.latest is not None
        }
        self._amount_a_point = self._size_of_a_point()
        driven = {SPREAD, YIELD} | ({AMOUNT} if self._amount_a_point else set())
        driven &= self._latest.keys()
        tests = [watched for _, watched in sorted(calculation.triggers.tests.items())]
        self._driven = [each for each in tests if driven & set(each.test.measures())]
        self._others = [each.test.trigger_id for each in tests if each not in self._driven]
        self._projected = {name for each in self._driven for name in each.test.measures()}
        self._states_now = [each.state for each in self._driven]
        self._balance = calculation.required_reserve()

    def _size_of_a_point(self) -> Fraction | None:
        """A month's amount for each point of spread, as reported, or else from the pool."""
        calculation = self._calculation
        amounts = calculation.triggers.measures.get(AMOUNT)
        if amounts is None or amounts.latest is None:
            return None
        spread = calculation.spreads.by_month.get(amounts.latest)
        if spread and (reported := amounts.by_month[amounts.latest] / spread) > 0:
            return reported
        pool = calculation.pool
        return pool.drawn.investors / HUNDRED / MONTHS_A_YEAR if pool else None

    def notes(self) -> Iterator[str]:
        if SPREAD not in self._latest:
            return
        if YIELD in self._projected:
            yield f"{YIELD} moves point for point with the spread"
        if AMOUNT in self._projected and self._amount_a_point:
            yield f"{AMOUNT} moves in proportion to the spread"
        if self._others:
            yield f"the spread does not drive {', '.join(self._others)}: not projected"

    def suppose(self, month: int, spread_pct: Fraction) -> None:
        calculation, change = self._calculation, spread_pct - self._latest[SPREAD]
        calculation.suppose(SPREAD, month, spread_pct)
        moves = {YIELD: change, AMOUNT: change * (self._amount_a_point or 0)}
        for name in (self._projected - {SPREAD}) & self._latest.keys():
            latest = calculation.triggers.measures[name].latest or month
            for late in range(latest + 1, month):  # a measure that lags the spread
                calculation.suppose(name, late, self._latest[name])
            if latest < month:
                calculation.suppose(name, month, self._latest[name] + moves.get(name, 0))

    def month_fields(self, spread_pct: Fraction) -> dict[str, Any]:
        calculation, required = self._calculation, self._calculation.required_reserve()
        trapped: Cents | None = None
        if required is not None and self._balance is not None and calculation.pool:
            earned = weighted(calculation.pool.drawn.investors, spread_pct / MONTHS_A_YEAR)
            trapped = min(required - self._balance, max(earned, 0))
            self._balance += trapped
        amounts = {
            "required_reserve": required,
            "cash_trapped": trapped,
            "reserve_balance": self._balance,
        }
        return {
            "triggers": tuple(map(_this_month, self._driven)),
            "required_reserve_pct": percent_or_none(calculation.spread_account.required_pct),
            **{name: None if cents is None else money(cents) for name, cents in amounts.items()},
        }

    def outlooks(self, months: Sequence[ProjectedMonth]) -> Iterator[TestOutlook]:
        for index, watched in enumerate(self._driven):
            headrooms = (month.triggers[index].headroom for month in months)
            yield TestOutlook(
                trigger_id=watched.test.trigger_id,
                measure=watched.test.measure,
                consequence=watched.test.consequence,
                state_now=self._states_now[index],
                first_failed_month=month_name_or_none(watched.first_failed),
                least_headroom=min((each for each in headrooms if each is not None), default=None),
            )


def _this_month(watched: WatchedTest) -> ProjectedTest:
    outcome, latest = watched.outcome, watched.values.latest
    tested = latest is not None and watched.in_force(latest)
    return ProjectedTest(
        trigger_id=watched.test.trigger_id,
        state=watched.state,
        value=percent_or_none(outcome.value if outcome else None),
        threshold=percent_or_none(outcome.threshold if outcome else watched.test.threshold),
        headroom=percent_or_none(outcome.headroom if outcome and tested else None),
    )
