"""One position's RWA: its weight, then its collateral, its conversion factor and any deduction."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from stream.engine.calculation.resolve import PositionTerms, ResolvedPosition
from stream.rules.collateral import simple_method
from stream.rules.collateral.simple_method import Cover, Exposure, Split
from stream.rules.collateral.weights import CollateralItem
from stream.rules.exact import ZERO, Cents, Fraction, percent, round_half_up, weighted
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, Missing, PoolRisk, Terms, Weight
from stream.rules.rule_set import RuleSet


class WeightingBasis(NamedTuple):
    """All that a position's figure takes from its deal. While it stands, none is weighed again."""

    rules: RuleSet
    terms: Terms
    pool: PoolRisk | None
    currency: str


class PositionRwa(NamedTuple):
    weight: Weight | None
    rwa: Cents = 0
    deduction: Cents = 0
    warnings: tuple[str, ...] = ()
    missing: str = ""  # what the weight awaits, where there is none


AWAITING_DEAL = PositionRwa(None, missing="deal")


def weigh(
    basis: WeightingBasis, holding: ResolvedPosition, items: Collection[CollateralItem]
) -> PositionRwa:
    uncovered, features = holding
    try:
        weight = _weight(basis, features)
    except Missing as absent:
        notes = () if absent.awaited == "pool" else (f"its weight needs {absent.awaited}",)
        return PositionRwa(None, warnings=notes, missing=absent.awaited)

    warnings: tuple[str, ...] = (weight.warning,) if weight.warning else ()
    covers: Sequence[Cover] = ()
    if items:
        split = split_by_collateral(basis, holding, weight, items)
        covers, uncovered = split.covers, split.uncovered
        warnings += _collateral_warnings(features, items, split)

    deduction = 0
    if features.deduct:
        if features.counterparty_weight_pct is None and weight.pct == MAXIMUM_WEIGHT_PCT:
            deduction, uncovered = weighted(uncovered, features.conversion_pct), ZERO
        else:
            warnings += ("deduct is ignored: only a tranche at 1250 % can be deducted",)

    in_cents = uncovered * weight.pct  # an amount times a percentage
    for cover in covers:
        in_cents += cover.amount * cover.weight_pct
    scaled = in_cents * weight.scaling * features.conversion_pct
    return PositionRwa(
        weight, round_half_up(scaled.numerator, scaled.denominator * 100), deduction, warnings
    )


def split_by_collateral(
    basis: WeightingBasis,
    holding: ResolvedPosition,
    weight: Weight,
    items: Collection[CollateralItem],
) -> Split:
    if weight.bars_collateral:
        barred = [(item.name, weight.bars_collateral) for item in items]
        return Split([], holding.amount, barred, [])
    features = holding.features
    exposure = Exposure(
        holding.amount,
        weight.pct,
        features.currency or basis.currency,
        features.maturity,
        features.qualifying_repo,
        features.core_market_participant,
        features.daily_marked_derivative,
    )
    return simple_method.split(exposure, items, basis.currency)


def _weight(basis: WeightingBasis, features: PositionTerms) -> Weight:
    if features.counterparty_weight_pct is None:
        return basis.rules.weigh(basis.terms, basis.pool, features.tranche)
    return _ordinary(features.counterparty_weight_pct, basis.terms.irb)


@lru_cache(maxsize=1024)
def _ordinary(weight_pct: Fraction, irb: bool) -> Weight:
    return Weight(
        weight_pct,
        "counterparty",
        f"CRR Part Three, Title II, Chapter {3 if irb else 2}",
        f"an ordinary exposure at the bank's own weight of {percent(weight_pct)} %",
        bars_collateral=simple_method.NOT_UNDER_IRB if irb else None,
    )


def _collateral_warnings(
    features: PositionTerms, items: Collection[CollateralItem], split: Split
) -> tuple[str, ...]:
    warnings = [f"collateral {name} is ignored: {why}" for name, why in split.ineligible]
    if features.maturity is None:
        used = {cover.name for cover in split.covers}
        warnings += [
            f"collateral {item.name} is recognised, but the position has no maturity_date to "
            "compare with its own (CRR 2013 Art. 207(5))"
            for item in items
            if item.maturity and item.name in used
        ]
    return tuple(sorted(warnings))
