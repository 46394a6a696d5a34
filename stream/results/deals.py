"""Where a deal and its positions stand."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from pydantic import Field

from stream.results.base import Result
from stream.results.triggers import DeclarationStatus, TriggerStatus
from stream.rules.crr_2013.early_amortisation import Level

# A deal is in the first of these that fits.
Verdict: TypeAlias = Literal[
    "repaid",
    "tripped",  # early amortisation has begun, however good the figures are now
    "breached",  # the average is at the trigger, in a window that is waived or not whole
    "about_to_trip",  # it trips at the next report if the latest figures repeat
    "failing",  # a test fails, or an event is declared, that only traps cash or calls for notice
    "unknown",  # a test cannot be judged now, or could not be in an earlier month
    "ok",
    "no_tests",
]


class Rwa(Result):
    """Risk-weighted assets by component, in the deal's currency."""

    positions: Decimal = Field(description="The positions held, after any elected cap.")
    originators_interest: Decimal = Field(
        description="The originator's share of the pool; without risk transfer, the whole pool."
    )
    add_on_before_cap: Decimal = Field(description="The early-amortisation add-on, uncapped.")
    add_on: Decimal = Field(description="The add-on after the cap of CRR 2013 Art. 256(4).")
    total: Decimal = Field(description="positions + originators_interest + add_on.")


class DealStatus(Result):
    """Where a deal stands. A figure that is not known is null, never zero."""

    deal_id: str = Field(description="The deal.")
    name: str | None = Field(description="Its name.")
    currency: str | None = Field(description="Null until the deal's terms arrive.")
    rule_set: str | None = Field(description="The version of the law applied.")
    methods: tuple[str, ...] = Field(description="The methods that weigh its positions.")
    status: Literal["complete", "incomplete"] = Field(description="Whether it has a figure.")
    missing: tuple[str, ...] = Field(description="Event types or fields that the figure awaits.")
    warnings: tuple[str, ...] = Field(description="Input that was accepted but deserves a look.")
    month: str | None = Field(description="The latest month reported.")
    average_pct: Decimal | None = Field(description="Three-month average excess spread.")
    provisional: bool = Field(description="A month of the window is missing.")
    trend_pct: Decimal | None = Field(description="The average's change on the period before.")
    trigger_pct: Decimal | None = Field(description="The early-amortisation trigger.")
    trapping_point_pct: Decimal | None = Field(description="Contractual, or deemed under Table 2.")
    level: Level | None = Field(description="Null where Table 2 does not apply.")
    conversion_factor_pct: Decimal | None = Field(description="The factor in the add-on.")
    trigger_breached: bool = Field(description="The average has reached the trigger.")
    headroom_to_trigger_pct: Decimal | None = Field(description="Average less trigger.")
    next_level: Level | None = Field(description="The level below this one.")
    next_month_for_next_level_pct: Decimal | None = Field(
        description="A spread below this next month drops the level."
    )
    next_month_for_trigger_pct: Decimal | None = Field(
        description="The spread next month that brings the average to the trigger."
    )
    rwa_at_next_level: Decimal | None = Field(description="The total RWA at the next level.")
    next_level_cost: Decimal | None = Field(description="The RWA that the next level would add.")
    rwa: Rwa | None = Field(description="Null while incomplete.")
    cap_relief: Decimal | None = Field(description="What an elected cap took off the positions.")
    capital: Decimal | None = Field(description="8 % of the total RWA.")
    deductions: Decimal | None = Field(description="Gain on sale and deducted positions.")
    sequence: int = Field(description="The sequence of the deal's latest capital event, or 0.")
    # With defaults, so that a status which the first release published still parses.
    as_of: date | None = Field(
        None, description="The latest date among its inputs; a month counts as its last day."
    )
    excess_spread_pct: Decimal | None = Field(None, description="The latest month's spread.")
    triggers: tuple[TriggerStatus, ...] = Field((), description="Its tests, by trigger_id.")
    nearest_trigger: str | None = Field(None, description="The test with the least cushion.")
    early_amortisation_month: str | None = Field(
        None, description="The first month in which it was declared, or such a test failed."
    )
    trips_next_month: bool = Field(
        False, description="Not tripped yet, but it would if the latest values were repeated."
    )
    required_reserve_pct: Decimal | None = Field(
        None, description="What the spread account must hold. Null with no steps or no spread."
    )
    required_reserve: Decimal | None = Field(None, description="That, of the investors' interest.")
    trigger_sequence: int = Field(0, description="That of its latest trigger event, or 0.")
    assumed: tuple[str, ...] = Field(
        (), description="Omitted fields whose defaults may lower this deal's capital."
    )
    risk_transfer: bool | None = Field(None, description="Null unless the bank is the originator.")
    rwa_if_unsecuritised: Decimal | None = Field(
        None, description="An originator's total RWA without risk transfer."
    )
    transfer_loss_cost: Decimal | None = Field(
        None, description="The RWA that losing risk transfer would add. It can be negative."
    )
    standardised_rwa: Decimal | None = Field(
        None, description="crr-2025: the deal's share of the base of the bank's output floor."
    )
    output_floor_pct: Decimal | None = Field(
        None, description="crr-2025: the floor's factor on the deal's date. It applies bank-wide."
    )
    state: Verdict = Field("unknown", description="The verdict: the first of these that fits.")
    trapping: bool = Field(False, description="It traps cash, breached or not.")
    unjudged_months: tuple[str, ...] = Field(
        (), description="Months in which an early-amortisation test could not be judged."
    )
    declarations: tuple[DeclarationStatus, ...] = Field((), description="By name.")
    period_months: int = Field(1, description="How many months each reported figure covers.")
    repaid_month: str | None = Field(None, description="Null unless the deal is repaid.")
    stale: bool | None = Field(
        None, description="A report was overdue on the reporting date. Null without such a date."
    )
    phase_in_year: int | None = Field(
        None, description="crr-2025: the year whose phase-ins apply. Null if all count as over."
    )
    transfer_loss_deduction_released: Decimal | None = Field(
        None, description="The deducted tranches, which losing risk transfer would release."
    )
    trust_id: str | None = Field(None, description="The master trust of which it is a series.")
    investors_interest: Decimal | None = Field(None, description="As its pool gives it.")
    unshared_originators_interest: Decimal | None = Field(
        None, description="That of an originator's series, unless it is a share of its trust's."
    )


class PositionResult(Result):
    """One position's figures; null while something that they need is missing."""

    position_id: str = Field(description="The position.")
    amount: Decimal = Field(description="As given, before its conversion factor.")
    method: str | None = Field(description="The method that weighs it.")
    article: str | None = Field(description="Where the weight is in the law.")
    risk_weight_pct: Decimal | None = Field(description="Before collateral and the 1.06.")
    rwa: Decimal | None = Field(description="After both, and before any cap on the deal.")
    deduction: Decimal | None = Field(description="Deducted from own funds instead of weighted.")


class DealResult(DealStatus):
    """A deal's status with its positions."""

    positions: tuple[PositionResult, ...]
