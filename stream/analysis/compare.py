"""A deal under each rule set, position by position."""

from stream.engine import status
from stream.engine.deal_state import DealState
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.events.deal import Deal
from stream.events.holdings import Position
from stream.results.base import Result
from stream.results.deals import DealResult
from stream.rules.ratings import Rating, worst_notch
from stream.rules.registry import RULE_SETS


class Comparison(Result):
    """One deal's results by rule set, with what had to be assumed to get them."""

    deal_id: str
    results: dict[str, DealResult]
    notes: tuple[str, ...]


def compare(deal: DealState) -> Comparison | None:
    """None for a deal without terms."""
    terms = deal.calculation.resolved
    if terms is None:
        return None
    own_scale = terms.basis.rules.steps_by_notch(terms.basis.terms)
    events, results, notes = deal.events(), {}, []
    for name, rules in RULE_SETS.items():
        twin, scale = deal.copy(), rules.steps_by_notch(terms.basis.terms)
        for event in events:
            if isinstance(event, Deal):
                _replace(twin, event, rule_set=name)
            elif isinstance(event, Position) and event.cqs and not event.short_term:
                step = Rating(worst_notch(event.cqs, own_scale), is_notch=True).step(scale)
                if scale != own_scale:
                    _replace(twin, event, cqs=step)
                    notes.append(
                        f"position {event.position_id}: step {event.cqs} is taken at its lowest "
                        f"rating, which is step {step} under {name}"
                    )
        if result := status.result(twin):
            results[name] = result
    return Comparison(deal_id=deal.deal_id, results=results, notes=tuple(notes))


def _replace(deal: DealState, event: Event, **changes: object) -> None:
    deal.restore(event.entity, StoredEvent(None, event.model_copy(update=changes).to_json()))
