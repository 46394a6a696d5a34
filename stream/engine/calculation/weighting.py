"""The weight that a position's terms give it, before its amount and its collateral count."""

from functools import lru_cache

from stream.engine.calculation import contradictions
from stream.rules.collateral.simple_method import NOT_UNDER_IRB
from stream.rules.collateral.weights import CollateralRules
from stream.rules.crr_2025.output_floor import standardised_weight
from stream.rules.exact import ZERO, Fraction, percent
from stream.rules.inputs import (
    MAXIMUM_WEIGHT_PCT,
    Missing,
    OutputFloor,
    PoolRisk,
    Terms,
    Tranche,
    Weight,
)
from stream.rules.rule_set import RuleSet
from stream.rules.value import Value


class WeightingBasis(Value, frozen=True):
    """All that a position's figure takes from its deal. While it stands, none is weighed again."""

    rules: RuleSet
    terms: Terms
    pool: PoolRisk | None
    currency: str
    collateral: CollateralRules
    floor: OutputFloor | None  # only where the floor's base differs from the RWA: under IRB


class Weights(Value, frozen=True):
    actual: Weight | None
    standardised: Weight | None = None  # for the output floor
    missing: str = ""  # what the first of them that is absent awaits
    warnings: tuple[str, ...] = ()

    def effect(self) -> object:
        """All but the working, which moves with the pool's figures even when no weight does."""
        weights = [each and each._replace(working="") for each in (self.actual, self.standardised)]
        return weights, self.missing, self.warnings


class Weighting:
    """Shared by the positions that have the same terms, so that one change reaches them all."""

    __slots__ = ("position_ids", "weights")

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.position_ids: set[str] = set()


def tranche_weights(basis: WeightingBasis, tranche: Tranche) -> Weights:
    """The law's weight, and the output floor's. An input that is absent is named, not raised."""
    rules, terms, pool = basis.rules, basis.terms, basis.pool
    if not terms.risk_transfer:
        why = "the pool is weighted instead, since no risk is transferred"
        weight = Weight(ZERO, "not weighted", rules.RISK_TRANSFER_ARTICLE, why)
        return Weights(weight, basis.floor and weight)
    try:
        weight = rules.weigh(terms, pool, tranche)
    except Missing as absent:
        notes = () if absent.awaited == "pool" else (f"its weight needs {absent.awaited}",)
        return Weights(None, missing=absent.awaited, warnings=notes)
    could_rise = weight.pct < MAXIMUM_WEIGHT_PCT or terms.elect_cap or basis.floor
    if could_rise and not tranche.resecuritisation:
        weight = weight.leaning_on("resecuritisation")
    warnings = (*filter(None, [weight.warning]), *contradictions.in_tranche(tranche))
    try:
        floored = basis.floor and standardised_weight(basis.floor, terms, pool, tranche, weight)
    except Missing as absent:
        return Weights(weight, missing=absent.awaited, warnings=warnings)
    return Weights(weight, floored, warnings=warnings)


@lru_cache(maxsize=1024)
def ordinary_weighting(
    weight_pct: Fraction, standardised_pct: Fraction | None, irb: bool, floored: bool
) -> Weighting:
    """The pool has no bearing on it, so nothing need keep track of its positions."""
    standardised = None
    if floored:
        stated = weight_pct if standardised_pct is None else standardised_pct
        standardised = _ordinary(stated, False).leaning_on("counterparty_standardised_weight_pct")
    return Weighting(Weights(_ordinary(weight_pct, irb), standardised))


def _ordinary(weight_pct: Fraction, irb: bool) -> Weight:
    return Weight(
        weight_pct,
        "counterparty",
        f"CRR Part Three, Title II, Chapter {3 if irb else 2}",
        f"an ordinary exposure at the bank's own weight of {percent(weight_pct)} %",
        bars_collateral=NOT_UNDER_IRB if irb else None,
    )
