"""All that is kept about one deal."""

from decimal import Decimal
from typing import NamedTuple

from stream.engine.calculation.deal import DealCalculation
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import Cents

# Terms and collateral before positions, so that each position is weighed once.
_BUILD_ORDER = {"deal": 0, "pool": 1, "excess_spread": 2, "collateral": 3, "position": 4}


class LastPublished(NamedTuple):
    """What consumers were last told, which the next capital event continues from."""

    sequence: int = 0
    currency: str | None = None  # None until the deal opens, and again once it closes
    rule_set: str = ""
    level: Level | None = None
    factor_pct: Decimal | None = None
    breached: bool = False
    rwa: Cents = 0


class DealState:
    """`records` and `published` are the stored state; the figures follow from the records."""

    __slots__ = ("_calculation", "deal_id", "published", "records")

    def __init__(self, deal_id: str) -> None:
        self.deal_id = deal_id
        self.records: dict[tuple[str, str], StoredEvent] = {}
        self.published = LastPublished()
        self._calculation: DealCalculation | None = None

    @property
    def calculation(self) -> DealCalculation:
        # Built on first use, so that a worker which has just restored many deals starts at once.
        if self._calculation is None:
            calculation = DealCalculation()
            for event in self.events():
                calculation.update(event)
            self._calculation = calculation
        return self._calculation

    def events(self) -> list[Event]:
        """The latest event of each entity, deletion markers included."""
        keys = sorted(self.records, key=lambda key: (_BUILD_ORDER[key[0]], key[1]))
        return [self.records[key].event() for key in keys]

    def restore(self, entity: tuple[str, str], record: StoredEvent | None) -> None:
        if record:
            self.records[entity] = record
        else:
            self.records.pop(entity, None)
        self._calculation = None

    def copy(self) -> "DealState":
        twin = DealState(self.deal_id)
        twin.records, twin.published = dict(self.records), self.published
        return twin
