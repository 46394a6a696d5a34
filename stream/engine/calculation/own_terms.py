"""The few terms of a deal by which its past months are judged."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TypeAlias, TypeVar

from stream.engine.calculation.resolve import deal_provision
from stream.events.deal import Deal
from stream.rules.value import Value

T = TypeVar("T")

# Each entry holds from its month until the next one's. The first is from EVER.
Schedule: TypeAlias = Sequence[tuple[int, T]]
EVER = 0


class OwnTerms(Value, frozen=True, array_like=True):
    trigger_pct: Decimal | None  # None if the deal has no test of its own
    inclusive: bool
    from_month: str | None
    period_months: int


def own_terms(deal: Deal) -> OwnTerms:
    trigger = deal.trigger_pct if deal_provision(deal).watches_spread else None
    return OwnTerms(trigger, deal.trigger_inclusive, deal.trigger_from_month, deal.period_months)


def in_month(schedule: Schedule[T], month: int) -> T:
    """The entry in force."""
    index = len(schedule) - 1
    while index and schedule[index][0] > month:
        index -= 1
    return schedule[index][1]
