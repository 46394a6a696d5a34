"""Tranches of a standardised bank: CRR 2013, Art. 251, and the look-through of Art. 253."""

from functools import lru_cache

from stream.rules import several_ratings
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, PoolRisk, Tranche, Weight, need
from stream.rules.ratings import Rating, step_fields

# Art. 251, Table 1. Step 4 is for long-term ratings only.
# fmt: off
SECURITISATION_PCT   = {1: 20, 2:  50, 3: 100, 4: 350}
RESECURITISATION_PCT = {1: 40, 2: 100, 3: 225, 4: 650}
#                 AAA to AA-  A range  BBB range BB range
STEPS_BY_NOTCH = (1, 1, 1, 1, 2, 2, 2, 3, 3, 3,  4, 4, 4)
# fmt: on
LAST_SHORT_TERM_STEP = 3

UNRATED = Weight(MAXIMUM_WEIGHT_PCT, "SA", "CRR 2013 Art. 251", "unrated")


@lru_cache(maxsize=8192)
def weigh(ratings: tuple[Rating, ...], resecuritisation: bool) -> Weight:
    row = RESECURITISATION_PCT if resecuritisation else SECURITISATION_PCT
    kind = "re-securitisation" if resecuritisation else "securitisation"

    def cell(rating: Rating) -> Weight:
        step = rating.step(STEPS_BY_NOTCH)
        listed = step in row and not (rating.short_term and step > LAST_SHORT_TERM_STEP)
        return UNRATED._replace(
            pct=Fraction(row[step]) if listed else MAXIMUM_WEIGHT_PCT,
            working=f"Table 1, {kind}, {rating.describe(STEPS_BY_NOTCH)}",
            leans_on=frozenset(step_fields([rating])) - {"cqs_scale"},  # no scale is coarser
        )

    return several_ratings.counting([cell(rating) for rating in ratings]) if ratings else UNRATED


def look_through(tranche: Tranche, pool: PoolRisk) -> Weight:
    """The tranches junior or equal to a position sum to its detachment point."""
    if tranche.senior:
        detachment, floor = tranche.detachment_pct or HUNDRED, ZERO
    else:
        detachment = need(tranche.detachment_pct, "detachment_pct")
        floor = need(tranche.senior_rated_weight_pct, "senior_rated_risk_weight_pct")
    concentration = HUNDRED / detachment
    return Weight(
        min(MAXIMUM_WEIGHT_PCT, max(floor, pool.average_weight_pct * concentration)),
        "SA look-through",
        "CRR 2013 Art. 253",
        f"pool weight {percent(pool.average_weight_pct)} % × concentration ratio "
        f"{percent(concentration)}, at least {percent(floor)} % and at most 1250 %",
        leans_on=frozenset({"cqs", "detachment_pct"}),
    )
