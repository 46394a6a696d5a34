"""The one function that applies an event to a deal."""

from collections.abc import Sequence
from typing import NamedTuple

from stream.engine import capital_events, records
from stream.engine.calculation.deal import DealCalculation
from stream.engine.deal_state import DealState
from stream.engine.records import Verdict
from stream.events import limits
from stream.events.base import Event
from stream.events.holdings import Collateral
from stream.events.refusal import Refusal
from stream.results.capital_events import CapitalEvent
from stream.rules.triggers.excess_spread import month_number


class Applied(NamedTuple):
    state: DealState
    verdict: Verdict
    capital_events: Sequence[CapitalEvent] = ()


def apply(state: DealState | None, event: Event, body: bytes | None = None) -> Applied:
    """Return the deal's new state and what to publish.

    The state is updated in place, since a copy would cost as much as the deal is large.
    A `Refusal` leaves it untouched. `body` is the event's JSON, where the caller has it already.
    """
    deal = state or DealState(event.subject)
    entity, body = event.entity, body or event.to_json()
    held = deal.records.get(entity)
    verdict = records.judge(held, event, body)
    if verdict != "applied":
        return Applied(deal, verdict)

    calculation = deal.calculation
    if not event.deleted:
        _check_room(calculation, event, *entity)
    if record := records.record_after(held, event, body):
        deal.records[entity] = record
    else:
        del deal.records[entity]
    calculation.update(event)
    return Applied(deal, verdict, capital_events.publish(deal, event))


def _check_room(calculation: DealCalculation, event: Event, kind: str, name: str) -> None:
    holdings = calculation.holdings
    if kind == "position" and name not in holdings.positions:
        _within(event, len(holdings.positions), limits.POSITIONS_PER_DEAL, "positions in a deal")
    elif kind == "excess_spread" and month_number(name) not in calculation.spreads.by_month:
        _within(
            event, len(calculation.spreads.by_month), limits.MONTHS_PER_DEAL, "months in a deal"
        )
    elif type(event) is Collateral and holdings.secures.get(name) != event.position_id:
        on_position = len(holdings.collateral_of(event.position_id))
        _within(event, on_position, limits.COLLATERAL_PER_POSITION, "items on a position")
        if name not in holdings.secures:
            _within(event, len(holdings.secures), limits.COLLATERAL_PER_DEAL, "items in a deal")


def _within(event: Event, count: int, limit: int, what: str) -> None:
    if count >= limit:
        raise Refusal(f"{event.label()}: the limit of {limit:,} {what} is reached")
