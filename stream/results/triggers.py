"""Where a deal's tests stand, and the ledger of their changes."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from pydantic import Field

from stream.results.base import Result
from stream.rules.triggers.performance import Consequence, Direction, TestKind, TestState

TriggerReason: TypeAlias = Literal["state_changed", "early_amortisation_changed", "reserve_changed"]


class TriggerStatus(Result):
    """One test, in the latest month of its measure."""

    trigger_id: str = Field(description="The test. The deal's own is excess_spread.")
    measure: str = Field(description="What it watches.")
    threshold_measure: str | None = Field(description="What that is compared with, if not fixed.")
    direction: Direction = Field(description="The side of the threshold that fails.")
    inclusive: bool = Field(description="Touching the threshold counts as failing.")
    test: TestKind = Field(description="What must fail: the average, or every month.")
    months: int = Field(description="The length of the window.")
    consequence: Consequence = Field(description="What a failure starts.")
    month: str | None = Field(description="The latest month of its measure.")
    in_force: bool = Field(description="That month is tested. A test not in force never fails.")
    state: TestState = Field(description="Unknown where that month's window is not whole.")
    value: Decimal | None = Field(description="The window's average, or its best month.")
    threshold: Decimal | None = Field(description="What the value is compared with.")
    headroom: Decimal | None = Field(description="In the measure's unit. Positive is safe.")
    cushion_pct: Decimal | None = Field(description="The headroom on a scale that all tests share.")
    first_failed_month: str | None = Field(description="A recovery does not clear it.")
    fails_next_month: bool = Field(description="It would fail if the latest values were repeated.")
    awaits: tuple[str, ...] = Field(description="The measures and months that the window lacks.")


class DeclarationStatus(Result):
    """The latest declaration under one name."""

    name: str = Field(description="What is declared.")
    month: str = Field(description="The latest month with such a declaration.")
    occurred: bool = Field(description="What that one says.")
    consequence: Consequence = Field(description="What it starts.")
    early_amortisation_month: str | None = Field(
        description="The first month in which it was declared with that consequence."
    )


class TriggerEvent(Result):
    """A change in a test's state, the early-amortisation month or the required reserve."""

    event_id: str = Field(description="Deterministic: replaying gives it again.")
    deal_id: str = Field(description="The deal.")
    sequence: int = Field(description="1, 2, 3 for each deal, with no gaps.")
    reason: TriggerReason = Field(description="The one thing that changed.")
    as_of: date | None = Field(description="The latest date among the deal's inputs.")
    trigger_id: str | None = Field(description="The test, with state_changed.")
    state_before: TestState | None = Field(description="Null for a new test.")
    state_after: TestState | None = Field(description="Null once the test or its deal is deleted.")
    trigger: TriggerStatus | None = Field(description="The test's figures after the change.")
    early_amortisation_month_before: str | None = Field(description="As last published.")
    early_amortisation_month: str | None = Field(description="Null unless it has begun.")
    required_reserve_before_pct: Decimal | None = Field(description="As last published.")
    required_reserve_pct: Decimal | None = Field(description="Of the investors' interest.")
    cause: dict[str, str] = Field(description="Which input event, or rule change, led to this.")
