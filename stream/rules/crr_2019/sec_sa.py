"""SEC-SA: CRR 2019, Art. 261, with Art. 262 for STS and Art. 269 for re-securitisations."""

from functools import lru_cache

from stream.rules.crr_2019 import ssfa
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, PoolRisk, Terms, Tranche, Weight, need

METHOD = "SEC-SA"
MOST_UNKNOWN_PCT = 5  # Art. 261(2)
DELINQUENT_CHARGE = Fraction("0.5")
P, STS_P, RESECURITISATION_P = Fraction(1), Fraction("0.5"), Fraction("1.5")
RESECURITISATION_FLOOR_PCT = Fraction(100)

TOO_LITTLE_KNOWN = Weight(
    MAXIMUM_WEIGHT_PCT,
    METHOD,
    "CRR 2019 Art. 261(2)",
    f"the delinquency status of more than {MOST_UNKNOWN_PCT} % of the pool is unknown",
    warning=f"1250 % applies because unknown_delinquency_pct is above {MOST_UNKNOWN_PCT}",
)


def too_little_is_known(pool: PoolRisk) -> bool:
    return pool.unknown_delinquency_pct > MOST_UNKNOWN_PCT


@lru_cache(maxsize=8192)
def weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    if too_little_is_known(pool):
        return TOO_LITTLE_KNOWN
    leans_on = {"unknown_delinquency_pct"}
    if tranche.resecuritisation:
        article, p, w, floor = "269", RESECURITISATION_P, ZERO, RESECURITISATION_FLOOR_PCT
    else:
        article, p = ("262", STS_P) if terms.sts else ("261", P)
        p *= terms.share_of_p
        w, floor = pool.delinquent_pct / HUNDRED, ssfa.floor_pct(terms, tranche)
        leans_on.add("delinquent_pct")
    k_sa_pct = need(pool.k_sa_pct, "k_sa_pct")
    known = (1 - w) * k_sa_pct / HUNDRED + DELINQUENT_CHARGE * w
    unknown = pool.unknown_delinquency_pct / HUNDRED
    k = (1 - unknown) * known + unknown
    in_full = f"unknown {percent(unknown * 100)} % charged in full, " if unknown else ""
    attachment, detachment = tranche.bounds()
    return Weight(
        max(floor, ssfa.weight_pct(attachment, detachment, k, p)),
        METHOD,
        f"CRR 2019 Art. {article}",
        f"A {percent(attachment * 100)} %, D {percent(detachment * 100)} %, "
        f"K_SA {percent(k_sa_pct)} %, W {percent(w * 100)} %, {in_full}"
        f"K_A {percent(k * 100)} %, p {percent(p)}, floor {floor} %",
        leans_on=frozenset(leans_on),
    )
