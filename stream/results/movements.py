"""The change in RWA between two dates, by cause."""

from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias, get_args

from pydantic import Field

from stream.results.base import Result

MovementCause: TypeAlias = Literal[
    "pool_size",
    "spread_level",
    "pool_risk",
    "ratings",
    "position_size",
    "collateral",
    "terms_and_rules",
    "new_deals",
    "closed_deals",
]
CAUSES: tuple[MovementCause, ...] = get_args(MovementCause)  # in the order of attribution


class DealMovement(Result):
    """One deal in one currency. The causes add up to closing less opening, to the cent."""

    deal_id: str
    currency: str | None
    opening: Decimal | None = Field(description="Null if it has no figure on either day.")
    closing: Decimal | None = Field(description="Null while the deal is incomplete.")
    causes: dict[MovementCause, Decimal] = Field(description="Empty where closing is null.")
    notes: tuple[str, ...]


class Movement(Result):
    """Every deal that existed on either day."""

    opening_day: date
    closing_day: date
    deals: tuple[DealMovement, ...]
    warnings: tuple[str, ...] = Field((), description="About any total of these deals.")
