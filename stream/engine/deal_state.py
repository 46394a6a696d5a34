"""All that is kept about one deal."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

from stream.engine.amendments import Amendments
from stream.engine.calculation.assessment import Clause
from stream.engine.calculation.deal import DealCalculation
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.rules.crr_2013.early_amortisation import Level
from stream.rules.exact import Cents
from stream.rules.triggers.performance import TestState
from stream.rules.value import Value

TERMS = ("deal", "")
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
    states: Mapping[str, TestState] = MappingProxyType({})
    early_amortisation_month: str | None = None
    required_reserve_pct: Decimal | None = None


class DealState:
    """Records, amendments and what was published are stored; the calculation follows."""

    __slots__ = (
        "_calculation", "_stand_in", "amendments", "deal_id", "published", "published_triggers",
        "records", "reporting_day",
    )  # fmt: skip

    def __init__(self, deal_id: str, stand_in: Clause | None = None) -> None:
        self.deal_id = deal_id
        self.records: dict[tuple[str, str], StoredEvent] = {}
        self.amendments: Amendments | None = None
        self.reporting_day: date | None = None  # only ever set for figures on a past day
        self.published = LastPublished()
        self.published_triggers = LastPublishedTriggers()
        self._stand_in = stand_in
        self._calculation: DealCalculation | None = None

    @property
    def calculation(self) -> DealCalculation:
        # Built on first use, so that a worker which has just restored many deals starts at once.
        if self._calculation is None:
            calculation = DealCalculation(self._stand_in)
            if self.amendments:
                calculation.amend(self.amendments.schedule())
            if self.reporting_day:
                calculation.report_on(self.reporting_day)
            for event in self.events():
                calculation.update(event)
            self._calculation = calculation
        return self._calculation

    def amend(self, amendments: Amendments | None) -> bool:
        """Whether they differ from those that it had."""
        if amendments == self.amendments:
            return False
        self.amendments = amendments
        if self._calculation:
            self._calculation.amend(amendments.schedule() if amendments else ())
        return True

    def lacks_amendments(self) -> bool:
        """Whether its terms are dated, but were stored by a release that kept only the latest."""
        terms = self.records.get(TERMS)
        return self.amendments is None and terms is not None and terms.day is not None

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
        twin.amendments, twin.reporting_day = self.amendments, self.reporting_day
        return twin
