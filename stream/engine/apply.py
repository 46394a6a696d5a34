"""The one function that applies an event to a deal."""

from collections.abc import Sequence

from stream.engine import capital_events, records, trigger_events
from stream.engine.capacity import check_room
from stream.engine.capital_events import CapitalChange
from stream.engine.cause import RULE_CHANGE
from stream.engine.deal_state import DealState
from stream.engine.records import Verdict
from stream.events.base import Event
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent
from stream.rules.value import Value

_MOVES_NO_TEST = frozenset({"position", "collateral", "pool"})


class Applied(Value, frozen=True):
    verdict: Verdict
    capital_changes: Sequence[CapitalChange] = ()
    trigger_events: Sequence[TriggerEvent] = ()

    @property
    def capital_events(self) -> list[CapitalEvent]:
        return [change.event() for change in self.capital_changes]


def apply(deal: DealState, event: Event, body: bytes | None = None) -> Applied:
    """Update the deal in place, since a copy would cost as much as the deal is large.

    A `Refusal` leaves it untouched. `body` is the event's JSON, where the caller has it already.
    """
    entity, body = event.entity, body or event.to_json()
    held = deal.records.get(entity)
    verdict = records.judge(held, event, body)
    if verdict != "applied":
        return Applied(verdict)

    calculation = deal.calculation
    if not event.deleted:
        check_room(calculation, event)
    if record := records.record_after(held, event, body):
        deal.records[entity] = record
    else:
        del deal.records[entity]
    calculation.update(event)
    return Applied(
        verdict,
        capital_events.publish(deal, entity),
        () if entity[0] in _MOVES_NO_TEST else trigger_events.publish(deal, entity),
    )


def apply_rules(deal: DealState, release: str) -> Applied:
    """Continue the ledgers to what this release makes of the deal. A second call adds nothing."""
    cause = RULE_CHANGE, release
    return Applied(
        "applied", capital_events.publish(deal, cause), trigger_events.publish(deal, cause)
    )
