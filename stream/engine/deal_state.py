"""All that is kept about one deal."""

from decimal import Decimal
from typing import NamedTuple

from stream.engine.calculation.deal import Figures
from stream.engine.records import Record
from stream.events.base import Event
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import Cents

# Terms and collateral before positions, so that each position is weighed once.
_BUILD_ORDER = {"deal": 0, "pool": 1, "excess_spread": 2, "collateral": 3, "position": 4}


class Published(NamedTuple):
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

    __slots__ = ("_figures", "deal_id", "published", "records")

    def __init__(self, deal_id: str) -> None:
        self.deal_id = deal_id
        self.records: dict[tuple[str, str], Record] = {}
        self.published = Published()
        self._figures: Figures | None = None

    @property
    def figures(self) -> Figures:
        # Built on first use, so that a worker which has just restored many deals starts at once.
        if self._figures is None:
            figures = Figures()
            for event in self.events():
                figures.update(event)
            self._figures = figures
        return self._figures

    def events(self) -> list[Event]:
        """The latest event of each entity, deletion markers included."""
        keys = sorted(self.records, key=lambda key: (_BUILD_ORDER[key[0]], key[1]))
        return [self.records[key].event() for key in keys]

    def restore(self, entity: tuple[str, str], record: Record | None) -> None:
        if record:
            self.records[entity] = record
        else:
            self.records.pop(entity, None)
        self._figures = None

    def copy(self) -> "DealState":
        twin = DealState(self.deal_id)
        twin.records, twin.published = dict(self.records), self.published
        return twin
