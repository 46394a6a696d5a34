"""One position's RWA: its weight, then its collateral, its conversion factor and any deduction."""

from collections.abc import Iterator, Mapping

from stream.engine.calculation import contradictions
from stream.engine.calculation.resolve import PositionTerms, ResolvedPosition, omitted
from stream.engine.calculation.weighting import Weighting, WeightingBasis, Weights
from stream.rules.collateral import simple_method
from stream.rules.collateral.simple_method import Exposure, Split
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
    position: ResolvedPosition,
    items: Mapping[str, CollateralItem],
) -> PositionRwa:
    """`items` is the collateral that secures the position, by name."""
    weights, terms = weighting.weights, position.terms
    weight, standardised, warnings = weights.actual, weights.standardised, weights.warnings
    is_tranche = terms.counterparty_weight_pct is None
    if weight is None or (is_tranche and not basis.terms.risk_transfer):
        return PositionRwa(weighting, warnings=warnings)

    factor, leans_on = conversion(basis, terms), weight.leans_on
    if factor.warning:
        warnings += (factor.warning,)
    if factor.leans_on:
        leans_on |= factor.leans_on
    if standardised:
        leans_on |= standardised.leans_on
    if not is_tranche:
        warnings += contradictions.in_ordinary_exposure(terms.tranche)
    elif "nominal" in leans_on and position.nominal < position.amount:
        warnings += ("nominal is below amount, which lowers the cap (CRR 2019 Art. 268(3))",)
    leans_on = omitted(leans_on, terms.stated)

    split = floor_split = None
    if items:
        split = split_by_collateral(basis, position, weight, items)
        doubts = set(_collateral_warnings(terms, weight, items, split))
        leans_on |= _collateral_leans_on(terms, items, split)
        if standardised:  # another weight admits other collateral
            floor_split = split_by_collateral(basis, position, standardised, items)
            doubts.update(_collateral_warnings(terms, standardised, items, floor_split))
            leans_on |= _collateral_leans_on(terms, items, floor_split)
        warnings += tuple(sorted(doubts))

    amount, deduction = position.amount, 0
    if terms.deduct and is_tranche and weight.pct == MAXIMUM_WEIGHT_PCT:
        # What no collateral covers is deducted, and so only the covers are left to weigh.
        deduction = weighted(split.uncovered if split else amount, factor.pct)
        amount = ZERO
        split = floor_split = split and Split(split.covers, ZERO, [], [])
    elif terms.deduct:
        warnings += ("deduct is ignored: only a tranche at 1250 % can be deducted",)

    rwa = _rwa(weight, amount, split, factor)
    standardised_rwa = _rwa(standardised, amount, floor_split, factor) if standardised else 0
    return PositionRwa(weighting, rwa, deduction, standardised_rwa, warnings, leans_on)


def conversion(basis: WeightingBasis, terms: PositionTerms) -> Conversion:
    """The factor that counts. The law may not allow a tranche the one that it states."""
    if terms.conversion_pct == HUNDRED:
        return _IN_FULL
    if terms.counterparty_weight_pct is not None:
        return Conversion(terms.conversion_pct)
    return basis.rules.conversion(basis.terms, terms.conversion_pct, terms.cash_advance)


def _rwa(weight: Weight, amount: Fraction, split: Split | None, factor: Conversion) -> Cents:
    """An amount times a percentage is in cents already."""
    if split is None:
        in_cents = amount * weight.pct
    else:
        in_cents = split.uncovered * weight.pct
        for cover in split.covers:
            in_cents += cover.amount * cover.weight_pct
    if factor is not _IN_FULL:
        in_cents *= factor.pct / HUNDRED
    return round_to_whole(in_cents * weight.scaling)


def split_by_collateral(
    basis: WeightingBasis,
    position: ResolvedPosition,
    weight: Weight,
    items: Mapping[str, CollateralItem],
) -> Split:
    """The parts of the position that its collateral covers, and the rest."""
    if weight.bars_collateral:
        barred = [(name, weight.bars_collateral) for name in items]
        return Split([], position.amount, barred, [])
    terms = position.terms
    exposure = Exposure(
        amount=position.amount,
        weight_pct=weight.pct,
        currency=terms.currency or basis.currency,
        maturity=terms.maturity,
        qualifying_repo=terms.qualifying_repo,
        core_market_participant=terms.core_market_participant,
        daily_marked_derivative=terms.daily_marked_derivative,
    )
    return simple_method.split(basis.collateral, exposure, items.values(), basis.currency)


def _collateral_leans_on(
    terms: PositionTerms, items: Mapping[str, CollateralItem], split: Split
) -> set[str]:
    """The omitted fields whose defaults may have lowered the weight of a cover."""
    leans_on: set[str] = set()
    for cover in split.covers:
        item = items[cover.name]
        if cover.paragraph == "(3)":  # neither currency nor the kind of transaction has helped it
            leans_on |= item.omitted - {"currency", "elect_discount"}
        else:
            leans_on |= item.omitted - {"short_term"}
            leans_on |= {"currency", _TRANSACTION_FIELD[terms.transaction]} - terms.stated
    return leans_on


def _collateral_warnings(
    terms: PositionTerms, weight: Weight, items: Mapping[str, CollateralItem], split: Split
) -> Iterator[str]:
    for name, why in split.ineligible:
        yield f"collateral {name} is ignored: {why}"
    for cover in split.covers:
        item = items[cover.name]
        if cover.warning:
            yield f"collateral {item.name} {cover.warning}"
        if item.maturity and terms.maturity is None:
            yield (
                f"collateral {item.name} is recognised, but the position has no maturity_date to "
                "compare with its own (CRR Art. 207(5))"
            )
        elif terms.maturity and not item.maturity and item.kind in ("debt", "securitisation"):
            yield (
                f"collateral {item.name} is recognised, but it has no maturity_date to show that "
                "it lasts as long as the position (CRR Art. 207(5))"
            )
    if split.covers and weight.method == sec_irba.METHOD:
        yield (
            "its collateral is recognised by the simple method, which CRR Art. 222(1) may not "
            "allow beside SEC-IRBA"
        )
