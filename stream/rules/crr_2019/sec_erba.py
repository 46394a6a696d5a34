"""SEC-ERBA: CRR 2019, Art. 263, with Art. 264 for STS."""

from stream.rules import several_ratings
from stream.rules.exact import Fraction, percent
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, Terms, Tranche, Weight, need
from stream.rules.ratings import Rating, step_fields

METHOD = "SEC-ERBA"
SHORTEST_YEARS, LONGEST_YEARS = Fraction(1), Fraction(5)  # Art. 257(2)
THICKEST = Fraction("0.5")  # Art. 263(5)
NON_SENIOR_FLOOR_PCT = Fraction(15)  # Art. 263(6)
# Only the three CCC notches share a step.
STEPS_BY_NOTCH = (*range(1, 17), 17, 17, 17)

SHORT_TERM_PCT = {1: 15, 2: 50, 3: 100}  # Art. 263(2), Table 1
STS_SHORT_TERM_PCT = {1: 10, 2: 30, 3: 60}  # Art. 264(2), Table 3
# fmt: off
LONG_TERM_PCT = {
    #     Art. 263(3), Table 2      Art. 264(3), Table 4 (STS)
    #     senior    non-senior      senior    non-senior
    #     1 y  5 y   1 y   5 y      1 y  5 y   1 y   5 y
    1:  (( 15,  20,   15,   70),  ( 10,  10,   15,   40)),
    2:  (( 15,  30,   15,   90),  ( 10,  15,   15,   55)),
    3:  (( 25,  40,   30,  120),  ( 15,  20,   15,   70)),
    4:  (( 30,  45,   40,  140),  ( 15,  25,   25,   80)),
    5:  (( 40,  50,   60,  160),  ( 20,  30,   35,   95)),
    6:  (( 50,  65,   80,  180),  ( 30,  40,   60,  135)),
    7:  (( 60,  70,  120,  210),  ( 35,  40,   95,  170)),
    8:  (( 75,  90,  170,  260),  ( 45,  55,  150,  225)),
    9:  (( 90, 105,  220,  310),  ( 55,  65,  180,  255)),
    10: ((120, 140,  330,  420),  ( 70,  85,  270,  345)),
    11: ((140, 160,  470,  580),  (120, 135,  405,  500)),
    12: ((160, 180,  620,  760),  (135, 155,  535,  655)),
    13: ((200, 225,  750,  860),  (170, 195,  645,  740)),
    14: ((250, 280,  900,  950),  (225, 250,  810,  855)),
    15: ((310, 340, 1050, 1050),  (280, 305,  945,  945)),
    16: ((380, 420, 1130, 1130),  (340, 380, 1015, 1015)),
    17: ((460, 505, 1250, 1250),  (415, 455, 1250, 1250)),
}
# fmt: on


def maturity_years(tranche: Tranche) -> Fraction:
    return min(LONGEST_YEARS, max(SHORTEST_YEARS, need(tranche.maturity_years, "maturity_years")))


def weigh(terms: Terms, tranche: Tranche) -> Weight:
    article = f"CRR 2019 Art. {264 if terms.sts else 263}"
    leans_on = frozenset(step_fields(tranche.ratings))
    weights = []
    for rating in tranche.ratings:
        pct, details = _weigh_rating(rating, terms.sts, tranche)
        working = rating.describe(STEPS_BY_NOTCH) + details
        weights.append(Weight(pct, METHOD, article, working, leans_on=leans_on))
    return several_ratings.counting(weights)


def _weigh_rating(rating: Rating, sts: bool, tranche: Tranche) -> tuple[Fraction, str]:
    """The weight, and what its working says after the step."""
    step = rating.step(STEPS_BY_NOTCH)
    if rating.short_term:
        table = STS_SHORT_TERM_PCT if sts else SHORT_TERM_PCT
        return Fraction(table.get(step, MAXIMUM_WEIGHT_PCT)), ""
    if step not in LONG_TERM_PCT:
        # The senior weight is 1250 % here too, so thickness cannot lower it (Art. 263(6)).
        return MAXIMUM_WEIGHT_PCT, ""

    senior_1, senior_5, thin_1, thin_5 = LONG_TERM_PCT[step][sts]
    years = maturity_years(tranche)
    along = (years - SHORTEST_YEARS) / (LONGEST_YEARS - SHORTEST_YEARS)
    senior = senior_1 + (senior_5 - senior_1) * along
    if tranche.senior:
        return senior, f", senior, {percent(years)} years"
    attachment, detachment = tranche.bounds()
    thin = thin_1 + (thin_5 - thin_1) * along
    thickness = min(detachment - attachment, THICKEST)
    floor = max(NON_SENIOR_FLOOR_PCT, senior)
    details = (
        f", non-senior, {percent(years)} years: {percent(thin)} % × (1 − thickness "
        f"{percent(thickness * 100)} %), at least {percent(floor)} %"
    )
    return max(floor, thin * (1 - thickness)), details
