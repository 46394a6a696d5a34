"""Events, as banks write them, into the exact values that the rules take."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from inspect import signature
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from stream.events.deal import Deal, Pool
from stream.events.holdings import RATING_INPUTS, Collateral, Position, ratings_of
from stream.rules import granularity
from stream.rules.collateral.weights import CollateralItem
from stream.rules.crr_2013.early_amortisation import Interests, Provision
from stream.rules.exact import Cents, Fraction, cents, exact, exact_or_none, round_half_up
from stream.rules.inputs import PoolRisk, Terms, Tranche
from stream.rules.ratings import LONG_TERM
from stream.rules.value import Value

_RATING_FIELDS = frozenset(f"rating_{agency}" for agency in LONG_TERM)
# By kind of collateral, the fields whose defaults can lower capital.
_ANY_ITEM = frozenset({"maturity_date"})
_ITEM_LEANS_ON = {
    "cash": _ANY_ITEM | {"currency"},
    "debt": _ANY_ITEM | {"currency", "short_term", "elect_discount"},
    "securitisation": _ANY_ITEM | {"resecuritisation"},
}

Points: TypeAlias = tuple[Decimal, Decimal]  # attachment and detachment, which name a tranche


class PositionTerms(Value, frozen=True):
    """All of a position but its amount. Most positions share theirs with many others."""

    tranche: Tranche
    points: Points | None
    conversion_pct: Fraction
    cash_advance: bool | None
    counterparty_weight_pct: Fraction | None
    standardised_counterparty_weight_pct: Fraction | None
    deduct: bool
    currency: str | None
    maturity: date | None
    transaction: str
    qualifying_repo: bool
    core_market_participant: bool
    daily_marked_derivative: bool
    stated: frozenset[str]  # the fields that its event gave


class ResolvedPosition(Value, frozen=True):
    amount: Fraction
    terms: PositionTerms
    nominal: Fraction
    cents: Cents  # the amount, rounded
    nominal_cents: Cents


class ResolvedPool(NamedTuple):
    """A pool, without its list of obligors."""

    risk: PoolRisk
    drawn: Interests
    undrawn: Fraction
    standardised_undrawn: Fraction  # what it counts for in the output floor's base
    gain_on_sale: Fraction
    trust_originators: Fraction | None  # the whole of which the originator's interest is a share
    trust_investors: Fraction | None
    stated: frozenset[str]


def deal_terms(deal: Deal) -> Terms:
    return Terms(
        role=deal.role,
        irb=deal.approach == "irb",
        risk_transfer=deal.risk_transfer or deal.role != "originator",
        retail=deal.retail,
        sts=deal.sts,
        synthetic=deal.synthetic,
        auto_pool=deal.auto_pool,
        npe=deal.npe,
        purchase_discount_pct=exact(deal.purchase_discount_pct),
        own_lgd_estimates=deal.own_lgd_estimates,
        elect_cap=deal.elect_cap,
        elect_look_through=deal.elect_look_through,
        elect_supervisory_formula=deal.elect_supervisory_formula,
        elect_erba=deal.elect_erba,
    )


def deal_provision(deal: Deal) -> Provision:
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


def resolve_pool(pool: Pool) -> ResolvedPool:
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
        unknown_delinquency_pct=exact(pool.unknown_delinquency_pct),
        high_risk_pct=exact(pool.high_risk_pct),
        remaining_discount_pct=exact(pool.remaining_discount_pct),
    )
    drawn = Interests(
        investors=exact(pool.investors_interest),
        originators=exact(pool.originators_interest),
        average_weight_pct=risk.average_weight_pct,
        revolving_share_pct=exact(pool.revolving_share_pct),
    )
    undrawn, standardised = exact(pool.undrawn_exposure), pool.undrawn_standardised_exposure
    return ResolvedPool(
        risk=risk,
        drawn=drawn,
        undrawn=undrawn,
        standardised_undrawn=undrawn if standardised is None else exact(standardised),
        gain_on_sale=exact(pool.gain_on_sale),
        trust_originators=exact_or_none(pool.trust_originators_interest),
        trust_investors=exact_or_none(pool.trust_investors_interest),
        stated=frozenset(pool.model_fields_set),
    )


def resolve_position(position: Position) -> ResolvedPosition:
    fields = position.__dict__  # a model's attributes are several times slower to read
    numerator, denominator = fields["amount"].as_integer_ratio()
    amount = nominal = Fraction(numerator, denominator)
    amount_cents = nominal_cents = round_half_up(numerator * 100, denominator)
    if fields["nominal"] is not None:
        nominal = exact(fields["nominal"])
        nominal_cents = cents(nominal)
    stated = tuple(position.__pydantic_fields_set__)
    shared = _position_terms(RATING_INPUTS(fields), stated, *_TERM_FIELDS(fields))
    return ResolvedPosition(amount, shared, nominal, amount_cents, nominal_cents)


@lru_cache(maxsize=16_384)
def _position_terms(
    rating_inputs: tuple[Any, ...],
    stated: tuple[str, ...],
    senior: bool,
    resecuritisation: bool,
    underlying_resecuritisation: bool,
    attachment_pct: Decimal | None,
    detachment_pct: Decimal | None,
    maturity_years: Decimal | None,
    senior_rated_risk_weight_pct: Decimal | None,
    conversion_factor_pct: Decimal,
    cash_advance: bool | None,
    counterparty_risk_weight_pct: Decimal | None,
    counterparty_standardised_weight_pct: Decimal | None,
    deduct: bool,
    currency: str | None,
    maturity_date: date | None,
    transaction: str,
    repo_conditions_met: bool,
    core_market_participant: bool,
    daily_marked: bool,
) -> PositionTerms:
    """Equal terms give the same object. `_TERM_FIELDS` reads the later parameters by name."""
    tranche = Tranche(
        ratings=ratings_of(rating_inputs),
        senior=senior,
        resecuritisation=resecuritisation,
        underlying_resecuritisation=underlying_resecuritisation,
        attachment_pct=exact_or_none(attachment_pct),
        detachment_pct=exact_or_none(detachment_pct),
        maturity_years=exact_or_none(maturity_years),
        senior_rated_weight_pct=exact_or_none(senior_rated_risk_weight_pct),
    )
    points = None
    if attachment_pct is not None and detachment_pct is not None:
        points = attachment_pct, detachment_pct
    return PositionTerms(
        tranche=tranche,
        points=points,
        conversion_pct=exact(conversion_factor_pct),
        cash_advance=cash_advance,
        counterparty_weight_pct=exact_or_none(counterparty_risk_weight_pct),
        standardised_counterparty_weight_pct=exact_or_none(counterparty_standardised_weight_pct),
        deduct=deduct,
        currency=currency,
        maturity=maturity_date,
        transaction=transaction,
        qualifying_repo=transaction == "repo" and repo_conditions_met,
        core_market_participant=core_market_participant,
        daily_marked_derivative=transaction == "derivative" and daily_marked,
        stated=_as_stated(stated),
    )


@lru_cache(maxsize=1024)  # so that positions share one set
def _as_stated(fields: tuple[str, ...]) -> frozenset[str]:
    """Any agency's field stands for `cqs`, since even NR says that the position is unrated."""
    return frozenset(fields if _RATING_FIELDS.isdisjoint(fields) else (*fields, "cqs"))


_TERM_FIELDS = itemgetter(*list(signature(_position_terms).parameters)[2:])


def resolve_collateral(collateral: Collateral) -> CollateralItem:
    leans_on = _ITEM_LEANS_ON.get(collateral.kind, _ANY_ITEM)
    return CollateralItem(
        name=collateral.collateral_id,
        kind=collateral.kind,
        value=exact(collateral.market_value),
        currency=collateral.currency,
        maturity=collateral.maturity_date,
        issuer=collateral.issuer,
        step=collateral.cqs,
        short_term=collateral.short_term,
        resecuritisation=collateral.resecuritisation,
        weight_pct=exact_or_none(collateral.risk_weight_pct),
        domestic_member_state=collateral.domestic_member_state,
        zero_weight_issuer=collateral.zero_weight_issuer,
        elect_discount=collateral.elect_discount,
        omitted=omitted(leans_on, frozenset(collateral.model_fields_set)),
    )


@lru_cache(maxsize=4096)  # so that positions and items share one set
def omitted(leans_on: frozenset[str], stated: frozenset[str]) -> frozenset[str]:
    return leans_on - stated
