"""The projections that answer a stress scenario."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from stream.events.scenario import Scenario
from stream.results.base import Result
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.triggers.performance import Consequence, State


class ProjectedTest(Result):
    """A test that the spread drives, in one month of a projection."""

    trigger_id: str
    state: State
    value: Decimal | None
    threshold: Decimal | None
    headroom: Decimal | None


class TestOutlook(Result):
    """A test that the spread drives, over the whole projection."""

    trigger_id: str
    measure: str
    consequence: Consequence
    state_now: State
    first_failed_month: str | None = Field(description="Reported or projected.")
    least_headroom: Decimal | None = Field(description="Over the projected months in force.")


class ProjectedMonth(Result):
    """One month of a projection."""

    month: str
    excess_spread_pct: Decimal
    average_pct: Decimal
    level: Level | None
    conversion_factor_pct: Decimal | None
    trapping: bool
    trigger_breached: bool
    rwa: Decimal | None
    capital: Decimal | None
    triggers: tuple[ProjectedTest, ...]
    required_reserve_pct: Decimal | None
    required_reserve: Decimal | None
    cash_trapped: Decimal | None = Field(
        description="Paid into the spread account, as far as the month's spread goes. A release "
        "is negative."
    )
    reserve_balance: Decimal | None = Field(description="It starts at today's requirement.")


class ReverseStress(Result):
    """The smallest lasting fall, in whole basis points, that reaches a target in the horizon."""

    target: Level | Literal["trapping", "trigger"]
    spread_fall_pct: Decimal = Field(description="0: already there, or on the way unaided.")
    rwa: Decimal | None = Field(description="The total RWA at that level, unstressed otherwise.")


class DealProjection(Result):
    """One deal under a scenario. Nothing in it is an actual figure but those named `_now`."""

    deal_id: str
    currency: str | None
    rule_set: str | None
    level_now: Level | None
    rwa_now: Decimal | None
    trapping_now: bool
    breached_now: bool
    first_trapping_month: str | None
    first_breach_month: str | None
    worst_level: Level | None
    peak_rwa: Decimal | None
    peak_capital: Decimal | None
    extra_capital: Decimal | None = Field(description="Peak capital less capital now.")
    peak_deductions: Decimal | None
    months: tuple[ProjectedMonth, ...]
    reverse: tuple[ReverseStress, ...]
    notes: tuple[str, ...]
    triggers: tuple[TestOutlook, ...]
    early_amortisation_month: str | None = Field(description="Reported or projected.")
    peak_required_reserve: Decimal | None
    rwa_if_unsecuritised: Decimal | None = Field(
        description="An originator's highest total without risk transfer."
    )
    transfer_loss_cost: Decimal | None = Field(description="That, less peak_rwa.")
    transfer_loss_cost_now: Decimal | None = Field(description="The same with no stress.")


class Stress(Result):
    """A scenario and every deal's projection."""

    scenario: Scenario
    deals: tuple[DealProjection, ...]
