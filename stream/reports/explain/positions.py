"""The steps from each position's rating and collateral to its RWA."""

import heapq

from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.position_rwa import PositionRwa, conversion, split_by_collateral
from stream.engine.calculation.resolve import ResolvedPosition
from stream.engine.calculation.weighting import WeightingBasis
from stream.reports.explain.steps import Steps, amount, pct, rounded
from stream.rules import granularity
from stream.rules.collateral.simple_method import Split
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.exact import HUNDRED, percent


def position_steps(calculation: DealCalculation, most: int | None) -> Steps:
    """With `most`, only that many positions, the largest first."""
    holdings, basis = calculation.holdings, calculation.holdings.basis
    positions = holdings.positions
    if basis is None or not positions:
        return
    pool = basis.pool
    if basis.terms.irb and pool and (pool.effective_number or pool.largest_share_pct):
        how = f" (1 / {pct(pool.largest_share_pct)})" if pool.largest_share_pct else ""
        number = percent(granularity.effective_number(pool))
        article = "CRR 2013 Art. 261(1)" if basis.rules is crr_2013 else "CRR 2019 Art. 259(4)"
        yield f"Effective number of exposures: {number}{how}", article

    shown = sorted(positions)
    if most is not None and len(shown) > most:
        shown = heapq.nlargest(most, shown, key=lambda name: positions[name][1].rwa)
    for name in shown:
        position, weighed = positions[name]
        if weighed.weight is None:
            yield f"{name}: no weight yet; it awaits {weighed.missing}"
            continue
        weight = weighed.weight
        yield f"{name}: {weight.method}, {weight.working}: {pct(weight.pct)}", weight.article
        if position.terms.counterparty_weight_pct is None and not basis.terms.risk_transfer:
            continue  # without risk transfer a tranche is not weighted, so there is no sum
        split = split_by_collateral(basis, position, weight, holdings.collateral_of(name))
        yield from _arithmetic(name, basis, position, weighed, split)
        floored = weighed.weighting.weights.standardised
        if floored and floored is not weight:
            yield (
                f"{name}, for the output floor: {floored.method}, {floored.working}: "
                f"{pct(floored.pct)}, RWA {rounded(weighed.standardised_rwa)}",
                floored.article,
            )
    if hidden := len(positions) - len(shown):
        yield f"And {hidden:,} smaller positions; `trapline explain` lists them all."


def _arithmetic(
    name: str, basis: WeightingBasis, position: ResolvedPosition, weighed: PositionRwa, split: Split
) -> Steps:
    assert weighed.weight is not None
    parts = []
    for cover in split.covers:
        parts.append(f"{amount(cover.amount)} × {pct(cover.weight_pct)}")
        text = f"{name}: {cover.name} covers {parts[-1]}: {cover.working}"
        yield text, f"{basis.collateral.law} Art. 222{cover.paragraph}"
    for item, why in sorted(split.ineligible + split.unused):
        yield f"{name}: {item} is not used: {why}"

    if weighed.deduction:
        text = f"{name}: {rounded(weighed.deduction)} is deducted instead of weighted"
        yield text, basis.rules.DEDUCTION_ARTICLE
    else:
        parts.append(f"{amount(split.uncovered)} × {pct(weighed.weight.pct)}")
    working = f"({' + '.join(parts)})" if len(parts) > 1 else "".join(parts)
    if working and position.terms.conversion_pct != HUNDRED:
        working += f" × conversion factor {pct(conversion(basis, position.terms).pct)}"
    if working and weighed.weight.scaling != 1:
        working += f" × {percent(weighed.weight.scaling)}"
    result = f"RWA {rounded(weighed.rwa)}"
    yield f"{name}: {working} = {result}" if working else f"{name}: {result}"
