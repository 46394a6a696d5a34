"""The ledger of a deal's capital."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from pydantic import Field

from stream.results.base import Result
from stream.rules.crr_2013.early_amortisation import Level

Reason: TypeAlias = Literal["opened", "trigger_breached", "level_crossed", "rwa_changed", "closed"]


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
    cause: dict[str, str] = Field(description="Which input event, or rule change, led to this.")
    as_of: date | None = Field(None, description="The latest date among the deal's inputs.")
