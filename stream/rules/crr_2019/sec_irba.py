"""SEC-IRBA: CRR 2019, Art. 259, with Art. 260 for STS."""

from functools import lru_cache

from stream.rules import granularity
from stream.rules.crr_2019 import sec_erba, ssfa
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import Missing, PoolRisk, Terms, Tranche, Weight, need

METHOD = "SEC-IRBA"
GRANULAR_FROM = 25
LOWEST_P = Fraction("0.3")
# Art. 259(1), by kind of pool and whether the tranche is senior.
# fmt: off
P_PARAMETERS = {
    #                         A       B       C        D       E
    ("granular",     True):  ("0",    "3.56", "-1.85", "0.55", "0.07"),
    ("non-granular", True):  ("0.11", "2.61", "-2.91", "0.68", "0.07"),
    ("granular",     False): ("0.16", "2.87", "-1.03", "0.21", "0.07"),
    ("non-granular", False): ("0.22", "2.35", "-2.46", "0.48", "0.07"),
    ("retail",       True):  ("0",    "0",    "-7.48", "0.71", "0.24"),
    ("retail",       False): ("0",    "0",    "-5.78", "0.55", "0.27"),
}
# fmt: on


@lru_cache(maxsize=8192)
def weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    attachment, detachment = tranche.bounds()
    k = need(pool.k_irb_pct, "k_irb_pct") / HUNDRED
    lgd = granularity.loss_given_default_pct(pool) / HUNDRED
    maturity = sec_erba.maturity_years(tranche)
    retail = need(terms.retail, "retail")  # neither row of p is always the higher
    kind, one_over_n = ("retail", ZERO) if retail else _non_retail(pool)
    a, b, c, d, e = map(Fraction, P_PARAMETERS[kind, tranche.senior])
    p = a + b * one_over_n + c * k + d * lgd + e * maturity
    p = max(LOWEST_P, p / 2 if terms.sts else p)
    floor = ssfa.floor_pct(terms, tranche)
    return Weight(
        max(floor, ssfa.weight_pct(attachment, detachment, k, p)),
        METHOD,
        f"CRR 2019 Art. {260 if terms.sts else 259}",
        f"A {percent(attachment * 100)} %, D {percent(detachment * 100)} %, "
        f"K_IRB {percent(k * 100)} %, LGD {percent(lgd * 100)} %, M {percent(maturity)}, "
        f"{kind} pool, p {percent(p)}, floor {floor} %",
        # A senior tranche can have the higher p.
        leans_on=frozenset({"lgd_pct", "senior"} if detachment == 1 else {"lgd_pct"}),
    )


def _non_retail(pool: PoolRisk) -> tuple[str, Fraction]:
    """The kind of pool, and 1 / N."""
    if pool.effective_number is None and not granularity.may_simplify(pool):
        raise Missing("effective_number")  # Art. 259(6) allows 1 / C1 only up to 3 %
    number = granularity.effective_number(pool)
    kind = "granular" if number >= GRANULAR_FROM else "non-granular"
    return kind, 1 / number
