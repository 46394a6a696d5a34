"""The two elections that limit a charge to the pool's own: CRR 2019, Art. 267 and 268."""

from itertools import pairwise

from stream.rules.crr_2013.early_amortisation import Interests
from stream.rules.crr_2019 import non_performing, sec_sa
from stream.rules.crr_2019.hierarchy import uses_irba
from stream.rules.exact import HUNDRED, ZERO, Fraction, money, percent, weighted
from stream.rules.inputs import (
    MAXIMUM_WEIGHT_PCT,
    Cap,
    PoolRisk,
    Terms,
    Tranche,
    TrancheTotals,
    need,
    weight_from_charge_pct,
)

OVERLAP = (
    "two tranches overlap without having the same attachment_pct and detachment_pct, so the cap "
    "does not add their shares together (CRR 2019 Art. 268(3))"
)


def look_through_pct(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Fraction | None:
    """Art. 267: the most that a senior position weighs. None where it does not apply."""
    if not (terms.elect_look_through and tranche.senior) or tranche.resecuritisation:
        return None
    irba = uses_irba(terms, pool)
    if sec_sa.too_little_is_known(pool) and not irba:
        return None
    weight = _pool_weight_pct(terms, pool)
    if irba and non_performing.qualifies(terms) and terms.role == "originator":
        return non_performing.per_discounted_exposure_pct(pool, weight)
    return weight


def _pool_weight_pct(terms: Terms, pool: PoolRisk) -> Fraction:
    """The pool's weight as if not securitised, with expected loss under IRB (Art. 267(2), (3))."""
    k_pct = pool.k_irb_pct if uses_irba(terms, pool) else pool.k_sa_pct
    if k_pct is None and not terms.irb:
        return pool.average_weight_pct
    return weight_from_charge_pct(need(k_pct, "k_sa_pct"))


def pool_weight_fields(terms: Terms) -> tuple[str, ...]:
    """Off SEC-IRBA, the charges for want of which the pool's weight may come out lower."""
    return ("k_sa_pct", "k_irb_pct") if terms.irb else ("k_sa_pct",)


def cap(terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals) -> Cap | None:
    """Art. 268. Re-securitisations stay outside it (Art. 269(3))."""
    irba = uses_irba(terms, pool)
    if terms.role == "investor" and not irba:
        return None
    weight, article = _pool_weight_pct(terms, pool), "CRR 2019 Art. 268"
    if irba and non_performing.qualifies(terms):
        weight, article = non_performing.net_of_discount_pct(pool, weight), f"{article}, 269a(5)"
    share = _largest_share_held(interests, held)
    deducted = held.deducted - held.resecuritisation_deducted
    relief = weighted(Fraction(deducted, 100), MAXIMUM_WEIGHT_PCT)  # Art. 253(2)
    ceiling = max(0, weighted(interests.investors * share, weight) - relief)
    neighbours = pairwise(sorted(filter(None, held.nominal)))
    overlaps = any(attachment < detachment for (_, detachment), (attachment, _) in neighbours)
    return Cap(
        rwa=ceiling + held.resecuritisation_rwa,
        article=article,
        working=f"investors' interest × {percent(weight)} % × V {percent(share * 100)} % − 12.5 × "
        f"{money(deducted):,} deducted + {money(held.resecuritisation_rwa):,} re-securitised",
        leans_on=frozenset(() if irba else ("role", *pool_weight_fields(terms))),
        warning=OVERLAP if overlaps else None,
    )


def _largest_share_held(interests: Interests, held: TrancheTotals) -> Fraction:
    """V of Art. 268(3). A tranche of unknown thickness counts as wholly held."""
    largest = ZERO
    for bounds, nominal in held.nominal.items():
        size = (bounds[1] - bounds[0]) / HUNDRED * interests.investors if bounds else ZERO
        largest = max(largest, nominal / size if nominal < size else Fraction(1))
    return largest
