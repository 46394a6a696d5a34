"""Where a deal stands on its terms, pool and spreads: all that its positions do not change."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from stream.engine.calculation import contradictions
from stream.engine.calculation.holdings import HeldPositions
from stream.engine.calculation.resolve import ResolvedPool, deal_provision, deal_terms
from stream.engine.calculation.weighting import WeightingBasis
from stream.events.deal import Deal
from stream.rules.collateral import simple_method
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.crr_2013.early_amortisation import (
    AddOn,
    Band,
    Interests,
    Level,
    Provision,
    Treatment,
    treatment,
)
from stream.rules.crr_2025 import rule_set as crr_2025
from stream.rules.exact import Cents, Fraction, cents, percent, percent_or_none, weighted
from stream.rules.inputs import Cap, need
from stream.rules.registry import BY_DATE, named
from stream.rules.triggers.excess_spread import Window
from stream.rules.value import Value

# All that an assessment takes from the spread: its band's index, and whether it has breached.
SpreadPlace: TypeAlias = tuple[int | None, bool]


class Clause(NamedTuple):
    """An early-amortisation provision, and the levels and factors that the law gives it."""

    provision: Provision
    treatment: Treatment


class ResolvedDeal(Value, frozen=True):
    """A deal's terms and pool, resolved under its rule set."""

    deal: Deal
    basis: WeightingBasis
    provision: Provision
    treatment: Treatment
    interests: Interests | None
    floor_exposure: Fraction | None  # what an originator weights as its own in the floor's base
    originators_rwa: Cents
    pool_rwa: Cents | None  # an originator's whole pool, as if it were not securitised
    gain_on_sale: Cents
    awaits_date: bool
    floor_pct: Decimal | None
    leans_on: frozenset[str]
    stated: frozenset[str]  # the fields that the terms and the pool give
    warnings: tuple[str, ...]

    @property
    def spread_sets_add_on(self) -> bool:
        return self.treatment.flat_factor_pct is None

    @property
    def clause(self) -> Clause:
        return Clause(self.provision, self.treatment)

    def cap(self, holdings: HeldPositions, standardised: bool = False) -> Cap | None:
        """None unless it is elected. `standardised` gives the one in the output floor's base."""
        terms = self.basis.terms
        if not (terms.elect_cap and terms.risk_transfer):
            return None
        if standardised:
            terms = terms._replace(irb=False)
        pool, interests = need(self.basis.pool, "pool"), need(self.interests, "pool")
        return self.basis.rules.cap(terms, pool, interests, holdings.held())

    def add_on(self, factor_pct: Fraction) -> AddOn | None:
        return self.interests.add_on(factor_pct) if self.interests else None


class SpreadAssessment(Value, frozen=True):
    """What one band of the spread means for a deal, and what the deal still awaits."""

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
    deal: Deal,
    pool: ResolvedPool | None,
    highest_step_pct: Fraction | None,
    day: date | None,
) -> ResolvedDeal:
    """Under the law of that day. The highest step stands in for a trapping point not stated."""
    rules = named(deal.rule_set, day)
    terms, provision = deal_terms(deal), deal_provision(deal)
    floor = rules.floor_on(day)
    if provision.trapping_point_pct is None and highest_step_pct is not None:
        provision = provision._replace(trapping_point_pct=highest_step_pct)
    treatment = rules.treatment(provision)
    if not terms.risk_transfer:
        reason = "no risk is transferred, so the pool itself is weighted and there is no add-on"
        treatment = treatment.without_add_on(rules.RISK_TRANSFER_ARTICLE, reason)

    interests = rules.interests(terms, pool.drawn, pool.undrawn) if pool else None
    originators_rwa, pool_rwa, floor_exposure = 0, None, None
    if pool and interests and provision.originator:
        floor_exposure = pool.drawn.on_the_books(terms.risk_transfer) + pool.standardised_undrawn
        weight = interests.average_weight_pct
        originators_rwa = weighted(interests.on_the_books(terms.risk_transfer), weight)
        pool_rwa = weighted(interests.on_the_books(risk_transfer=False), weight)
    collateral = rules.collateral_rules(day)
    if deal.elect_collateral_floor:
        collateral = collateral._replace(floor_pct=simple_method.FLOOR_PCT)
    basis = WeightingBasis(
        rules=rules,
        terms=terms,
        pool=pool.risk if pool else None,
        currency=deal.currency,
        collateral=collateral,
        floor=floor if terms.irb else None,
    )
    # A position or its collateral can omit `currency`, which the deal always gives.
    stated = frozenset(deal.model_fields_set - {"currency"})
    return ResolvedDeal(
        deal=deal,
        basis=basis,
        provision=provision,
        treatment=treatment,
        interests=interests,
        floor_exposure=floor_exposure,
        originators_rwa=originators_rwa,
        pool_rwa=pool_rwa,
        gain_on_sale=cents(pool.gain_on_sale) if pool else 0,
        awaits_date=deal.rule_set == BY_DATE and day is None,
        floor_pct=percent(floor.factor_pct) if floor else None,
        leans_on=frozenset(_leans_on(deal, basis, provision, treatment)),
        stated=stated | pool.stated if pool else stated,
        warnings=tuple(contradictions.in_deal(deal, rules, pool, day)),
    )


def _leans_on(
    deal: Deal, basis: WeightingBasis, provision: Provision, treatment: Treatment
) -> Iterator[str]:
    """The fields that could raise the deal's figure, whatever positions it holds."""
    yield "rule_set"
    if deal.rule_set in (BY_DATE, crr_2025.NAME):
        yield "as_of"
    if not provision.originator:
        return
    yield from ("risk_transfer", "gain_on_sale")
    if basis.terms.irb or basis.rules is not crr_2013:
        yield "undrawn_exposure"
    if basis.floor:
        yield "undrawn_standardised_exposure"
    if treatment.flat_factor_pct is None:
        yield from ("trigger_kind", "trapping_point_pct")


def place(clause: Clause | None, window: Window | None) -> SpreadPlace:
    """Where a three-month average stands under a clause."""
    if not (clause and window):
        return None, False
    provision, treatment = clause
    index = treatment.band_index(window.average_pct) if treatment.bands else None
    return index, provision.tripped_by(window.average_pct)


def assess(
    clause: Clause | None, resolved: ResolvedDeal | None, has_pool: bool, at: SpreadPlace
) -> SpreadAssessment:
    """The level, the factor and the add-on at that place."""
    index, breached = at
    band = next_band = None
    if clause and index is not None:
        bands = clause.treatment.bands
        band = bands[index]
        next_band = bands[index + 1] if index + 1 < len(bands) else None

    factor, missing = None, []
    if resolved is None:
        missing = ["deal"] if has_pool else ["deal", "pool"]
    else:
        factor = band.factor_pct if band else resolved.treatment.flat_factor_pct
        if resolved.provision.originator and not has_pool:
            missing.append("pool")
        if factor is None:
            missing.append("excess_spread")
        if resolved.awaits_date:
            missing.append("as_of")
    return SpreadAssessment(
        level=band.level if band else None,
        band=band,
        next_band=next_band,
        factor_pct=percent_or_none(factor),
        breached=breached,
        add_on=resolved.add_on(factor) if resolved and factor is not None else None,
        next_add_on=resolved.add_on(next_band.factor_pct) if resolved and next_band else None,
        missing=tuple(missing),
    )
