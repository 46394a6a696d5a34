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
    # SEC-IRBA and SEC-SA read no rating, so a tranche whose rating changes stays in their caches.
    unrated = tranche._replace(ratings=())
    if tranche.resecuritisation:
        return NO_METHOD if pool.k_sa_pct is None else sec_sa.weigh(terms, pool, unrated)
    if uses_irba(terms, pool):
        return sec_irba.weigh(terms, pool, unrated)
    if tranche.ratings:
        weight = _rated(terms, pool, tranche, unrated)
    elif pool.k_sa_pct is None:
        return NO_METHOD
    else:
        weight = sec_sa.weigh(terms, pool, unrated).leaning_on("cqs")
    return weight.leaning_on("k_irb_pct") if terms.irb else weight


def _rated(terms: Terms, pool: PoolRisk, tranche: Tranche, unrated: Tranche) -> Weight:
    """SEC-SA, unless one of the article's reasons calls for SEC-ERBA."""

    def by_erba(why: str) -> Weight:
        weight = sec_erba.weigh(terms, tranche)
        if pool.k_sa_pct is None:
            weight = weight.leaning_on("k_sa_pct")
        elif weight.pct < SEC_SA_LIMIT_PCT:
            weight = weight.leaning_on("sts")  # as STS it might stay on SEC-SA, at a higher weight
        return weight._replace(working=f"{weight.working} (Art. {why})")

    if pool.k_sa_pct is None:
        return by_erba("254(1)(c): the pool has no K_SA")
    if terms.auto_pool:
        return by_erba("254(2)(c): auto loans or leases")
    if terms.elect_erba:
        return by_erba("254(3): elected")
    by_sa = sec_sa.weigh(terms, pool, unrated)
    if by_sa.pct > SEC_SA_LIMIT_PCT:
        return by_erba(f"254(2): SEC-SA gives {percent(by_sa.pct)} %, above {SEC_SA_LIMIT_PCT} %")
    if not terms.sts:
        weight = by_erba(f"254(2)(b): SEC-ERBA gives more than {SEC_ERBA_LIMIT_PCT} %")
        if weight.pct > SEC_ERBA_LIMIT_PCT:
            return weight
    return by_sa.leaning_on("auto_pool", "elect_erba", *step_fields(tranche.ratings))
