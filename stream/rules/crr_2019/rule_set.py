"""The securitisation chapter as Regulation (EU) 2017/2401 replaced it from 2019."""

from collections.abc import Sequence
from functools import lru_cache

from stream.rules.crr_2013 import early_amortisation
from stream.rules.crr_2013.early_amortisation import Interests, Provision, Treatment
from stream.rules.crr_2019 import sec_erba, sec_irba, sec_sa
from stream.rules.exact import HUNDRED, ZERO, Fraction, money, percent, weighted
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

NAME = "crr-2019"
DEDUCTION_ARTICLE = "CRR 2019 Art. 253"
# Art. 254(2): above these weights a rated position leaves SEC-SA for SEC-ERBA.
SEC_SA_LIMIT_PCT, SEC_ERBA_LIMIT_PCT = 25, 75

NO_METHOD = Weight(
    MAXIMUM_WEIGHT_PCT,
    "1250 %",
    "CRR 2019 Art. 254(7)",
    "no method is available",
    warning="1250 % applies because the pool has no k_sa_pct and no other method is available",
)


def treatment(provision: Provision) -> Treatment:
    watched = early_amortisation.treatment(provision)
    return watched._replace(
        article="Regulation 2017/2401",
        reason="no early-amortisation add-on since 2019; the 2013 levels are only watched",
        flat_factor_pct=ZERO,
        bands=tuple(band._replace(factor_pct=ZERO) for band in watched.bands),
    )


def steps_by_notch(terms: Terms) -> Sequence[int]:
    return sec_erba.STEPS_BY_NOTCH


@lru_cache(maxsize=16384)
def _weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    weight = _by_hierarchy(terms, pool, tranche)
    if terms.elect_look_through and tranche.senior and not tranche.resecuritisation:
        ceiling = _pool_weight_pct(terms, pool)
        if ceiling < weight.pct:
            return weight._replace(
                pct=ceiling,
                article="CRR 2019 Art. 267",
                working=f"the pool's own weight caps {percent(weight.pct)} % ({weight.working})",
                warning=None,
            )
    return weight


def weigh(terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
    return _weigh(terms, need(pool, "pool"), tranche)


def _uses_irba(terms: Terms, pool: PoolRisk) -> bool:
    return terms.irb and pool.k_irb_pct is not None


def _by_hierarchy(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    """Art. 254."""
    if tranche.resecuritisation:
        return NO_METHOD if pool.k_sa_pct is None else sec_sa.weigh(terms, pool, tranche)
    if _uses_irba(terms, pool):
        return sec_irba.weigh(terms, pool, tranche)
    if not tranche.ratings:
        return NO_METHOD if pool.k_sa_pct is None else sec_sa.weigh(terms, pool, tranche)

    if pool.k_sa_pct is None:
        why = "254(1)(c): the pool has no K_SA"
    elif terms.auto_pool:
        why = "254(2)(c): auto loans or leases"
    elif terms.elect_erba:
        why = "254(3): elected"
    elif (by_sa := sec_sa.weigh(terms, pool, tranche)).pct > SEC_SA_LIMIT_PCT:
        why = f"254(2): SEC-SA gives {percent(by_sa.pct)} %, above {SEC_SA_LIMIT_PCT} %"
    elif not terms.sts and sec_erba.weigh(terms, tranche).pct > SEC_ERBA_LIMIT_PCT:
        why = f"254(2)(b): SEC-ERBA gives more than {SEC_ERBA_LIMIT_PCT} %"
    else:
        return by_sa
    by_erba = sec_erba.weigh(terms, tranche)
    return by_erba._replace(working=f"{by_erba.working} (Art. {why})")


def _pool_weight_pct(terms: Terms, pool: PoolRisk) -> Fraction:
    """The pool's weight as if not securitised, with expected loss under IRB (Art. 267(2), (3))."""
    k_pct = pool.k_irb_pct if _uses_irba(terms, pool) else pool.k_sa_pct
    if k_pct is None and not terms.irb:
        return pool.average_weight_pct
    return need(k_pct, "k_sa_pct") * MAXIMUM_WEIGHT_PCT / HUNDRED


def cap(terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals) -> Cap | None:
    """Art. 268. Re-securitisations stay outside it (Art. 269(3))."""
    if terms.role == "investor" and not _uses_irba(terms, pool):
        return None
    weight, share = _pool_weight_pct(terms, pool), _largest_share_held(interests, held)
    deducted = held.deducted - held.resecuritisation_deducted
    relief = weighted(Fraction(deducted, 100), MAXIMUM_WEIGHT_PCT)  # Art. 253(2)
    return Cap(
        max(0, weighted(interests.investors * share, weight) - relief) + held.resecuritisation_rwa,
        "CRR 2019 Art. 268",
        f"investors' interest × {percent(weight)} % × V {percent(share * 100)} % − 12.5 × "
        f"{money(deducted):,} deducted + {money(held.resecuritisation_rwa):,} re-securitised",
    )


def _largest_share_held(interests: Interests, held: TrancheTotals) -> Fraction:
    """V of Art. 268(3). A tranche of unknown thickness counts as wholly held."""
    largest = ZERO
    for bounds, nominal in held.nominal.items():
        size = (bounds[1] - bounds[0]) / HUNDRED * interests.drawn_investors if bounds else ZERO
        largest = max(largest, nominal / size if nominal < size else Fraction(1))
    return largest
