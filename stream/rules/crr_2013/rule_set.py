"""The securitisation chapter of Regulation (EU) No 575/2013 as it stood until the end of 2018."""

from collections.abc import Sequence

from stream.rules.crr_2013 import (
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
    PoolRisk,
    Terms,
    Tranche,
    TrancheTotals,
    Weight,
    need,
)

NAME = "crr-2013"
DEDUCTION_ARTICLE = "CRR 2013 Art. 258, 266(3)"
PRESUMED_WEIGHT_PCT = 150  # Art. 252: items in default or of particularly high risk

treatment = early_amortisation.treatment


def steps_by_notch(terms: Terms) -> Sequence[int]:
    return ratings_based.STEPS_BY_NOTCH if terms.irb else standardised.STEPS_BY_NOTCH


def weigh(terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
    if terms.irb:  # the hierarchy of Art. 259(1)
        if terms.elect_supervisory_formula and not tranche.ratings:
            return supervisory_formula.weigh(tranche, need(pool, "pool"))
        return ratings_based.weigh(tranche, pool)
    if terms.elect_look_through and not tranche.ratings:
        return standardised.look_through(tranche, need(pool, "pool"))
    return standardised.weigh(tranche.ratings, tranche.resecuritisation)


def cap(terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals) -> Cap | None:
    if terms.irb:
        article, deducted = "260", held.deducted  # Art. 266(4)
        weight = need(pool.k_irb_pct, "k_irb_pct") * MAXIMUM_WEIGHT_PCT / HUNDRED
    elif terms.role == "investor":
        return None
    else:
        article, deducted = "252", held.deducted if terms.role == "originator" else 0  # Art. 258
        presumed = min(HUNDRED, pool.delinquent_pct + pool.high_risk_pct) / HUNDRED
        weight = (1 - presumed) * pool.average_weight_pct + presumed * PRESUMED_WEIGHT_PCT
    relief = weighted(Fraction(deducted, 100), MAXIMUM_WEIGHT_PCT)
    return Cap(
        max(0, weighted(interests.investors, weight) - relief),
        f"CRR 2013 Art. {article}",
        f"investors' interest × {percent(weight)} % − 12.5 × {money(deducted):,} deducted",
    )
