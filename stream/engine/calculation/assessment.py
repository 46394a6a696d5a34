"""Where a deal stands on its terms, pool and spreads: all that its positions do not change."""

from decimal import Decimal
from typing import NamedTuple

from stream.engine.calculation import resolve
from stream.engine.calculation.weighing import WeightingBasis
from stream.events.deal import Deal
from stream.rules.crr_2013.early_amortisation import (
    AddOn,
    Band,
    Interests,
    Level,
    Provision,
    Treatment,
)
from stream.rules.exact import Cents, Fraction, cents, percent_or_none
from stream.rules.registry import RULE_SETS
from stream.rules.triggers.excess_spread import Window, month_name


class ResolvedDeal(NamedTuple):
    """A deal's terms and pool, resolved under its rule set."""

    deal: Deal
    basis: WeightingBasis
    provision: Provision
    treatment: Treatment
    interests: Interests | None
    originators_rwa: Cents
    gain_on_sale: Cents

    def add_on(self, factor_pct: Fraction) -> AddOn | None:
        return self.interests.add_on(factor_pct) if self.interests else None


class SpreadAssessment(NamedTuple):
    month: str | None = None
    level: Level | None = None
    band: Band | None = None
    next_band: Band | None = None
    factor_pct: Decimal | None = None
    breached: bool = False
    add_on: AddOn | None = None
    next_add_on: AddOn | None = None
    missing: tuple[str, ...] = ()


def resolve_deal(deal: Deal, pool: resolve.ResolvedPool | None) -> ResolvedDeal:
    rules, terms, provision = RULE_SETS[deal.rule_set], resolve.terms(deal), resolve.provision(deal)
    interests = None
    if pool:
        interests = pool.drawn.with_undrawn(pool.undrawn) if terms.irb else pool.drawn
    return ResolvedDeal(
        deal,
        WeightingBasis(rules, terms, pool.risk if pool else None, deal.currency),
        provision,
        rules.treatment(provision),
        interests,
        interests.originators_rwa() if interests and provision.originator else 0,
        cents(pool.gain_on_sale) if pool else 0,
    )


def assess(terms: ResolvedDeal | None, has_pool: bool, window: Window | None) -> SpreadAssessment:
    month = month_name(window.month) if window else None
    if terms is None:
        return SpreadAssessment(month, missing=("deal",) if has_pool else ("deal", "pool"))

    band = next_band = None
    factor: Fraction | None = terms.treatment.flat_factor_pct
    if window and terms.treatment.bands:
        index = terms.treatment.band_index(window.average_pct)
        band, next_band = (*terms.treatment.bands, None)[index : index + 2]
        factor = terms.treatment.bands[index].factor_pct

    missing = ("pool",) if terms.provision.originator and not has_pool else ()
    return SpreadAssessment(
        month,
        band.level if band else None,
        band,
        next_band,
        percent_or_none(factor),
        window is not None and terms.provision.tripped_by(window.average_pct),
        None if factor is None else terms.add_on(factor),
        terms.add_on(next_band.factor_pct) if next_band else None,
        (*missing, "excess_spread") if factor is None else missing,
    )
