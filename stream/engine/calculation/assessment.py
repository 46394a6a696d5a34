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
    treatment,
)
from stream.rules.exact import Cents, Fraction, cents, percent_or_none
from stream.rules.months import month_name
from stream.rules.registry import RULE_SETS
from stream.rules.triggers.excess_spread import Window


class Clause(NamedTuple):
    """An early-amortisation provision, and the levels and factors that the law gives it."""

    provision: Provision
    treatment: Treatment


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


def stand_in_clause(trigger_pct: Fraction | None, trapping_point_pct: Fraction | None) -> Clause:
    """For a deal whose spread is watched before its terms are known: a card deal's usual clause."""
    provision = Provision(
        originator=True,
        exists=True,
        exemption=None,
        conditions=(False, False, False, False),
        retail_uncommitted=True,
        spread_trigger=True,
        proxy_permission=None,
        trigger_pct=trigger_pct,
        trigger_inclusive=True,
        trapping_point_pct=trapping_point_pct,
    )
    return Clause(provision, treatment(provision))


def resolve_deal(
    deal: Deal, pool: resolve.ResolvedPool | None, highest_step_pct: Fraction | None
) -> ResolvedDeal:
    rules, terms, provision = RULE_SETS[deal.rule_set], resolve.terms(deal), resolve.provision(deal)
    if provision.trapping_point_pct is None and highest_step_pct is not None:
        provision = provision._replace(trapping_point_pct=highest_step_pct)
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


def assess(
    clause: Clause | None, terms: ResolvedDeal | None, has_pool: bool, window: Window | None
) -> SpreadAssessment:
    month = month_name(window.month) if window else None
    band = next_band = None
    if window and clause and clause.treatment.bands:
        index = clause.treatment.band_index(window.average_pct)
        band, next_band = (*clause.treatment.bands, None)[index : index + 2]

    factor = None
    if terms is None:
        missing: tuple[str, ...] = ("deal",) if has_pool else ("deal", "pool")
    else:
        factor = band.factor_pct if band else terms.treatment.flat_factor_pct
        missing = ("pool",) if terms.provision.originator and not has_pool else ()
        missing += ("excess_spread",) if factor is None else ()
    return SpreadAssessment(
        month=month,
        level=band.level if band else None,
        band=band,
        next_band=next_band,
        factor_pct=percent_or_none(factor),
        breached=bool(window and clause and clause.provision.tripped_by(window.average_pct)),
        add_on=terms.add_on(factor) if terms and factor is not None else None,
        next_add_on=terms.add_on(next_band.factor_pct) if terms and next_band else None,
        missing=missing,
    )
