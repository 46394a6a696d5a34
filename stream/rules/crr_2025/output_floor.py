"""The output floor: CRR 2025, Art. 92(3) and (5), and Art. 465."""

from datetime import date

from stream.rules.crr_2019 import rule_set as crr_2019
from stream.rules.crr_2019 import sec_irba
from stream.rules.exact import Fraction
from stream.rules.inputs import (
    OutputFloor,
    PoolRisk,
    Terms,
    Tranche,
    Weight,
    need,
    weight_from_charge_pct,
)
from stream.rules.phase_in import PhaseIn

BANK_WIDE = "The output floor applies to the bank's total RWA, not to a deal or to this book."
FACTOR_PCT = PhaseIn(
    "CRR 2025 Art. 92(3), 465(1)",
    {
        date(2025, 1, 1): Fraction(50),
        date(2026, 1, 1): Fraction(55),
        date(2027, 1, 1): Fraction(60),
        date(2028, 1, 1): Fraction(65),
        date(2029, 1, 1): Fraction(70),
        date(2030, 1, 1): Fraction("72.5"),
    },
)
# SEC-SA's p is 0.5 instead of 1, and 0.25 instead of 0.5 for STS, in place of SEC-IRBA.
SHARE_OF_P = PhaseIn(
    "CRR 2025 Art. 465(13)", {date(2025, 1, 1): Fraction("0.5"), date(2033, 1, 1): Fraction(1)}
)


def floor_on(day: date | None) -> OutputFloor:
    return OutputFloor(factor_pct=FACTOR_PCT.on(day), share_of_p=SHARE_OF_P.on(day))


def standardised_weight(
    floor: OutputFloor, terms: Terms, pool: PoolRisk | None, tranche: Tranche, actual: Weight
) -> Weight:
    """Art. 92(5)(a)(iii): the hierarchy of Art. 254 again, without SEC-IRBA."""
    if actual.method != sec_irba.METHOD:
        return actual
    need(need(pool, "pool").k_sa_pct, "k_sa_pct")
    return crr_2019.weigh(terms._replace(irb=False, share_of_p=floor.share_of_p), pool, tranche)


def standardised_pool_weight_pct(pool: PoolRisk) -> Fraction:
    """Art. 92(5)(a)(ii), for an IRB pool."""
    return weight_from_charge_pct(need(pool.k_sa_pct, "k_sa_pct"))
