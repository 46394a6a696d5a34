"""The findings of an asset quality review (AQR) on one portfolio."""

from collections import Counter
from decimal import Decimal
from typing import Literal, Self

from pydantic import Field, model_validator

from stream.events import limits
from stream.events.base import Event, Strict
from stream.events.fields import Amount, Identifier, Share, SignedAmount, Year
from stream.rules.aqr.join_up import OUT_OF_SCOPE
from stream.rules.exact import exact

BASE_SCENARIO = "base"
_DIRECT = ("pi_pct", "lgi_pct", "cure_rate_pct", "lgl_pct")


class RatingBucket(Strict):
    """The performing exposures of one rating grade."""

    bucket: Identifier = Field(description="The grade.")
    ead: Amount = Field(description="Performing exposure before the review.")
    pi_pct: Share = Field(description="Unadjusted probability of impairment.")
    lgi_pct: Share = Field(description="Unadjusted loss given impairment.")
    adjusted_pi_pct: Share | None = Field(None, description="Default: unchanged.")
    adjusted_lgi_pct: Share | None = Field(None, description="Default: unchanged.")
    reclassified_ead: Amount = Field(Decimal(0), description="Reclassified as non-performing.")

    @model_validator(mode="after")
    def _reclassifies_no_more_than_it_has(self) -> Self:
        if self.reclassified_ead > self.ead:
            raise ValueError("reclassified_ead is more than ead")
        return self


class Projection(Strict):
    """The bank's parameters for one year of one scenario."""

    scenario: Identifier = Field(description="For example baseline or adverse.")
    year: Year = Field(description="A scenario's years follow one another.")
    pd_pit_pct: Share = Field(description="Point-in-time PD.")
    lgd_pit_pct: Share = Field(description="Point-in-time LGD on new defaults.")
    lgd_old_pct: Share | None = Field(None, description="LGD on old defaults.")
    ibnr_coverage_pct: Share | None = Field(
        None, description="Coverage of performing assets. It is not allowed to drop."
    )


class AqrFinding(Event):
    """What the review found in a portfolio, and the bank's own stress parameters for it."""

    type: Literal["aqr_finding"] = "aqr_finding"
    portfolio_id: Identifier = Field(description="The portfolio.")
    segment: Literal[
        "sovereign", "institution", "corporate", "retail_mortgage", "retail_other", "retail_sme"
    ] = Field(description="retail_other and retail_sme are not joined up.")
    ead: Amount | None = Field(None, description="Performing exposure. Or give buckets.")
    pi_pct: Share | None = Field(None, description="Unadjusted probability of impairment.")
    lgi_pct: Share | None = Field(
        None, description="Unadjusted loss given impairment. Or give cure_rate_pct and lgl_pct."
    )
    cure_rate_pct: Share | None = Field(None, description="Unadjusted cure rate.")
    lgl_pct: Share | None = Field(None, description="Unadjusted loss given loss.")
    adjusted_pi_pct: Share | None = Field(None, description="PI after the review.")
    adjusted_lgi_pct: Share | None = Field(None, description="LGI after the review. Or its parts.")
    adjusted_cure_rate_pct: Share | None = Field(None, description="Cure rate after the review.")
    adjusted_lgl_pct: Share | None = Field(None, description="LGL after the review.")
    buckets: tuple[RatingBucket, ...] | None = Field(
        None, max_length=limits.BUCKETS, description="Rating buckets, instead of EAD, PI and LGI."
    )
    reclassified_ead: Amount = Field(
        Decimal(0), description="Without buckets: the part of ead reclassified as non-performing."
    )
    materiality_threshold_pct: Amount = Field(
        description="A deviation in expected loss above this is material."
    )
    pd_pit_pct: Share | None = Field(None, description="The bank's PD. Or give projections.")
    lgd_pit_pct: Share | None = Field(None, description="The bank's LGD on new defaults.")
    lgd_old_pct: Share | None = Field(None, description="The bank's LGD on old defaults.")
    projections: tuple[Projection, ...] | None = Field(
        None, max_length=limits.PROJECTIONS, description="The bank's values by scenario and year."
    )
    non_performing_ead: Amount = Field(Decimal(0), description="Before the review.")
    npe_coverage_pct: Share | None = Field(
        None, description="Unadjusted coverage of defaults. Moves LGD old; without it LGI does."
    )
    adjusted_npe_coverage_pct: Share | None = Field(None, description="That, after the review.")
    provisions: Amount | None = Field(None, description="The whole opening stock.")
    provision_adjustment: SignedAmount = Field(Decimal(0), description="The review's change to it.")
    ibnr_provisions: Amount = Field(Decimal(0), description="The IBNR part of provisions.")
    ibnr_adjustment: SignedAmount = Field(Decimal(0), description="The IBNR part of the change.")
    scaling: Literal["probit", "proportional"] = Field(
        "probit", description="How PD follows PI. An assumption, not the manual's formula."
    )
    horizon: Literal["each_year", "carry_through"] = Field(
        "each_year",
        description="Apply the guard rules to each projected year, or only to the starting point, "
        "whose adjustment then carries through.",
    )
    prescribed_provisioning: bool = Field(
        False, description="Local rules fix coverage, so only the opening provisions are adjusted."
    )

    @model_validator(mode="after")
    def _has_aqr_parameters(self) -> Self:
        direct = [*_DIRECT, *(f"adjusted_{name}" for name in _DIRECT)]
        given = [name for name in direct if getattr(self, name) is not None]
        if self.buckets is not None:
            self._check_buckets(self.buckets, given)
        elif given or self.segment not in OUT_OF_SCOPE:
            self._require("ead", "pi_pct", "adjusted_pi_pct")
            for prefix in ("", "adjusted_"):
                parts = (f"{prefix}cure_rate_pct", f"{prefix}lgl_pct")
                if not any(part in given for part in parts):
                    self._require(f"{prefix}lgi_pct")
                elif f"{prefix}lgi_pct" in given:
                    raise ValueError(f"give {prefix}lgi_pct or {' and '.join(parts)}, not both")
                else:
                    self._require(*parts)
        if self.reclassified_ead > (self.ead or 0):
            raise ValueError("reclassified_ead is more than ead")
        return self

    def _check_buckets(self, buckets: tuple[RatingBucket, ...], given: list[str]) -> None:
        if given or self.reclassified_ead:
            raise ValueError(f"give buckets or {[*given, 'reclassified_ead'][0]}, not both")
        if not any(bucket.ead > bucket.reclassified_ead for bucket in buckets):
            raise ValueError("buckets must leave some performing exposure")
        if self.ead is not None and exact(self.ead) != sum(exact(item.ead) for item in buckets):
            raise ValueError("ead differs from the sum of the buckets")
        name, count = Counter(bucket.bucket for bucket in buckets).most_common(1)[0]
        if count > 1:
            raise ValueError(f"buckets: {name} appears {count} times")

    @model_validator(mode="after")
    def _has_bank_parameters(self) -> Self:
        starts = (self.pd_pit_pct, self.lgd_pit_pct, self.lgd_old_pct) != (None, None, None)
        if starts or not (self.projections or self.segment in OUT_OF_SCOPE):
            self._require("pd_pit_pct", "lgd_pit_pct")
        if (self.npe_coverage_pct, self.adjusted_npe_coverage_pct) != (None, None):
            self._require("npe_coverage_pct", "adjusted_npe_coverage_pct")
        if starts and any(row.scenario == BASE_SCENARIO for row in self.projections or ()):
            raise ValueError(
                f"projections: {BASE_SCENARIO} is the name of pd_pit_pct's own scenario"
            )
        last: dict[str, int] = {}
        for row in sorted(self.projections or (), key=lambda row: row.year):
            if row.year != last.get(row.scenario, row.year - 1) + 1:
                raise ValueError(f"projections: {row.scenario} skips or repeats before {row.year}")
            last[row.scenario] = row.year
        return self

    @model_validator(mode="after")
    def _provisions_add_up(self) -> Self:
        if self.provision_adjustment or self.ibnr_provisions or self.ibnr_adjustment:
            self._require("provisions")
        total, ibnr = exact(self.provisions or Decimal(0)), exact(self.ibnr_provisions)
        if ibnr > total:
            raise ValueError("ibnr_provisions is more than provisions")
        total += exact(self.provision_adjustment)
        if total < 0:
            raise ValueError("provision_adjustment takes provisions below zero")
        if not 0 <= ibnr + exact(self.ibnr_adjustment) <= total:
            raise ValueError("ibnr_adjustment takes IBNR below zero or above all provisions")
        return self

    def _require(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) is None:
                raise ValueError(f"{name} is required")
