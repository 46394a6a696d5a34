"""Events, as banks write them, into the exact values that the rules take."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from inspect import signature
from operator import itemgetter
from typing import NamedTuple

from stream.events.deal import Deal, Pool
from stream.events.holdings import Collateral, Position
from stream.rules import granularity
from stream.rules.collateral.weights import CollateralItem
from stream.rules.crr_2013.early_amortisation import Interests, Provision
from stream.rules.exact import Fraction, exact, exact_or_none
from stream.rules.inputs import PoolRisk, Terms, Tranche
from stream.rules.ratings import Rating


class PositionTerms(NamedTuple):
    """All of a position but its amount. Most positions share theirs with many others."""

    tranche: Tranche
    conversion_pct: Fraction
    counterparty_weight_pct: Fraction | None
    deduct: bool
    currency: str | None
    maturity: date | None
    qualifying_repo: bool
    core_market_participant: bool
    daily_marked_derivative: bool


class ResolvedPosition(NamedTuple):
    amount: Fraction
    features: PositionTerms


class ResolvedPool(NamedTuple):
    """A pool, without its list of obligors."""

    risk: PoolRisk
    drawn: Interests
    undrawn: Fraction
    gain_on_sale: Fraction


def terms(deal: Deal) -> Terms:
    return Terms(
        role=deal.role,
        irb=deal.approach == "irb",
        retail=bool(deal.retail),
        sts=deal.sts,
        auto_pool=deal.auto_pool,
        elect_cap=deal.elect_cap,
        elect_look_through=deal.elect_look_through,
        elect_supervisory_formula=deal.elect_supervisory_formula,
        elect_erba=deal.elect_erba,
    )


def provision(deal: Deal) -> Provision:
    return Provision(
        originator=deal.role == "originator",
        exists=deal.early_amortisation,
        exemption=deal.exemption,
        conditions=(
            deal.liquidity_plan,
            deal.pro_rata_sharing,
            deal.period_repays_90_percent,
            deal.straight_line_or_slower,
        ),
        retail_uncommitted=bool(deal.retail and deal.uncommitted),
        spread_trigger=deal.trigger_kind == "excess_spread",
        proxy_permission=deal.proxy_permission,
        trigger_pct=exact_or_none(deal.trigger_pct),
        trigger_inclusive=deal.trigger_inclusive,
        trapping_point_pct=exact_or_none(deal.trapping_point_pct),
    )


def exposures(pool: Pool) -> ResolvedPool:
    number = exact_or_none(pool.effective_number)
    if pool.exposures:
        number = granularity.from_exposures((e.obligor, exact(e.amount)) for e in pool.exposures)
    risk = PoolRisk(
        average_weight_pct=exact(pool.average_risk_weight_pct),
        effective_number=number,
        largest_share_pct=exact_or_none(pool.largest_share_pct),
        k_sa_pct=exact_or_none(pool.k_sa_pct),
        k_irb_pct=exact_or_none(pool.k_irb_pct),
        lgd_pct=exact_or_none(pool.lgd_pct),
        delinquent_pct=exact(pool.delinquent_pct),
        high_risk_pct=exact(pool.high_risk_pct),
    )
    drawn = Interests(
        investors=exact(pool.investors_interest),
        originators=exact(pool.originators_interest),
        drawn_investors=exact(pool.investors_interest),
        average_weight_pct=risk.average_weight_pct,
        revolving_share_pct=exact(pool.revolving_share_pct),
    )
    return ResolvedPool(risk, drawn, exact(pool.undrawn_exposure), exact(pool.gain_on_sale))


def holding(position: Position) -> ResolvedPosition:
    amount = exact(position.amount)
    return ResolvedPosition(
        amount, _features(position.ratings(), *_FEATURE_FIELDS(position.__dict__))
    )


@lru_cache(maxsize=16_384)
def _features(
    ratings: tuple[Rating, ...],
    senior: bool,
    resecuritisation: bool,
    underlying_resecuritisation: bool,
    attachment_pct: Decimal | None,
    detachment_pct: Decimal | None,
    maturity_years: Decimal | None,
    senior_rated_risk_weight_pct: Decimal | None,
    conversion_factor_pct: Decimal,
    counterparty_risk_weight_pct: Decimal | None,
    deduct: bool,
    currency: str | None,
    maturity_date: date | None,
    transaction: str,
    repo_conditions_met: bool,
    core_market_participant: bool,
    daily_marked: bool,
) -> PositionTerms:
    """The parameters after the first are a position's fields, by name."""
    tranche = Tranche(
        ratings,
        senior,
        resecuritisation,
        underlying_resecuritisation,
        exact_or_none(attachment_pct),
        exact_or_none(detachment_pct),
        exact_or_none(maturity_years),
        exact_or_none(senior_rated_risk_weight_pct),
    )
    return PositionTerms(
        tranche,
        exact(conversion_factor_pct),
        exact_or_none(counterparty_risk_weight_pct),
        deduct,
        currency,
        maturity_date,
        transaction == "repo" and repo_conditions_met,
        core_market_participant,
        transaction == "derivative" and daily_marked,
    )


_FEATURE_FIELDS = itemgetter(*list(signature(_features).parameters)[1:])


def item(collateral: Collateral) -> CollateralItem:
    return CollateralItem(
        collateral.collateral_id,
        collateral.kind,
        exact(collateral.market_value),
        collateral.currency,
        collateral.maturity_date,
        collateral.issuer,
        collateral.cqs,
        collateral.short_term,
        collateral.resecuritisation,
        collateral.domestic_member_state,
        collateral.zero_weight_issuer,
        collateral.elect_discount,
    )
