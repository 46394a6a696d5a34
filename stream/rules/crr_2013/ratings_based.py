"""The Ratings Based Method: CRR 2013, Art. 261(1)."""

from functools import lru_cache

from stream.rules import granularity, several_ratings
from stream.rules.exact import Fraction
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, Missing, PoolRisk, Tranche, Weight, need
from stream.rules.ratings import Rating, step_fields

METHOD = "RBM"
SCALING = Fraction("1.06")
GRANULAR_FROM = 6
COLUMNS = "ABCDE"
# fmt: off
TABLE_4 = {
    #      A    B    C    D    E
    1:  (  7,  12,  20,  20,  30),
    2:  (  8,  15,  25,  25,  40),
    3:  ( 10,  18,  35,  35,  50),
    4:  ( 12,  20,  35,  40,  65),
    5:  ( 20,  35,  35,  60, 100),
    6:  ( 35,  50,  50, 100, 150),
    7:  ( 60,  75,  75, 150, 225),
    8:  (100, 100, 100, 200, 350),
    9:  (250, 250, 250, 300, 500),
    10: (425, 425, 425, 500, 650),
    11: (650, 650, 650, 750, 850),
}
#                 AAA AA+ AA AA- A+ A  A- BBB+ BBB BBB- BB+ BB  BB-
STEPS_BY_NOTCH = (1,  2,  2, 2,  3, 4, 5, 6,   7,  8,   9,  10, 11)
# fmt: on
SHORT_TERM_ROWS = {1: TABLE_4[1], 2: TABLE_4[4], 3: TABLE_4[7]}

# The 1.06 applies at 1250 % too (EBA Q&A 2014_1179).
UNRATED = Weight(MAXIMUM_WEIGHT_PCT, METHOD, "CRR 2013 Art. 261(1)", "Table 4, unrated", SCALING)


def weigh(tranche: Tranche, pool: PoolRisk | None) -> Weight:
    try:
        return _look_up(tranche.ratings, *_column(tranche, pool))
    except Missing:
        if any(map(_row, tranche.ratings)):
            raise
        # The last row of the table spans every column, so the pool is not needed.
        return _look_up(tranche.ratings, COLUMNS[0], "")


def _row(rating: Rating) -> tuple[int, ...] | None:
    step = rating.step(STEPS_BY_NOTCH)
    return (SHORT_TERM_ROWS if rating.short_term else TABLE_4).get(step)


def _column(tranche: Tranche, pool: PoolRisk | None) -> tuple[str, str]:
    """The column of Table 4, and why it is that one."""
    if tranche.resecuritisation:
        if tranche.senior and not tranche.underlying_resecuritisation:
            return "D", "most senior re-securitisation"
        return "E", "other re-securitisation"
    if granularity.effective_number(need(pool, "pool")) < GRANULAR_FROM:
        return "C", "fewer than six effective exposures"
    return ("A", "most senior, granular pool") if tranche.senior else ("B", "granular pool")


@lru_cache(maxsize=8192)
def _look_up(ratings: tuple[Rating, ...], column: str, why: str) -> Weight:
    def cell(rating: Rating) -> Weight:
        step = rating.describe(STEPS_BY_NOTCH)
        if row := _row(rating):
            working = f"Table 4, column {column} ({why}), {step}"
            weight = UNRATED._replace(pct=Fraction(row[COLUMNS.index(column)]), working=working)
            if column == "D":
                weight = weight.leaning_on("underlying_resecuritisation")
            return weight.leaning_on(*step_fields([rating]))
        return UNRATED._replace(working=f"Table 4, all other steps, {step}")

    return several_ratings.counting([cell(rating) for rating in ratings]) if ratings else UNRATED
