"""A stress scenario."""

from collections import Counter
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from stream.events import limits
from stream.events.base import Strict
from stream.events.fields import Amount, Identifier, Share, SignedAmount, Spread, Text
from stream.events.refusal import quote

LONGEST_HORIZON_MONTHS = 120
SHOCK_KINDS = ("factor", "change", "value")


class Shock(Strict):
    """A lasting move in one measure, or in one part of the spread."""

    measure: Identifier = Field(description="A measure, excess_spread_pct or a part of it.")
    factor: Amount | None = Field(None, description="Multiplies the latest figure.")
    change: SignedAmount | None = Field(None, description="Is then added, in the measure's unit.")
    value: SignedAmount | None = Field(None, description="The new figure, instead of those two.")

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        is_relative = self.factor is not None or self.change is not None
        if is_relative == (self.value is not None):
            raise ValueError(f"{self.measure} needs a factor, a change or both, or else a value")
        return self


class Scenario(Strict):
    """What happens from next month on. The parts add up."""

    name: Text | None = Field(None, description="A name for people to read.")
    months: int = Field(12, ge=1, le=LONGEST_HORIZON_MONTHS, description="How far to project.")
    spread_fall_pct: Spread = Field(Decimal(0), description="A lasting fall in spread, in points.")
    spread_path_pct: tuple[Spread, ...] = Field(
        (),
        max_length=LONGEST_HORIZON_MONTHS,
        description="The spread month by month; the last stays. Default: the latest reported.",
    )
    extra_losses_pct: Spread = Field(Decimal(0), description="Extra annual losses, in points.")
    downgrade_notches: int = Field(0, ge=0, le=21, description="Lowers every tranche's rating.")
    collateral_haircut_pct: Share = Field(Decimal(0), description="Lowers all market values.")
    join_up: Identifier | None = Field(
        None, description="Adds the extra PD × LGD of this scenario of the linked join-up."
    )
    shocks: tuple[Shock, ...] = Field((), max_length=limits.MEASURES_PER_DEAL)
    ramp_months: int = Field(
        1, ge=1, le=LONGEST_HORIZON_MONTHS, description="The months that shocks take to build up."
    )
    trip_now: bool = Field(False, description="Start the paydown at once, whatever the tests say.")
    purchase_rate_pct: Share = Field(
        Decimal(100), description="The share of collections and defaults that new balances replace."
    )

    @model_validator(mode="after")
    def _shocks_each_measure_once(self) -> Self:
        for measure, count in Counter(shock.measure for shock in self.shocks).items():
            if count > 1:
                raise ValueError(f"shocks names {measure} twice: give its factor and change in one")
        return self


def read_shock(text: str) -> dict[str, str]:
    """The fields of a shock that is written as in `payment_rate_pct:factor=0.8,change=-1`."""
    measure, _, settings = text.rpartition(":")
    pairs = [setting.partition("=") for setting in settings.split(",")]
    fields = {name.strip(): size.strip() for name, _, size in pairs}
    if not measure or len(fields) < len(pairs) or not fields.keys() <= set(SHOCK_KINDS):
        raise ValueError(
            f"the shock {quote(text)} must be written MEASURE:factor=N, MEASURE:change=N or "
            "MEASURE:value=N"
        )
    return {"measure": measure.strip(), **fields}
