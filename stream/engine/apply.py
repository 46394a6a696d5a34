"""The one function that applies an event to a deal."""

from collections.abc import Sequence
from datetime import date

from stream.engine import amendments, capital_events, records, trigger_events
from stream.engine.capacity import check_room
from stream.engine.capital_events import CapitalChange
from stream.engine.cause import REPORTING_DATE, RULE_CHANGE, Cause
from stream.engine.database_rows import Outcome
from stream.engine.deal_state import TERMS, DealState
from stream.events.base import Event
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent
from stream.rules.value import Value

_MOVES_NO_TEST = frozenset({"position", "collateral", "pool"})


class Applied(Value, frozen=True):
    outcome: Outcome
    capital_changes: Sequence[CapitalChange] = ()
    trigger_events: Sequence[TriggerEvent] = ()
    amended: bool = False  # the deal's amendments changed, and must be stored

    @property
    def capital_events(self) -> list[CapitalEvent]:
        return [change.event() for change in self.capital_changes]


def apply(deal: DealState, event: Event, body: bytes | None = None) -> Applied:
    """Update the deal in place, since a copy would cost as much as the deal is large.

    A `Refusal` leaves it untouched. `body` is the event's JSON, where the caller has it already.
    """
    entity, body = event.entity, body or event.to_json()
    held = deal.records.get(entity)
    outcome = records.judge(held, event, body)
    if entity == TERMS and amendments.is_late(held, event):
        # Today's terms stand, but earlier months may now be judged by others.
        amended = deal.amend(amendments.after(deal.amendments, held, event))
        return _publish(deal, entity, amended) if amended else Applied(outcome)
    if outcome != "applied":
        return Applied(outcome)

    amended = False
    if entity == TERMS:
        amended = deal.amend(amendments.after(deal.amendments, held, event))
    calculation = deal.calculation
    if not event.deleted:
        check_room(calculation, event)
    if record := records.record_after(held, event, body):
        deal.records[entity] = record
        if record.database_rows and record.body != body:
            event = record.event()  # another of the table's rows counts for the entity
    else:
        del deal.records[entity]
    calculation.update(event)
    if entity[0] in _MOVES_NO_TEST:
        return Applied(outcome, capital_events.publish(deal, entity))
    return _publish(deal, entity, amended)


def apply_rules(deal: DealState, release: str) -> Applied:
    """Continue the ledgers to what this release makes of the deal. A second call adds nothing."""
    return _publish(deal, (RULE_CHANGE, release), amended=deal.amendments is not None)


def apply_reporting_date(deal: DealState, day: date) -> Applied:
    """Continue the ledgers to the law of that day."""
    deal.reporting_day = day
    deal.calculation.report_on(day)
    return _publish(deal, (REPORTING_DATE, day.isoformat()))


def _publish(deal: DealState, cause: Cause, amended: bool = False) -> Applied:
    capital, triggers = capital_events.publish(deal, cause), trigger_events.publish(deal, cause)
    return Applied("applied", capital, triggers, amended)
