"""Securitisations of non-performing exposures (NPE): CRR 2019, Art. 269a."""

from stream.rules.crr_2019 import sec_erba, sec_irba
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import PoolRisk, Terms, Tranche, Weight, weight_from_charge_pct

FLOOR_PCT = HUNDRED  # paragraph 2
QUALIFYING_DISCOUNT_PCT = 50  # paragraph 1(b)
QUALIFYING_SENIOR_PCT = HUNDRED  # paragraph 3
LOOK_THROUGH_FLOOR_PCT = Fraction(50)  # paragraph 6
NON_PERFORMING_SHARE_PCT = 90  # Regulation (EU) 2017/2402, Art. 2(25)


def qualifies(terms: Terms) -> bool:
    """Whether it is a qualifying NPE securitisation: one bought at a deep enough discount."""
    return terms.npe and terms.purchase_discount_pct >= QUALIFYING_DISCOUNT_PCT


def is_exempt(terms: Terms, weight: Weight) -> bool:
    """Only SEC-ERBA under Art. 263 escapes this article, and its STS form does not."""
    return weight.method == sec_erba.METHOD and not terms.sts


def would_matter(terms: Terms, weight: Weight) -> bool:
    """Whether the weight could be higher if the pool were non-performing."""
    if weight.method == sec_irba.METHOD and not terms.own_lgd_estimates:
        return True  # paragraph 4 might close that method
    return weight.pct < FLOOR_PCT and not is_exempt(terms, weight)


def adjust(
    terms: Terms, tranche: Tranche, weight: Weight, look_through_pct: Fraction | None
) -> Weight:
    """`weight` is that of Art. 254 or 267; `look_through_pct` is the pool's, where elected."""
    if is_exempt(terms, weight):
        return weight
    if not (qualifies(terms) and tranche.senior) or tranche.resecuritisation:
        if weight.pct >= FLOOR_PCT:
            return weight
        return _replaced(weight, FLOOR_PCT, "(2)", "the floor for a non-performing pool")
    barred = terms.irb and not terms.own_lgd_estimates  # paragraph 4
    if look_through_pct is not None and look_through_pct < QUALIFYING_SENIOR_PCT and not barred:
        why = f"the pool's {percent(look_through_pct)} %, at least {LOOK_THROUGH_FLOOR_PCT} %,"
        return _replaced(weight, max(LOOK_THROUGH_FLOOR_PCT, look_through_pct), "(6)", why)
    why = "the fixed weight of a senior tranche in a qualifying NPE securitisation"
    return _replaced(weight, QUALIFYING_SENIOR_PCT, "(3)", why)


def _replaced(weight: Weight, pct: Fraction, paragraph: str, why: str) -> Weight:
    return weight._replace(
        pct=pct,
        article=f"CRR 2019 Art. 269a{paragraph}",
        working=f"{why} replaces {percent(weight.pct)} % ({weight.working})",
        warning=None,
    )


def net_of_discount_pct(pool: PoolRisk, gross_pct: Fraction) -> Fraction:
    """Paragraph 5: an IRB pool's weight, with the discount set against its expected loss only."""
    expected_loss = max(ZERO, gross_pct - pool.average_weight_pct)
    return gross_pct - min(expected_loss, weight_from_charge_pct(pool.remaining_discount_pct))


def per_discounted_exposure_pct(pool: PoolRisk, gross_pct: Fraction) -> Fraction:
    """Paragraph 6: an originator takes the discount off the exposure value too."""
    left = 1 - pool.remaining_discount_pct / HUNDRED
    return net_of_discount_pct(pool, gross_pct) / left if left else gross_pct
