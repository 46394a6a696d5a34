"""Which method weighs a tranche: CRR 2019, Art. 254."""

from stream.rules.crr_2019 import sec_erba, sec_irba, sec_sa
from stream.rules.exact import percent
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, PoolRisk, Terms, Tranche, Weight, need
from stream.rules.ratings import step_fields

# Art. 254(2): above these weights a rated position leaves SEC-SA for SEC-ERBA.
SEC_SA_LIMIT_PCT, SEC_ERBA_LIMIT_PCT = 25, 75

NO_METHOD = Weight(
    MAXIMUM_WEIGHT_PCT,
    "1250 %",
    "CRR 2019 Art. 254(7)",
    "no method is available",
    warning="1250 % applies because the pool has no k_sa_pct and no other method is available",
)


def uses_irba(terms: Terms, pool: PoolRisk) -> bool:
    if not terms.irb or pool.k_irb_pct is None:
        return False
    return not terms.npe or need(terms.own_lgd_estimates, "own_lgd_estimates")  # Art. 269a(4)


def weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    if tranche.resecuritisation:
        return NO_METHOD if pool.k_sa_pct is None else sec_sa.weigh(terms, pool, tranche)
    if uses_irba(terms, pool):
        return sec_irba.weigh(terms, pool, tranche)
    if tranche.ratings:
        weight = _rated(terms, pool, tranche)
    elif pool.k_sa_pct is None:
        return NO_METHOD
    else:
        weight = sec_sa.weigh(terms, pool, tranche).leaning_on("cqs")
    return weight.leaning_on("k_irb_pct") if terms.irb else weight


def _rated(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    leans_on: tuple[str, ...] = ()
    if pool.k_sa_pct is None:
        why, leans_on = "254(1)(c): the pool has no K_SA", ("k_sa_pct",)
    elif terms.auto_pool:
        why = "254(2)(c): auto loans or leases"
    elif terms.elect_erba:
        why = "254(3): elected"
    elif (by_sa := sec_sa.weigh(terms, pool, tranche)).pct > SEC_SA_LIMIT_PCT:
        why = f"254(2): SEC-SA gives {percent(by_sa.pct)} %, above {SEC_SA_LIMIT_PCT} %"
    elif not terms.sts and sec_erba.weigh(terms, tranche).pct > SEC_ERBA_LIMIT_PCT:
        why = f"254(2)(b): SEC-ERBA gives more than {SEC_ERBA_LIMIT_PCT} %"
    else:
        return by_sa.leaning_on("auto_pool", "elect_erba", *step_fields(tranche.ratings))
    by_erba = sec_erba.weigh(terms, tranche).leaning_on(*leans_on)
    if by_erba.pct < SEC_SA_LIMIT_PCT and pool.k_sa_pct is not None:
        by_erba = by_erba.leaning_on("sts")  # as STS it might stay on SEC-SA, at a higher weight
    return by_erba._replace(working=f"{by_erba.working} (Art. {why})")
