"""SEC-SA: CRR 2019, Art. 261, with Art. 262 for STS and Art. 269 for re-securitisations."""

from stream.rules.crr_2019 import ssfa
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import PoolRisk, Terms, Tranche, Weight, need

DELINQUENT_CHARGE = Fraction("0.5")
P, STS_P, RESECURITISATION_P = Fraction(1), Fraction("0.5"), Fraction("1.5")
RESECURITISATION_FLOOR_PCT = Fraction(100)


def weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    w, floor = pool.delinquent_pct / HUNDRED, ssfa.floor_pct(terms, tranche)
    if tranche.resecuritisation:
        article, p, w, floor = "269", RESECURITISATION_P, ZERO, RESECURITISATION_FLOOR_PCT
    else:
        article, p = ("262", STS_P) if terms.sts else ("261", P)
    k_sa_pct = need(pool.k_sa_pct, "k_sa_pct")
    k = (1 - w) * k_sa_pct / HUNDRED + DELINQUENT_CHARGE * w
    attachment, detachment = tranche.bounds()
    return Weight(
        max(floor, ssfa.weight_pct(attachment, detachment, k, p)),
        "SEC-SA",
        f"CRR 2019 Art. {article}",
        f"A {percent(attachment * 100)} %, D {percent(detachment * 100)} %, "
        f"K_SA {percent(k_sa_pct)} %, W {percent(w * 100)} %, K_A {percent(k * 100)} %, "
        f"p {percent(p)}, floor {floor} %",
    )
