"""The formula that SEC-IRBA and SEC-SA share: CRR 2019, Art. 259(1) and 261(1)."""

import gmpy2  # type: ignore[import-untyped]

from stream.rules.exact import ZERO, Fraction
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, Terms, Tranche

FLOOR_PCT = Fraction(15)
STS_SENIOR_FLOOR_PCT = Fraction(10)  # Art. 260 and 262
# Exponentials cannot be exact. Thirty places keep the error far below a cent of any amount.
_PLACES = 10**30
# About a hundred digits, because a thin tranche subtracts two numbers that are nearly equal.
_FLOATS = gmpy2.context(precision=340)


def floor_pct(terms: Terms, tranche: Tranche) -> Fraction:
    return STS_SENIOR_FLOOR_PCT if terms.sts and tranche.senior else FLOOR_PCT


def weight_pct(attachment: Fraction, detachment: Fraction, k: Fraction, p: Fraction) -> Fraction:
    """The weight before any floor. The first three are shares of the pool."""
    if detachment <= k:
        return MAXIMUM_WEIGHT_PCT
    if not k:
        return ZERO  # the formula's limit as K falls to zero
    k_ssfa = _k_ssfa(-1 / (p * k), detachment - k, max(attachment - k, ZERO))
    if attachment >= k:
        return MAXIMUM_WEIGHT_PCT * k_ssfa
    blend = (k - attachment) + (detachment - k) * k_ssfa
    return MAXIMUM_WEIGHT_PCT * blend / (detachment - attachment)


def _k_ssfa(a: Fraction, upper: Fraction, lower: Fraction) -> Fraction:
    """K_SSFA = (e^(a × u) − e^(a × l)) / (a × (u − l))."""
    difference = _FLOATS.sub(_FLOATS.exp(a * upper), _FLOATS.exp(a * lower))
    scaled = _FLOATS.div(_FLOATS.mul(difference, _PLACES), a * (upper - lower))
    return Fraction(int(_FLOATS.rint(scaled)), _PLACES)
