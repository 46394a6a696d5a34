"""The events that describe a deal's own tests, and the monthly figures that they watch."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stream.events.base import EARLY_AMORTISATION
from stream.events.deal import DealEvent
from stream.events.fields import Identifier, Month, MonthCount, Share, SignedAmount, Spread
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD, Consequence, Direction, TestKind


class Measure(DealEvent):
    """One month's value of anything that a trigger can watch."""

    type: Literal["measure"] = "measure"
    name: Identifier = Field(description="Any name, such as payment_rate_pct.")
    month: Month = Field(description="The month that the figure is for, YYYY-MM.")
    value: SignedAmount = Field(description="In per cent if the name ends in _pct.")

    @model_validator(mode="after")
    def _is_not_the_spread(self) -> Self:
        if self.name == SPREAD:
            raise ValueError(f"name {SPREAD} is taken: send it as an excess_spread event")
        return self


class Trigger(DealEvent):
    """A performance test in the deal's contract."""

    type: Literal["trigger"] = "trigger"
    trigger_id: Identifier = Field(description="The test, unique within the deal.")
    measure: Identifier = Field(description="The name of a measure, or excess_spread_pct.")
    direction: Direction = Field(description="The side of the threshold that fails.")
    threshold: SignedAmount | None = Field(None, description="Give this or threshold_measure.")
    threshold_measure: Identifier | None = Field(
        None, description="A second measure to compare with, such as base_rate_pct."
    )
    months: MonthCount = Field(1, description="The length of the window.")
    test: TestKind = Field(
        "average", description="What must fail: the window's average, or each of its months."
    )
    inclusive: bool = Field(False, description="Touching the threshold counts as failing.")
    consequence: Consequence = Field("early_amortisation", description="What a failure starts.")
    from_month: Month | None = Field(
        None, description="The first month in which it is tested. A waiver moves it."
    )
    to_month: Month | None = Field(None, description="The last month in which it is tested.")

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.trigger_id == OWN_TRIGGER:
            raise ValueError(
                f"trigger_id {OWN_TRIGGER} is taken by the deal's own trigger_pct: choose another"
            )
        if (self.threshold is None) == (self.threshold_measure is None):
            raise ValueError("give exactly one of threshold and threshold_measure")
        if self.threshold_measure == self.measure:
            raise ValueError("threshold_measure must differ from measure")
        _check_order(self.from_month, self.to_month)
        return self


class TrappingStep(DealEvent):
    """One step of the grid by which the spread account is funded."""

    type: Literal["trapping_step"] = "trapping_step"
    step_id: Identifier = Field(description="The step, unique within the deal.")
    below_pct: Spread = Field(description="It applies when the three-month average is below this.")
    funding_pct: Share = Field(
        description="What the account must hold, of the investors' interest."
    )
    inclusive: bool = Field(False, description="It also applies at exactly below_pct.")
    from_month: Month | None = Field(None, description="The first month in which it applies.")
    to_month: Month | None = Field(None, description="The last month in which it applies.")

    @model_validator(mode="after")
    def _has_a_month(self) -> Self:
        _check_order(self.from_month, self.to_month)
        return self


def _check_order(from_month: str | None, to_month: str | None) -> None:
    if from_month and to_month and to_month < from_month:
        raise ValueError("to_month must not be before from_month")


class Declaration(DealEvent):
    """What a servicer, trustee or insurer says has happened, or has not."""

    type: Literal["declaration"] = "declaration"
    name: Identifier = Field(
        EARLY_AMORTISATION, description="What is declared, such as servicer_default."
    )
    month: Month = Field(description="The month that the statement is for, YYYY-MM.")
    occurred: bool = Field(
        description="It has happened. False under the default name certifies that no "
        "early-amortisation event has, up to this month."
    )
    consequence: Consequence = Field("early_amortisation", description="What it starts.")
