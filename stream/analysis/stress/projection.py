"""Moves a copy of one deal forward, month by month, and says what became of it."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TypeVar

from msgspec.structs import replace

from stream.analysis.stress import join_up_losses
from stream.analysis.stress.drivers import ACCOUNT_BALANCE, MONTHS_A_YEAR, ByMeasure, Drivers
from stream.analysis.stress.path import StressedPath
from stream.analysis.stress.paydown import PAYDOWN_INPUTS, PaydownRun
from stream.analysis.stress.reverse import move_to_fail, reverse_stress
from stream.analysis.trusts import RepeatedInterest
from stream.engine import verdict
from stream.engine.book import Book
from stream.engine.calculation.deal import DealCalculation, capital
from stream.engine.calculation.own_terms import in_month
from stream.engine.calculation.watched_test import WatchedTest
from stream.events.scenario import Scenario
from stream.results.deals import DealStatus
from stream.results.projections import (
    DealProjection,
    Paydown,
    ProjectedMonth,
    ProjectedTest,
    TestOutlook,
)
from stream.rules.crr_2013.early_amortisation import LEVELS
from stream.rules.exact import (
    HUNDRED,
    ZERO,
    Cents,
    cents,
    exact,
    money,
    money_or_none,
    percent_or_none,
    weighted,
)
from stream.rules.months import month_name, month_name_or_none
from stream.rules.ratings import downgrade
from stream.rules.registry import STEP_SCALES
from stream.rules.triggers.performance import SPREAD

Amount = TypeVar("Amount", Cents, Decimal)


def project(
    book: Book, now: DealStatus, scenario: Scenario, repeated: RepeatedInterest | None
) -> DealProjection:
    """`repeated` is an originator's interest that other series of its trust carry too."""
    projector = Projector(book, now.deal_id, scenario, repeated)
    if now.stale:
        projector.notes.append(f"stale: it is projected from {verdict.latest_month(now)}")
    projector.run_the_horizon()
    # The paydown may go on past the horizon, so the other figures are taken first.
    projection = projector.result()
    paydown = projector.finish_paydown()
    return projection.model_copy(update={"paydown": paydown, "notes": tuple(projector.notes)})


class Projector:
    """Holds the deal as it is, and the copy that moves."""

    def __init__(
        self, book: Book, deal_id: str, scenario: Scenario, repeated: RepeatedInterest | None
    ) -> None:
        deal = book.deals[deal_id]
        self._deal_id, self._scenario, self._repeated = deal_id, scenario, repeated
        self._actual, self._projected = deal.calculation, deal.copy().calculation
        _shock_holdings(self._projected, scenario)
        self._horizon = _horizon(self._actual, scenario.months)
        self.notes = list(self._opening_notes())

        losses = [ZERO]
        if scenario.join_up:
            portfolio_id = self._actual.deal.portfolio_id if self._actual.deal else None
            losses, note = join_up_losses.by_year(book, portfolio_id, scenario.join_up)
            self.notes.append(note)
        self._drivers = Drivers(self._actual)
        self._path = StressedPath(self._drivers, scenario, losses, self._actual.triggers.watchers)
        self._is_live = not self._actual.repaid_month()
        self.notes += self._path.notes() if self._is_live else ()

        self._tests = [watched for _, watched in sorted(self._projected.triggers.tests.items())]
        self._balance = self._opening_balance()
        self._paydown = self._new_paydown()
        self._months: list[ProjectedMonth] = []
        self._totals: list[Cents | None] = []
        self._unsecuritised: list[Cents | None] = []

    def _opening_notes(self) -> Iterator[str]:
        if missing := self._actual.missing():
            yield f"no figure: it awaits {', '.join(missing)}"
        elif missing := self._projected.missing():
            yield f"no figure under this scenario: it awaits {', '.join(missing)}"
        if repaid := self._actual.repaid_month():
            yield f"it was repaid in {month_name(repaid)}, so no months are projected"
        elif not self._horizon:
            yield "no excess spread is reported, and no measure, so no months are projected"

    def _opening_balance(self) -> Cents | None:
        required = self._actual.required_reserve()
        reported = self._drivers.latest.get(ACCOUNT_BALANCE)
        if required is not None and reported is not None:
            return cents(reported)
        if required:
            self.notes.append(f"{ACCOUNT_BALANCE} is not reported, so the account starts full")
        return required

    def _paydown_lacks(self) -> list[str]:
        lacking = [name for name in PAYDOWN_INPUTS if name not in self._path.latest]
        if self._actual.pool is None:
            lacking.append("pool")
        elif not cents(self._actual.pool.drawn.investors):
            lacking.append("an investors_interest above 0")
        return lacking

    def _new_paydown(self) -> PaydownRun | None:
        pool = self._projected.pool
        if pool is None or self._paydown_lacks():
            return None
        if self._repeated:  # or each series would be paid from a whole pool of its own
            share = self._repeated.share_of(self._deal_id)
            pool = pool._replace(drawn=pool.drawn._replace(originators=share))
        return PaydownRun(self._projected, pool, exact(self._scenario.purchase_rate_pct))

    def run_the_horizon(self) -> None:
        for ahead, month in enumerate(self._horizon, 1):
            figures = self._path.figures(ahead)
            self._suppose(month, figures)
            self._months.append(self._month(month, figures))
            self._pay_down(month, figures)

    def _suppose(self, month: int, figures: ByMeasure) -> None:
        measures = self._projected.triggers.measures
        for name in {SPREAD, *self._projected.triggers.watchers} & figures.keys():
            latest = measures[name].latest or month - 1
            for late in range(latest + 1, month):  # a measure that lags behind stays level
                self._projected.suppose(name, late, self._path.latest[name])
            if latest < month:
                self._projected.suppose(name, month, figures[name])

    def _pay_down(self, month: int, figures: ByMeasure) -> None:
        began = self._projected.early_amortisation_month()
        has_begun = self._scenario.trip_now or (began is not None and began < month)
        if has_begun and self._paydown and not self._paydown.is_over:
            self._paydown.add(month, figures)

    def finish_paydown(self) -> Paydown | None:
        """Past the horizon the last month's rates hold."""
        trips = self._scenario.trip_now or self._projected.early_amortisation_month()
        if not (trips and self._is_live):
            return None
        if self._paydown is None:
            self.notes.append(f"no paydown: it needs {', '.join(self._paydown_lacks())}")
            return None
        if self._repeated:
            self.notes.append(
                "its paydown takes only its share of the trust's originator's interest"
            )
        month, figures = self._horizon.stop, self._path.figures(len(self._horizon))
        while not self._paydown.is_over:
            self._projected.suppose(SPREAD, month, figures[SPREAD])
            self._pay_down(month, figures)
            month += 1
        return self._paydown.result(_total(self._actual))

    def _month(self, month: int, figures: ByMeasure) -> ProjectedMonth:
        projected, total = self._projected, _total(self._projected)
        self._totals.append(total)
        self._unsecuritised.append(projected.unsecuritised_rwa())
        required, trapped = projected.required_reserve(), None
        if required is not None and self._balance is not None and projected.pool:
            # The account fills no faster than the spread is earned, and frees a surplus at once.
            earned = weighted(projected.pool.drawn.investors, figures[SPREAD] / MONTHS_A_YEAR)
            trapped = min(required - self._balance, max(earned, 0))
            self._balance += trapped
        return ProjectedMonth(
            month=month_name(month),
            excess_spread_pct=percent_or_none(figures.get(SPREAD)),
            average_pct=percent_or_none(projected.window.average_pct if projected.window else None),
            level=projected.assessment.level,
            conversion_factor_pct=projected.assessment.factor_pct,
            trapping=verdict.is_trapping(projected),
            trigger_breached=projected.assessment.breached,
            rwa=money_or_none(total),
            capital=None if total is None else money(capital(total)),
            triggers=tuple(_test_in(month, watched) for watched in self._tests),
            required_reserve_pct=percent_or_none(projected.spread_account.required_pct),
            required_reserve=money_or_none(required),
            cash_trapped=money_or_none(trapped),
            reserve_balance=money_or_none(self._balance),
        )

    def result(self) -> DealProjection:
        actual, projected, months = self._actual, self._projected, self._months
        now, terms = _total(actual), projected.resolved
        peak = _highest(self._totals or [_total(projected)])
        unsecuritised = _highest(self._unsecuritised or [projected.unsecuritised_rwa()])
        deducted, has_figure = projected.holdings.deducted, peak is not None
        capital_now, peak_capital = (None if rwa is None else capital(rwa) for rwa in (now, peak))
        released = deducted if has_figure and unsecuritised is not None else None
        reverse = reverse_stress(actual, self._drivers, self._horizon) if months else ()
        return DealProjection(
            deal_id=self._deal_id,
            currency=terms.deal.currency if terms else None,
            rule_set=actual.rule_set,
            level_now=actual.assessment.level,
            rwa_now=money_or_none(now),
            trapping_now=verdict.is_trapping(actual),
            breached_now=actual.assessment.breached,
            first_trapping_month=next((m.month for m in months if m.trapping), None),
            first_breach_month=next((m.month for m in months if m.trigger_breached), None),
            worst_level=max((m.level for m in months if m.level), key=LEVELS.index, default=None),
            peak_rwa=money_or_none(peak),
            peak_capital=money_or_none(peak_capital),
            extra_capital=_difference(peak_capital, capital_now),
            peak_deductions=money(terms.gain_on_sale + deducted) if terms and has_figure else None,
            months=tuple(months),
            reverse=tuple(reverse),
            notes=(),
            triggers=tuple(map(self._outlook, range(len(self._tests)))),
            early_amortisation_month=month_name_or_none(projected.early_amortisation_month()),
            peak_required_reserve=_highest([month.required_reserve for month in months]),
            rwa_if_unsecuritised=money_or_none(unsecuritised),
            transfer_loss_cost=_difference(unsecuritised, peak),
            transfer_loss_cost_now=_difference(actual.unsecuritised_rwa(), now),
            state_now=verdict.state(actual),
            fully_stressed=not (self._is_live and self._path.not_applied),
            transfer_loss_deduction_released=money_or_none(released),
            trust_id=actual.trust_id,
        )

    def _outlook(self, index: int) -> TestOutlook:
        watched = self._tests[index]
        test, actual = watched.test, self._actual.triggers.tests[watched.test.trigger_id]
        headrooms = (month.triggers[index].headroom for month in self._months)
        move = move_to_fail(actual, self._drivers, self._horizon) if self._horizon else None
        return TestOutlook(
            trigger_id=test.trigger_id,
            measure=test.measure,
            consequence=test.consequence,
            state_now=actual.state,
            first_failed_month=month_name_or_none(watched.first_failed),
            least_headroom=min((each for each in headrooms if each is not None), default=None),
            direction=test.direction,
            move_to_fail=percent_or_none(move),
        )


def _horizon(calculation: DealCalculation, months: int) -> range:
    """From the month after the latest spread or, with none, after the latest measure."""
    latest = calculation.spreads.latest or calculation.triggers.latest_month
    if latest is None or calculation.repaid_month():
        return range(0)
    return range(latest + 1, latest + 1 + months)


def _test_in(month: int, watched: WatchedTest) -> ProjectedTest:
    outcome = watched.outcome if month == watched.values.latest else watched.judged(month)
    test = in_month(watched.versions, month)
    return ProjectedTest(
        trigger_id=test.trigger_id,
        state=watched.state_in(month, outcome),
        value=percent_or_none(outcome.value if outcome else None),
        threshold=percent_or_none(outcome.threshold if outcome else test.threshold),
        headroom=percent_or_none(outcome.headroom if outcome and watched.in_force(month) else None),
        figure=percent_or_none(watched.values.by_month.get(month)),
    )


def _total(calculation: DealCalculation) -> Cents | None:
    total = calculation.total()
    return total.total if total else None


def _highest(amounts: Iterable[Amount | None]) -> Amount | None:
    return max((amount for amount in amounts if amount is not None), default=None)


def _difference(rwa: Cents | None, other: Cents | None) -> Decimal | None:
    return None if rwa is None or other is None else money(rwa - other)


def _shock_holdings(calculation: DealCalculation, scenario: Scenario) -> None:
    """Cut the collateral's value and lower the ratings, from the first month on."""
    holdings, basis = calculation.holdings, calculation.holdings.basis
    if scenario.collateral_haircut_pct:
        kept = 1 - exact(scenario.collateral_haircut_pct) / HUNDRED
        for position_id in holdings.positions:
            for item in list(holdings.collateral_of(position_id).values()):
                cut = item._replace(value=item.value * kept)
                holdings.set_collateral(item.name, position_id, cut)
    notches = scenario.downgrade_notches
    if basis and notches:
        scale = STEP_SCALES[basis.rules.scale_name(basis.terms)]
        for position_id, (position, _) in holdings.positions.items():
            tranche = position.terms.tranche
            lower = tuple(downgrade(rating, notches, scale) for rating in tranche.ratings)
            terms = replace(position.terms, tranche=tranche._replace(ratings=lower))
            holdings.set_position(position_id, replace(position, terms=terms))
