"""What the rules are given and what they give back, as exact and immutable values."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction
from stream.rules.ratings import Rating

T = TypeVar("T")

MAXIMUM_WEIGHT_PCT = Fraction(1250)


class Missing(Exception):
    """A figure needs an event type or a field that has not been given."""

    def __init__(self, awaited: str) -> None:
        self.awaited = awaited


def need(value: T | None, name: str) -> T:
    """An input that may be absent, in which case the deal is incomplete until `name` is given."""
    if value is None:
        raise Missing(name)
    return value


def weight_from_charge_pct(charge_pct: Fraction) -> Fraction:
    """A capital charge, such as K_SA, times 12.5."""
    return charge_pct * MAXIMUM_WEIGHT_PCT / HUNDRED


class Terms(NamedTuple):
    """The terms of a deal that bear on the weight of its tranches."""

    role: str = "originator"
    irb: bool = False
    risk_transfer: bool = True
    retail: bool | None = None
    sts: bool = False
    synthetic: bool = False
    auto_pool: bool = False
    npe: bool = False
    purchase_discount_pct: Fraction = ZERO
    own_lgd_estimates: bool | None = None
    elect_cap: bool = False
    elect_look_through: bool = False
    elect_supervisory_formula: bool = False
    elect_erba: bool = False
    share_of_p: Fraction = Fraction(1)  # less only in the output floor's base


class PoolRisk(NamedTuple):
    """The pool's risk, apart from its size: a new balance re-weights no tranche."""

    average_weight_pct: Fraction
    effective_number: Fraction | None = None
    largest_share_pct: Fraction | None = None
    k_sa_pct: Fraction | None = None
    k_irb_pct: Fraction | None = None
    lgd_pct: Fraction | None = None
    delinquent_pct: Fraction = ZERO
    unknown_delinquency_pct: Fraction = ZERO
    high_risk_pct: Fraction = ZERO
    remaining_discount_pct: Fraction = ZERO


class Tranche(NamedTuple):
    ratings: tuple[Rating, ...] = ()
    senior: bool = False
    resecuritisation: bool = False
    underlying_resecuritisation: bool = False
    attachment_pct: Fraction | None = None
    detachment_pct: Fraction | None = None
    maturity_years: Fraction | None = None
    senior_rated_weight_pct: Fraction | None = None

    def bounds(self) -> tuple[Fraction, Fraction]:
        """The attachment and detachment points as shares of the pool."""
        return (
            need(self.attachment_pct, "attachment_pct") / HUNDRED,
            need(self.detachment_pct, "detachment_pct") / HUNDRED,
        )


class Weight(NamedTuple):
    """A risk weight, with what a reviewer needs to find it in the law."""

    pct: Fraction
    method: str
    article: str
    working: str
    scaling: Fraction = Fraction(1)
    bars_collateral: str | None = None
    warning: str | None = None
    # Input fields that could raise the weight. Those that were omitted are reported as assumed.
    leans_on: frozenset[str] = frozenset()  # `leaning_on` needs it to be the last field

    def leaning_on(self, *fields: str) -> "Weight":
        """The same weight, which these fields could raise too."""
        return Weight(*self[:-1], self.leans_on.union(fields))  # half the cost of `_replace`


class Conversion(NamedTuple):
    """The share of an off-balance item that counts."""

    pct: Fraction
    warning: str | None = None
    leans_on: frozenset[str] = frozenset()


class OutputFloor(NamedTuple):
    factor_pct: Fraction
    share_of_p: Fraction


class TrancheTotals(NamedTuple):
    """The sums over a deal's tranches that an overall cap needs."""

    deducted: Cents
    resecuritisation_rwa: Cents
    resecuritisation_deducted: Cents
    # Nominal held by (attachment, detachment); None gathers the positions that state neither.
    nominal: Mapping[tuple[Fraction, Fraction] | None, Fraction]


class Cap(NamedTuple):
    """An elected ceiling on the RWA of a deal's tranches."""

    rwa: Cents
    article: str
    working: str
    leans_on: frozenset[str] = frozenset()
    warning: str | None = None
