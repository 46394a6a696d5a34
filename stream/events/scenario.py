"""A stress scenario."""

from decimal import Decimal

from pydantic import Field

from stream.events.base import Strict
from stream.events.fields import Identifier, Share, Spread, Text

LONGEST_HORIZON_MONTHS = 120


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
