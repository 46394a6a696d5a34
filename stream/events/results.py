"""What Trapline publishes about deals. Decimals go out as strings."""

from decimal import Decimal
from functools import cache
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from stream.rules.crr_2013.early_amortisation import Level

Reason: TypeAlias = Literal["opened", "trigger_breached", "level_crossed", "rwa_changed", "closed"]

_set_fields, _set_names, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)


@cache
def _names_of(model: type[BaseModel]) -> set[str]:
    return set(model.model_fields)


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    @classmethod
    def unchecked(cls, fields: dict[str, Any]) -> Self:
        """For the engine's hot path: a fifth of the cost of validating, or of `model_construct`."""
        result = object.__new__(cls)
        _set_fields(result, fields)
        _set_names(result, _names_of(cls))
        _set_extra(result, None)
        _set_private(result, None)
        return result

    def to_json(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)


class Rwa(Result):
    """Risk-weighted assets by component, in the deal's currency."""

    positions: Decimal = Field(description="The positions held, after any elected cap.")
    originators_interest: Decimal = Field(description="The originator's share of the pool.")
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
    trend_pct: Decimal | None = Field(description="The average's change on the month before.")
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


class CapitalEvent(Result):
    """A change in a deal's level, breach flag or total RWA."""

    event_id: str = Field(description="Deterministic: replaying gives it again.")
    deal_id: str = Field(description="The deal.")
    sequence: int = Field(description="1, 2, 3 for each deal, with no gaps.")
    reason: Reason = Field(description="The first of these that fits.")
    month: str | None = Field(description="The deal's latest month reported.")
    level_before: Level | None = Field(description="As last published.")
    level_after: Level | None = Field(description="Null where Table 2 does not apply.")
    conversion_factor_before_pct: Decimal | None = Field(description="Null when opened.")
    conversion_factor_after_pct: Decimal | None = Field(description="Null when closed.")
    trigger_breached: bool = Field(description="The breach flag after this event.")
    rwa_before: Decimal = Field(description="The previous event's rwa_after, or 0.")
    rwa_after: Decimal = Field(description="The deal's total RWA.")
    rwa_change: Decimal = Field(description="A deal's changes add up to its total.")
    capital_change: Decimal = Field(description="A deal's changes add up to its capital.")
    currency: str = Field(description="Of the amounts.")
    rule_set: str = Field(description="The version of the law applied.")
    methods: tuple[str, ...] = Field(description="The methods that weigh the deal's positions.")
    cause: dict[str, str] = Field(description="Which input event led to this one.")


class Rejected(Result):
    """A record that was refused."""

    source: str = Field(description="FILE:LINE, or TOPIC:PARTITION:OFFSET.")
    reason: str = Field(description="The record, the field and the cause.")
