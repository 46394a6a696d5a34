"""The projections that answer a stress scenario."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from stream.events.scenario import Scenario
from stream.results.base import Result
from stream.results.deals import Verdict
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.triggers.performance import Consequence, Direction, TestState


class ProjectedTest(Result):
    """A test in one month of a projection."""

    trigger_id: str
    state: TestState
    value: Decimal | None
    threshold: Decimal | None
    headroom: Decimal | None
    figure: Decimal | None = Field(None, description="The month's own figure of its measure.")


class TestOutlook(Result):
    """A test over the whole projection."""

    trigger_id: str
    measure: str
    consequence: Consequence
    state_now: TestState
    first_failed_month: str | None = Field(description="Reported or projected.")
    least_headroom: Decimal | None = Field(description="Over the projected months in force.")
    direction: Direction = Field("below", description="The side of the threshold that fails.")
    move_to_fail: Decimal | None = Field(
        None,
        description="The smallest lasting move of its measure to that side, in hundredths of its "
        "unit, that fails it in the horizon, without the scenario. Null if none does.",
    )


class ProjectedMonth(Result):
    """One month of a projection."""

    month: str
    excess_spread_pct: Decimal | None = Field(description="Null for a deal that reports none.")
    average_pct: Decimal | None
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
    reserve_balance: Decimal | None = Field(
        description="It starts at spread_account_balance, or else at today's requirement."
    )


class ReverseStress(Result):
    """The smallest lasting fall, in whole basis points, that reaches a target in the horizon."""

    target: Level | Literal["trapping", "trigger"]
    spread_fall_pct: Decimal = Field(description="0: already there, or on the way unaided.")
    rwa: Decimal | None = Field(description="The total RWA at that level, unstressed otherwise.")


class PaydownMonth(Result):
    """What is paid and lost in one month, and what is left at its end."""

    month: str
    principal: Decimal
    write_down: Decimal
    investors_interest: Decimal
    originators_interest: Decimal
    rwa: Decimal | None = Field(description="The deal's total on that pool. Null if incomplete.")
    funding: Decimal = Field(description="The rise in the originator's interest so far, or 0.")


class Paydown(Result):
    """How investors are repaid once early amortisation has begun, and what comes back."""

    months: tuple[PaydownMonth, ...]
    repaid_month: str | None = Field(description="Null if that takes more than 120 months.")
    total_write_down: Decimal = Field(description="What investors lose.")
    funding_need: Decimal = Field(description="The greatest rise in the originator's interest.")
    peak_rwa: Decimal | None
    opening_investors_interest: Decimal
    opening_originators_interest: Decimal
    first_month_funding: Decimal
    extra_rwa: Decimal | None = Field(description="peak_rwa, less the deal's RWA now.")
    funded_by_bank: bool = Field(description="The bank is the originator, so the need is its own.")


class PaydownTotal(Result):
    """The paydowns of one currency in one month. A finished one counts at its last figures."""

    currency: str | None
    month: str
    deals: int = Field(description="Those that pay down in this month.")
    principal: Decimal
    write_down: Decimal
    funding: Decimal = Field(description="So far, in the deals that the bank has originated.")
    extra_rwa: Decimal | None = Field(description="Above today's. Null if a deal is incomplete.")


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
    state_now: Verdict = "unknown"
    fully_stressed: bool = Field(True, description="If false, notes names what was not applied.")
    paydown: Paydown | None = Field(None, description="Null with no trip, or without an input.")
    transfer_loss_deduction_released: Decimal | None = None
    trust_id: str | None = None


class Stress(Result):
    """A scenario and every deal's projection."""

    scenario: Scenario
    deals: tuple[DealProjection, ...]
    paydown_totals: tuple[PaydownTotal, ...] = ()
    warnings: tuple[str, ...] = Field((), description="About any total of these deals.")
