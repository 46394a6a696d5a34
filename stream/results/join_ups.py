"""What Trapline publishes about an AQR portfolio."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from stream.results.base import Result


class Effect(Result):
    """How far one effect moves the AQR parameters."""

    pi_pct: Decimal = Field(description="Change in PI, in percentage points.")
    lgi_pct: Decimal = Field(description="Change in LGI, in percentage points.")
    expected_loss: Decimal = Field(description="Change in expected loss.")


class AqrParameters(Result):
    """PI and LGI before and after the review."""

    pi_pct: Decimal
    lgi_pct: Decimal
    expected_loss: Decimal
    adjusted_pi_pct: Decimal
    adjusted_lgi_pct: Decimal
    adjusted_expected_loss: Decimal
    new_information: Effect = Field(description="From the review's new PI and LGI.")
    portfolio_improvement: Effect | None = Field(
        description="From moving reclassified exposures out. Known only with buckets."
    )


class Parameter(Result):
    """One of the bank's parameters, before and after the join-up."""

    bank_pct: Decimal
    joined_up_pct: Decimal
    rule: str = Field(description="The rule that decided it.")


class ProvisionFlows(Result):
    """A year's charge to provisions."""

    new_defaults: Decimal
    old_defaults: Decimal
    ibnr: Decimal
    total: Decimal
    ibnr_coverage_pct: Decimal = Field(description="After the floor: it never drops.")
    closing_provisions: Decimal


class JoinedUpYear(Result):
    """One year of one scenario; the finding's own values are scenario `base`, year 1."""

    scenario: str
    year: int
    pd: Parameter
    lgd_new: Parameter
    lgd_old: Parameter | None
    flows_before: ProvisionFlows | None = Field(description="On the bank's own figures.")
    flows: ProvisionFlows | None = Field(description="After the join-up. Needs EAD and provisions.")


class JoinUp(Result):
    """A portfolio's stress parameters and provisions after the AQR join-up."""

    portfolio_id: str = Field(description="The portfolio.")
    segment: str = Field(description="Its AQR segment.")
    treatment: Literal["none", "basic", "full"] = Field(description="How far it is joined up.")
    rule: str = Field(description="The rule that decided the treatment.")
    el_deviation_pct: Decimal | None = Field(description="Null for a rise from zero.")
    pd_pit_pct: Decimal | None = Field(description="The joined-up PD of the first of the years.")
    lgd_pit_pct: Decimal | None = Field(description="Its LGD on new defaults.")
    lgd_old_pct: Decimal | None = Field(description="Its LGD on old defaults.")
    opening_provisions: Decimal | None = Field(description="With the review's adjustment.")
    aqr: AqrParameters | None = Field(description="The review's parameters and their effects.")
    years: tuple[JoinedUpYear, ...] = Field(description="By scenario and year.")
    assumptions: tuple[str, ...] = Field(description="What is Trapline's, not the manual's.")
