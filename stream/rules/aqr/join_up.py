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
LEFT_TO_QA = "2.1.4: left to the stress test's quality assurance"
BASIC = "2.1.3: a basic join-up leaves the parameters unchanged"
COVERAGE_ALONE = "2.1.3: only coverage moved materially, and that concerns old defaults"
ASSUMPTIONS = {
    "materiality": "Expected loss is compared on one EAD, as a share of the unadjusted figure; "
    "the threshold is an input.",
    "probit": "PD is scaled as Φ(Φ⁻¹(bank) + Φ⁻¹(adjusted) − Φ⁻¹(unadjusted)).",
    "proportional": "LGD, and PD under proportional scaling, is bank × adjusted / unadjusted.",
    "lgd_old": "LGD on old defaults follows the coverage of defaults, or else LGI, under the same "
    "guard rules as LGD on new defaults.",
    "coverage": "A change in the coverage of defaults is material on the same threshold as "
    "expected loss. On its own it moves only LGD on old defaults.",
    "each_year": "The guard rules are applied to each year of each scenario, so a year already "
    "above the adjusted AQR value, as adverse years often are, is not adjusted. The manual does "
    "not say this; horizon carry_through is the other reading.",
    "carry_through": "The guard rules are applied to the starting point, and its adjustment is "
    "carried through every year of every scenario. The manual does not say this; horizon "
    "each_year is the other reading.",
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
    # Why a parameter is left as the bank has it; None where it is adjusted.
    new_defaults_stand: str | None = None
    old_defaults_stand: str | None = None


class Move(NamedTuple):
    """A figure before and after an adjustment."""

    unadjusted: Fraction
    adjusted: Fraction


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


def decide(
    segment: str,
    loss: Move | None,
    coverage: Move | None,
    threshold_pct: Fraction,
    prescribed_provisioning: bool,
) -> Decision:
    """How far to join up. `loss` is expected loss, which only segments out of scope may lack."""
    deviation = loss and _deviation_pct(loss)
    if loss is None or segment in OUT_OF_SCOPE:
        rule = f"{SOURCE}, 2.1.4: {segment} needs no join-up"
        return Decision("none", deviation, rule, LEFT_TO_QA, LEFT_TO_QA)
    material, finding = _materiality("expected loss", loss, threshold_pct)
    if prescribed_provisioning:
        rule = f"{SOURCE}, 2.1.4: {finding}; provisioning is prescribed, so projections stand"
        return Decision("basic", deviation, rule, LEFT_TO_QA, LEFT_TO_QA)
    if material:
        return Decision("full", deviation, f"{SOURCE}, 2.1.3: {finding}")
    if coverage:
        material, about_coverage = _materiality("coverage", coverage, threshold_pct)
        if material:
            rule = f"{SOURCE}, 2.1.4: {about_coverage}, though {finding}"
            return Decision("full", deviation, rule, new_defaults_stand=COVERAGE_ALONE)
    return Decision("basic", deviation, f"{SOURCE}, 2.1.3: {finding}", BASIC, BASIC)


def _materiality(name: str, move: Move, threshold_pct: Fraction) -> tuple[bool, str]:
    deviation = _deviation_pct(move)
    if deviation is None:
        return True, f"{name} rises from zero"
    material = deviation > threshold_pct
    return material, (
        f"{name} deviates by {percent(deviation)} %, "
        f"{'above' if material else 'within'} the threshold of {percent(threshold_pct)} %"
    )


def _deviation_pct(move: Move) -> Fraction | None:
    if not move.unadjusted:
        return None if move.adjusted else ZERO
    return abs(move.adjusted - move.unadjusted) / move.unadjusted * HUNDRED


def adjust(bank: Fraction, unadjusted: Fraction, adjusted: Fraction, scaling: str) -> Adjusted:
    """One of the bank's parameters after a full join-up (2.1.4). All three are percentages."""
    if bank > adjusted:
        return Adjusted(bank, "2.1.4: the bank's value is above the adjusted one and stands")
    if not unadjusted:
        return Adjusted(adjusted, "2.1.4: the unadjusted value is zero, so the adjusted one counts")
    if bank > unadjusted:
        return Adjusted(adjusted, "2.1.4: the bank's value rises no further than the adjusted one")
    rule = f"2.1.4: moved with the AQR parameter, by {scaling} scaling (assumed)"
    return Adjusted(_scale(bank, Move(unadjusted, adjusted), scaling), rule, ASSUMPTIONS[scaling])


def carry(bank: Fraction, start: Move, scaling: str) -> Adjusted:
    """A later year's value, moved as the starting point was. No guard rule holds it back."""
    how = f"the starting point's move from {percent(start.unadjusted)} to {percent(start.adjusted)}"
    if start.unadjusted == start.adjusted:
        return Adjusted(bank, "2.1.4: the starting point is not adjusted, so nor is this year")
    if not start.unadjusted or (scaling == "probit" and start.unadjusted == HUNDRED):
        moved = min(HUNDRED, max(ZERO, bank + start.adjusted - start.unadjusted))
        return Adjusted(moved, f"2.1.4: {how} cannot be scaled, and is added (assumed)")
    rule = f"2.1.4: {how} carries through, by {scaling} scaling (assumed)"
    return Adjusted(min(HUNDRED, _scale(bank, start, scaling)), rule, ASSUMPTIONS[scaling])


def _scale(bank: Fraction, move: Move, scaling: str) -> Fraction:
    if scaling == "probit":
        return _shift_probit(bank, *move)
    return bank * move.adjusted / move.unadjusted


def _shift_probit(bank: Fraction, unadjusted: Fraction, adjusted: Fraction) -> Fraction:
    if bank == unadjusted:
        return adjusted
    if adjusted == unadjusted or bank in (ZERO, HUNDRED):
        return bank
    shifted = _probit(bank) + _probit(adjusted) - _probit(unadjusted)
    # Fifteen places: past them a double holds noise that differs from one platform to the next.
    return Fraction(round(NormalDist().cdf(shifted) * 10**15), 10**13)


def _probit(pct: Fraction) -> float:
    if pct > 50:  # by symmetry, because a double cannot tell 1 − 1e-20 from 1
        return -_probit(HUNDRED - pct)
    if not pct:
        return -math.inf
    return NormalDist().inv_cdf(float(pct / HUNDRED))
