"""The join-up of AQR findings with stress parameters (ECB stress test manual, 2014, section 2.1).

The manual's guard rules are applied as written. The available text gives no scaling formula, so
the scaling is Trapline's assumption, and each result says so.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Literal, NamedTuple

from stream.rules.exact import HUNDRED, ZERO, Fraction, percent

OUT_OF_SCOPE = ("retail_other", "retail_sme")
SOURCE = "ECB stress test manual 2014"
ASSUMPTIONS = {
    "materiality": "Expected loss is compared on one EAD, as a share of the unadjusted figure; "
    "the threshold is an input.",
    "probit": "PD is scaled as Φ(Φ⁻¹(bank) + Φ⁻¹(adjusted) − Φ⁻¹(unadjusted)).",
    "proportional": "LGD, and PD under proportional scaling, is bank × adjusted / unadjusted.",
    "lgd_old": "LGD on old defaults follows the coverage of defaults, or else LGI, under the same "
    "guard rules as LGD on new defaults.",
}


class Parameters(NamedTuple):
    """Probability of impairment and loss given impairment."""

    pi_pct: Fraction
    lgi_pct: Fraction

    def expected_loss(self, ead: Fraction) -> Fraction:
        return ead * self.pi_pct * self.lgi_pct / (HUNDRED * HUNDRED)


class Bucket(NamedTuple):
    ead: Fraction
    reclassified: Fraction
    unadjusted: Parameters
    adjusted: Parameters


class Review(NamedTuple):
    """The parameters before the review, after its new information, and after reclassification."""

    unadjusted: Parameters
    informed: Parameters
    adjusted: Parameters


class Decision(NamedTuple):
    treatment: Literal["none", "basic", "full"]
    deviation_pct: Fraction | None
    rule: str


class Adjusted(NamedTuple):
    pct: Fraction
    rule: str
    assumption: str | None = None


def loss_given_impairment_pct(cure_rate_pct: Fraction, lgl_pct: Fraction) -> Fraction:
    """Footnote 16."""
    return (HUNDRED - cure_rate_pct) * lgl_pct / HUNDRED


def review_buckets(buckets: Sequence[Bucket]) -> Review:
    return Review(
        _pooled([(bucket.ead, bucket.unadjusted) for bucket in buckets]),
        _pooled([(bucket.ead, bucket.adjusted) for bucket in buckets]),
        _pooled([(bucket.ead - bucket.reclassified, bucket.adjusted) for bucket in buckets]),
    )


def _pooled(parts: Sequence[tuple[Fraction, Parameters]]) -> Parameters:
    """PI is weighted by EAD, and LGI by EAD × PI (by EAD where nothing is impaired)."""
    ead = sum((amount for amount, _ in parts), ZERO)
    impaired = sum((amount * part.pi_pct for amount, part in parts), ZERO)
    if not impaired:
        return Parameters(ZERO, sum((amount * part.lgi_pct for amount, part in parts), ZERO) / ead)
    loss = sum((amount * part.pi_pct * part.lgi_pct for amount, part in parts), ZERO)
    return Parameters(impaired / ead, loss / impaired)


def decide(segment: str, ead: Fraction, review: Review | None, threshold_pct: Fraction) -> Decision:
    deviation = None if review is None else _deviation_pct(ead, review)
    if segment in OUT_OF_SCOPE:
        return Decision("none", deviation, f"{SOURCE}, 2.1.4: {segment} needs no join-up")
    if deviation is None:
        return Decision("full", None, f"{SOURCE}, 2.1.3: expected loss rises from zero")
    material = deviation > threshold_pct
    rule = (
        f"{SOURCE}, 2.1.3: expected loss deviates by {percent(deviation)} %, "
        f"{'above' if material else 'within'} the threshold of {percent(threshold_pct)} %"
    )
    return Decision("full" if material else "basic", deviation, rule)


def _deviation_pct(ead: Fraction, review: Review) -> Fraction | None:
    before, after = review.unadjusted.expected_loss(ead), review.adjusted.expected_loss(ead)
    if not before:
        return None if after else ZERO
    return abs(after - before) / before * HUNDRED


def adjust(bank: Fraction, unadjusted: Fraction, adjusted: Fraction, scaling: str) -> Adjusted:
    """One of the bank's parameters after a full join-up (2.1.4). All three are percentages."""
    if bank > adjusted:
        return Adjusted(bank, "2.1.4: the bank's value is above the adjusted one and stands")
    if not unadjusted:
        return Adjusted(adjusted, "2.1.4: the unadjusted value is zero, so the adjusted one counts")
    if bank > unadjusted:
        return Adjusted(adjusted, "2.1.4: the bank's value rises no further than the adjusted one")
    rule = f"2.1.4: moved with the AQR parameter, by {scaling} scaling (assumed)"
    if scaling == "probit":
        return Adjusted(_shift_probit(bank, unadjusted, adjusted), rule, ASSUMPTIONS[scaling])
    return Adjusted(bank * adjusted / unadjusted, rule, ASSUMPTIONS[scaling])


def _shift_probit(bank: Fraction, unadjusted: Fraction, adjusted: Fraction) -> Fraction:
    if bank == unadjusted:
        return adjusted
    if adjusted == unadjusted or not bank:
        return bank
    shifted = _probit(bank) + _probit(adjusted) - _probit(unadjusted)
    # Fifteen places: past them a double holds noise that differs from one platform to the next.
    return Fraction(round(NormalDist().cdf(shifted) * 10**15), 10**13)


def _probit(pct: Fraction) -> float:
    if pct > 50:  # by symmetry, because a double cannot tell 1 − 1e-20 from 1
        return math.inf if pct == HUNDRED else -_probit(HUNDRED - pct)
    return NormalDist().inv_cdf(float(pct / HUNDRED))
