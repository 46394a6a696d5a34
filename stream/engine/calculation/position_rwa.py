"""One position's RWA: its weight, then its collateral, its conversion factor and any deduction."""

from collections.abc import Collection, Iterator, Sequence

from stream.engine.calculation import contradictions
from stream.engine.calculation.resolve import PositionTerms, ResolvedPosition, omitted
from stream.engine.calculation.weighting import Weighting, WeightingBasis, Weights
from stream.rules.collateral import simple_method
from stream.rules.collateral.simple_method import Cover, Exposure, Split
from stream.rules.collateral.weights import CollateralItem
from stream.rules.crr_2019 import sec_irba
from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction, round_to_whole, weighted
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, Conversion, Weight
from stream.rules.value import Value

_IN_FULL = Conversion(HUNDRED)
# What would move a cover from paragraph 6 of Art. 222 to the 10 % of paragraph 4 or 5.
_TRANSACTION_FIELD = {
    "holding": "transaction",
    "repo": "repo_conditions_met",
    "derivative": "daily_marked",
}


class PositionRwa(Value, frozen=True):
    weighting: Weighting
    rwa: Cents = 0
    deduction: Cents = 0
    standardised_rwa: Cents = 0
    warnings: tuple[str, ...] = ()
    leans_on: frozenset[str] = frozenset()  # less what the position and its collateral state

    @property
    def weight(self) -> Weight | None:
        return self.weighting.weights.actual

    @property
    def missing(self) -> str:
        return self.weighting.weights.missing


AWAITING_DEAL = PositionRwa(Weighting(Weights(None, missing="deal")))


def weigh(
    basis: WeightingBasis,
    weighting: Weighting,
    holding: ResolvedPosition,
    items: Collection[CollateralItem],
) -> PositionRwa:
    weight, standardised, _, warnings = weighting.weights
    uncovered, features, nominal = holding.amount, holding.features, holding.nominal
    is_tranche = features.counterparty_weight_pct is None
    if weight is None or (is_tranche and not basis.terms.risk_transfer):
        return PositionRwa(weighting, warnings=warnings)

    factor, leans_on = conversion(basis, features), weight.leans_on
    if factor is not _IN_FULL:
        warnings += (factor.warning,) if factor.warning else ()
        leans_on |= factor.leans_on
    if standardised:
        leans_on |= standardised.leans_on
    if not is_tranche:
        warnings += contradictions.in_ordinary_exposure(features.tranche)
    elif nominal is not uncovered and nominal < uncovered and "nominal" in leans_on:
        warnings += ("nominal is below amount, which lowers the cap (CRR 2019 Art. 268(3))",)
    leans_on = omitted(leans_on, features.stated)

    covers: Sequence[Cover] = ()
    floor_split = None
    if items:
        split = split_by_collateral(basis, holding, weight, items)
        covers, uncovered = split.covers, split.uncovered
        by_name = {item.name: item for item in items}
        doubts = set(_collateral_warnings(features, weight, by_name, split))
        if standardised:  # another weight admits other collateral
            floor_split = split_by_collateral(basis, holding, standardised, items)
            doubts.update(_collateral_warnings(features, standardised, by_name, floor_split))
        warnings += tuple(sorted(doubts))
        used = (*covers, *(floor_split.covers if floor_split else ()))
        leans_on = leans_on.union(*(_cover_leans_on(features, by_name[c.name], c) for c in used))

    deduction = 0
    deducted = features.deduct and is_tranche and weight.pct == MAXIMUM_WEIGHT_PCT
    if deducted:
        deduction, uncovered = weighted(uncovered, factor.pct), ZERO
    elif features.deduct:
        warnings += ("deduct is ignored: only a tranche at 1250 % can be deducted",)

    rwa, floor_rwa = _rwa(weight, uncovered, covers, factor.pct), 0
    if standardised:
        if floor_split and not deducted:
            covers, uncovered = floor_split.covers, floor_split.uncovered
        floor_rwa = _rwa(standardised, uncovered, covers, factor.pct)
    return PositionRwa(
        weighting=weighting,
        rwa=rwa,
        deduction=deduction,
        standardised_rwa=floor_rwa,
        warnings=warnings,
        leans_on=leans_on,
    )


def conversion(basis: WeightingBasis, features: PositionTerms) -> Conversion:
    if features.conversion_pct == HUNDRED:
        return _IN_FULL
    if features.counterparty_weight_pct is not None:
        return Conversion(features.conversion_pct)
    return basis.rules.conversion(basis.terms, features.conversion_pct, features.cash_advance)


def _rwa(
    weight: Weight, uncovered: Fraction, covers: Sequence[Cover], conversion_pct: Fraction
) -> Cents:
    in_cents = uncovered * weight.pct  # an amount times a percentage
    for cover in covers:
        in_cents += cover.amount * cover.weight_pct
    return round_to_whole(in_cents * weight.scaling * conversion_pct / HUNDRED)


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
        amount=holding.amount,
        weight_pct=weight.pct,
        currency=features.currency or basis.currency,
        maturity=features.maturity,
        qualifying_repo=features.qualifying_repo,
        core_market_participant=features.core_market_participant,
        daily_marked_derivative=features.daily_marked_derivative,
    )
    return simple_method.split(basis.collateral, exposure, items, basis.currency)


def _cover_leans_on(features: PositionTerms, item: CollateralItem, cover: Cover) -> frozenset[str]:
    if cover.paragraph == "(3)":  # neither currency nor the kind of transaction has helped it
        return item.omitted - {"currency", "elect_discount"}
    own = {"currency", _TRANSACTION_FIELD[features.transaction]} - features.stated
    return (item.omitted - {"short_term"}) | own


def _collateral_warnings(
    features: PositionTerms, weight: Weight, items: dict[str, CollateralItem], split: Split
) -> Iterator[str]:
    for name, why in split.ineligible:
        yield f"collateral {name} is ignored: {why}"
    for cover in split.covers:
        item = items[cover.name]
        if cover.warning:
            yield f"collateral {item.name} {cover.warning}"
        if item.maturity and features.maturity is None:
            yield (
                f"collateral {item.name} is recognised, but the position has no maturity_date to "
                "compare with its own (CRR Art. 207(5))"
            )
        elif features.maturity and not item.maturity and item.kind in ("debt", "securitisation"):
            yield (
                f"collateral {item.name} is recognised, but it has no maturity_date to show that "
                "it lasts as long as the position (CRR Art. 207(5))"
            )
    if split.covers and weight.method == sec_irba.METHOD:
        yield (
            "its collateral is recognised by the simple method, which CRR Art. 222(1) may not "
            "allow beside SEC-IRBA"
        )
