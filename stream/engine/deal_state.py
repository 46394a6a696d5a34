"""All that is kept about one deal."""

from collections.abc import Mapping
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

from stream.engine.calculation.assessment import Clause
from stream.engine.calculation.deal import DealCalculation
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import Cents
from stream.rules.triggers.performance import State
from stream.rules.value import Value

# What a figure depends on comes first, so that each position is weighed and each test judged once.
_BUILD_ORDER = (
    "excess_spread", "measure", "trapping_step", "pool", "deal", "trigger", "declaration",
    "collateral", "position",
)  # fmt: skip


class LastPublished(Value, frozen=True):
    """What consumers were last told, which the next capital event continues from."""

    sequence: int = 0
    currency: str | None = None  # None until the deal opens, and again once it closes
    rule_set: str = ""
    level: Level | None = None
    factor_pct: Decimal | None = None
    breached: bool = False
    rwa: Cents = 0


class LastPublishedTriggers(NamedTuple):
    """The same for trigger events."""

    sequence: int = 0
    states: Mapping[str, State] = MappingProxyType({})
    early_amortisation_month: str | None = None
    required_reserve_pct: Decimal | None = None


class DealState:
    """The records and what was published are stored; the calculation follows from the records."""

    __slots__ = (
        "_calculation",
        "_stand_in",
        "deal_id",
        "published",
        "published_triggers",
        "records",
    )

    def __init__(self, deal_id: str, stand_in: Clause | None = None) -> None:
        self.deal_id = deal_id
        self.records: dict[tuple[str, str], StoredEvent] = {}
        self.published = LastPublished()
        self.published_triggers = LastPublishedTriggers()
        self._stand_in = stand_in
        self._calculation: DealCalculation | None = None

    @property
    def calculation(self) -> DealCalculation:
        # Built on first use, so that a worker which has just restored many deals starts at once.
        if self._calculation is None:
            calculation = DealCalculation(self._stand_in)
            for event in self.events():
                calculation.update(event)
            self._calculation = calculation
        return self._calculation

    def events(self) -> list[Event]:
        """The latest event of each entity, deletion markers included."""
        keys = sorted(self.records, key=lambda key: (_BUILD_ORDER.index(key[0]), key[1]))
        return [self.records[key].event() for key in keys]

    def restore(self, entity: tuple[str, str], record: StoredEvent | None) -> None:
        if record:
            self.records[entity] = record
        else:
            self.records.pop(entity, None)
        self._calculation = None

    def copy(self) -> "DealState":
        twin = DealState(self.deal_id, self._stand_in)
        twin.records, twin.published = dict(self.records), self.published
        twin.published_triggers = self.published_triggers
        return twin
