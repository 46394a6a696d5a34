"""Runs a tripped deal down, prices each month with the engine, and adds up a book's paydowns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from stream.analysis.stress.drivers import LOSSES, PAYMENT_RATE, ByMeasure
from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.resolve import ResolvedPool
from stream.results.projections import DealProjection, Paydown, PaydownMonth, PaydownTotal
from stream.rules.exact import ZERO, Cents, Fraction, add_up, cents, money, money_or_none
from stream.rules.months import month_name
from stream.rules.triggers.paydown import LONGEST_PAYDOWN_MONTHS, Balances, Rates, next_month
from stream.rules.triggers.performance import SPREAD

PAYDOWN_INPUTS = (PAYMENT_RATE, LOSSES, SPREAD)


class PaydownRun:
    """It is fed month by month, while the calculation has that month's spread and law."""

    def __init__(
        self, calculation: DealCalculation, pool: ResolvedPool, purchase_pct: Fraction
    ) -> None:
        self._calculation, self._pool, self._purchase_pct = calculation, pool, purchase_pct
        investors = cents(pool.drawn.investors)
        self._start = self._now = Balances(investors, investors + cents(pool.drawn.originators))
        self._months: list[PaydownMonth] = []
        self._rwa: list[Cents | None] = []

    @property
    def is_over(self) -> bool:
        return not self._now.investors or len(self._months) == LONGEST_PAYDOWN_MONTHS

    def add(self, month: int, figures: ByMeasure) -> None:
        rates = Rates(figures[PAYMENT_RATE], figures[LOSSES], figures[SPREAD], self._purchase_pct)
        start = self._start
        now = self._now = next_month(self._now, start.investors, rates)
        originators = now.pool - now.investors
        self._rwa.append(self._priced(now.investors, originators))
        self._months.append(
            PaydownMonth(
                month=month_name(month),
                principal=money(now.principal),
                write_down=money(now.write_down),
                investors_interest=money(now.investors),
                originators_interest=money(originators),
                rwa=money_or_none(self._rwa[-1]),
                funding=money(max(0, originators - (start.pool - start.investors))),
            )
        )

    def _priced(self, investors: Cents, originators: Cents) -> Cents | None:
        """The RWA at these sizes. The tranches count until the investors are repaid."""
        drawn = self._pool.drawn._replace(
            investors=Fraction(investors, 100), originators=Fraction(originators, 100)
        )
        pool = self._pool._replace(drawn=drawn)
        if not (investors or originators):
            pool = pool._replace(undrawn=ZERO)  # no account is left to draw on
        total = self._calculation.total_on(pool)
        if total is None:
            return None
        return total.total if investors else total.total - total.tranches

    def result(self, rwa_now: Cents | None) -> Paydown:
        months, terms = self._months, self._calculation.resolved
        peak = None if None in self._rwa else max(rwa or 0 for rwa in self._rwa)
        return Paydown(
            months=tuple(months),
            repaid_month=None if self._now.investors else months[-1].month,
            total_write_down=_sum(month.write_down for month in months),
            funding_need=max(month.funding for month in months),
            peak_rwa=money_or_none(peak),
            opening_investors_interest=money(self._start.investors),
            opening_originators_interest=money(self._start.pool - self._start.investors),
            first_month_funding=months[0].funding,
            extra_rwa=None if peak is None or rwa_now is None else money(peak - rwa_now),
            funded_by_bank=terms is not None and terms.provision.originator,
        )


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return add_up(amounts) or money(0)


def paydown_totals(deals: Sequence[DealProjection]) -> Iterator[PaydownTotal]:
    """By currency, for each month in which some deal pays down."""
    paying = defaultdict(list)
    for deal in deals:
        for month in deal.paydown.months if deal.paydown else ():
            paying[deal.currency or "", month.month].append((deal, month))

    # By currency and deal. A deal's figures stay in the totals after its paydown has ended.
    funding: defaultdict[str, dict[str, Decimal]] = defaultdict(dict)
    extra_rwa: defaultdict[str, dict[str, Decimal | None]] = defaultdict(dict)
    for (currency, name), rows in sorted(paying.items()):
        for deal, month in rows:
            extra_rwa[currency][deal.deal_id] = _extra_rwa(deal, month)
            if deal.paydown and deal.paydown.funded_by_bank:
                funding[currency][deal.deal_id] = month.funding
        extras = extra_rwa[currency].values()
        yield PaydownTotal(
            currency=currency or None,
            month=name,
            deals=len(rows),
            principal=_sum(month.principal for _, month in rows),
            write_down=_sum(month.write_down for _, month in rows),
            funding=_sum(funding[currency].values()),
            extra_rwa=None if None in extras else add_up(extras),
        )


def _extra_rwa(deal: DealProjection, month: PaydownMonth) -> Decimal | None:
    if month.rwa is None or deal.rwa_now is None:
        return None
    return add_up((month.rwa, deal.rwa_now.copy_negate()))
