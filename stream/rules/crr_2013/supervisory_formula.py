"""The Supervisory Formula Method for unrated IRB positions: CRR 2013, Art. 262."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from stream.rules import granularity
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import MAXIMUM_WEIGHT_PCT, PoolRisk, Tranche, Weight, need

TAU, OMEGA = 1000, 20
FLOOR_PCT, RESECURITISATION_FLOOR_PCT = Fraction(7), Fraction(20)
# Enough for the thinnest tranche that an event can state, with 30 digits left over.
_DIGITS = 70
_PLACES = 10**30


def weigh(tranche: Tranche, pool: PoolRisk) -> Weight:
    attachment, detachment = tranche.bounds()
    k = need(pool.k_irb_pct, "k_irb_pct") / HUNDRED
    resecuritised = tranche.resecuritisation
    lgd = Fraction(1) if resecuritised else granularity.loss_given_default_pct(pool) / HUNDRED
    number = granularity.effective_number(pool)
    floor = RESECURITISATION_FLOOR_PCT if resecuritised else FLOOR_PCT
    charge = _charge(attachment, detachment, k, lgd, number)
    pct, warning = MAXIMUM_WEIGHT_PCT, None
    if charge is None:
        warning = "the supervisory formula is undefined for this K_IRB, LGD and N: 1250 % applies"
    else:
        pct = min(MAXIMUM_WEIGHT_PCT, max(floor, MAXIMUM_WEIGHT_PCT * charge))
    return Weight(
        pct,
        "SFM",
        "CRR 2013 Art. 262",
        f"L {percent(attachment * 100)} %, T {percent((detachment - attachment) * 100)} %, "
        f"K_IRBR {percent(k * 100)} %, ELGD {percent(lgd * 100)} %, N {percent(number)}, "
        f"floor {floor} %",
        bars_collateral="the supervisory formula takes only the comprehensive method "
        "(CRR 2013 Art. 264(2))",
        warning=warning,
        leans_on=frozenset({"cqs"} if resecuritised else {"cqs", "lgd_pct"}),
    )


@lru_cache(maxsize=4096)
def _charge(
    attachment: Fraction, detachment: Fraction, k: Fraction, lgd: Fraction, number: Fraction
) -> Fraction | None:
    """(S[L + T] − S[L]) / T, or None where the pool's figures give no beta distribution."""
    if detachment <= k:
        return Fraction(1)
    if not k:
        return ZERO
    if k > lgd:
        return None

    import mpmath  # slow to import, and only this election needs it

    context = mpmath.mp.clone()
    context.dps = _DIGITS
    lower, upper, *pool = (
        context.mpf(int(value.numerator)) / int(value.denominator)
        for value in (attachment, detachment, k, lgd, number)
    )
    curve = _curve(context, *pool)
    if curve is None:
        return None
    return Fraction(int((curve(upper) - curve(lower)) / (upper - lower) * _PLACES), _PLACES)


def _curve(context: Any, k: Any, lgd: Any, number: Any) -> Callable[[Any], Any] | None:
    """S[x], in the article's own letters."""
    h = (1 - k / lgd) ** number
    c = k / (1 - h)
    v = ((lgd - k) * k + (1 - lgd) * k / 4) / number
    f = (v + k**2) / (1 - h) - c**2 + ((1 - k) * k - v) / ((1 - h) * TAU)
    # One exposure that loses everything has no variance: what is left of f is rounding.
    if f * _PLACES <= c * c:
        return None
    g = (1 - c) * c / f - 1
    if g <= 0:
        return None
    a, b = g * c, g * (1 - c)

    def beta(x: Any, first: Any) -> Any:
        return context.betainc(first, b, 0, x, regularized=True)

    def capital(x: Any) -> Any:
        return (1 - h) * ((1 - beta(x, a)) * x + beta(x, a + 1) * c)

    d = 1 - (1 - h) * (1 - beta(k, a))

    def curve(x: Any) -> Any:
        if x <= k:
            return x
        return k + capital(x) - capital(k) + d * k / OMEGA * (1 - context.exp(OMEGA * (k - x) / k))

    return curve
