"""The securitisation chapter of Regulation (EU) No 575/2013 as it stood until the end of 2018."""

from collections.abc import Sequence
from datetime import date

from stream.rules.collateral.weights import CollateralRules
from stream.rules.crr_2013 import (
    collateral,
    early_amortisation,
    ratings_based,
    standardised,
    supervisory_formula,
)
from stream.rules.crr_2013.early_amortisation import Interests
from stream.rules.exact import HUNDRED, Fraction, money, percent, weighted
from stream.rules.inputs import (
    MAXIMUM_WEIGHT_PCT,
    Cap,
    Conversion,
    PoolRisk,
    Terms,
    Tranche,
    TrancheTotals,
    Weight,
    need,
    weight_from_charge_pct,
)

NAME = "crr-2013"
APPLIES_FROM = date(2014, 1, 1)
DEDUCTION_ARTICLE = "CRR 2013 Art. 258, 266(3)"
RISK_TRANSFER_ARTICLE = "CRR 2013 Art. 245(2)"
UNDRAWN_ARTICLE = "CRR 2013 Art. 265(2)"
STEP_SCALES: dict[str, Sequence[int]] = {
    "crr-2013-standardised": standardised.STEPS_BY_NOTCH,
    "crr-2013-irb": ratings_based.STEPS_BY_NOTCH,
}
LIQUIDITY_FACILITY_PCT = 50  # Art. 255(1), for a standardised bank
PRESUMED_WEIGHT_PCT = 150  # Art. 252: items in default or of particularly high risk

treatment = early_amortisation.treatment


def interests(terms: Terms, drawn: Interests, undrawn: Fraction) -> Interests:
    return drawn.with_undrawn(undrawn) if terms.irb else drawn


def scale_name(terms: Terms) -> str:
    return f"{NAME}-{'irb' if terms.irb else 'standardised'}"


def weigh(terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
    if terms.irb:  # the hierarchy of Art. 259(1)
        if terms.elect_supervisory_formula and not tranche.ratings:
            return supervisory_formula.weigh(tranche, need(pool, "pool"))
        return ratings_based.weigh(tranche, pool)
    if terms.elect_look_through and not tranche.ratings:
        return standardised.look_through(tranche, need(pool, "pool"))
    return standardised.weigh(tranche.ratings, tranche.resecuritisation)


def conversion(terms: Terms, stated_pct: Fraction, cash_advance: bool | None) -> Conversion:
    """The bank's factor counts, since the conditions for each are the bank's to judge."""
    if stated_pct:
        allowed = stated_pct == LIQUIDITY_FACILITY_PCT and not terms.irb
    else:
        allowed = cash_advance is not False
    warning = (
        f"conversion_factor_pct is {percent(stated_pct)}, but a tranche takes 100 %, 0 % as a cash "
        "advance facility, or 50 % as a standardised bank's liquidity facility (CRR 2013 Art. 246)"
    )
    return Conversion(stated_pct, warning=None if allowed else warning)


def collateral_rules(day: date | None) -> CollateralRules:
    return collateral.RULES


def floor_on(day: date | None) -> None:
    return None


def cap(terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals) -> Cap | None:
    if terms.irb:
        article, deducted = "260", held.deducted  # Art. 266(4)
        weight = weight_from_charge_pct(need(pool.k_irb_pct, "k_irb_pct"))
    elif terms.role == "investor":
        return None
    else:
        article = "252"
        deducted = held.deducted if terms.role == "originator" else 0  # Art. 258
        presumed = min(HUNDRED, pool.delinquent_pct + pool.high_risk_pct) / HUNDRED
        weight = (1 - presumed) * pool.average_weight_pct + presumed * PRESUMED_WEIGHT_PCT
    relief = weighted(Fraction(deducted, 100), MAXIMUM_WEIGHT_PCT)
    return Cap(
        max(0, weighted(interests.investors, weight) - relief),
        f"CRR 2013 Art. {article}",
        f"investors' interest × {percent(weight)} % − 12.5 × {money(deducted):,} deducted",
        frozenset(() if terms.irb else ("role", "delinquent_pct", "high_risk_pct")),
    )
