"""The effective number of exposures, N (CRR 2013, Art. 261(1); CRR 2019, Art. 259(4))."""

from collections import defaultdict
from collections.abc import Iterable

from stream.rules.exact import HUNDRED, ZERO, Fraction
from stream.rules.inputs import PoolRisk, need

# CRR 2013 Art. 262(2) and CRR 2019 Art. 259(6): with no exposure above 3 %, LGD may be 50 %.
SIMPLIFIED_LARGEST_SHARE_PCT = 3
SIMPLIFIED_LGD_PCT = Fraction(50)


def from_exposures(exposures: Iterable[tuple[str, Fraction]]) -> Fraction:
    """N from pairs of an obligor and an amount. Exposures to one obligor count as one."""
    by_obligor: defaultdict[str, Fraction] = defaultdict(Fraction)
    for obligor, amount in exposures:
        by_obligor[obligor] += amount
    total = sum(by_obligor.values(), ZERO)
    return total * total / sum((amount * amount for amount in by_obligor.values()), ZERO)


def effective_number(pool: PoolRisk) -> Fraction:
    if pool.largest_share_pct is not None:
        return HUNDRED / pool.largest_share_pct
    return need(pool.effective_number, "effective_number")


def may_simplify(pool: PoolRisk) -> bool:
    share = pool.largest_share_pct
    return share is not None and share <= SIMPLIFIED_LARGEST_SHARE_PCT


def loss_given_default_pct(pool: PoolRisk) -> Fraction:
    if pool.lgd_pct is None and may_simplify(pool):
        return SIMPLIFIED_LGD_PCT
    return need(pool.lgd_pct, "lgd_pct")
