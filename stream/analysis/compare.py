"""A deal under each rule set, position by position."""

from collections.abc import Iterator
from datetime import date

from stream.engine import status
from stream.engine.deal_state import DealState
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.events.deal import Deal
from stream.events.holdings import Position
from stream.results.base import Result
from stream.results.deals import DealResult
from stream.rules.ratings import Rating, worst_notch
from stream.rules.registry import BY_DATE, RULE_SETS, STEP_SCALES
from stream.rules.rule_set import RuleSet


class Comparison(Result):
    """One deal's results by rule set, with what had to be assumed to get them."""

    deal_id: str
    results: dict[str, DealResult]
    notes: tuple[str, ...]


def compare(deal: DealState) -> Comparison | None:
    """Work out a copy of the deal under each rule set. None for a deal without terms."""
    calculation = deal.calculation
    terms = calculation.resolved
    if terms is None:
        return None
    own_scale = terms.basis.rules.scale_name(terms.basis.terms)
    events, results, notes = deal.events(), {}, []
    if terms.deal.rule_set == BY_DATE and not terms.awaits_date:
        notes.append(f"by-date puts it under {calculation.rule_set} on {calculation.law_day}")
    for name, rules in RULE_SETS.items():
        twin, scale = deal.copy(), rules.scale_name(terms.basis.terms)
        for event in events:
            if isinstance(event, Deal):
                _restate(twin, event, rule_set=name)
            elif isinstance(event, Position) and scale != own_scale and _has_bare_step(event):
                _restate(twin, event, cqs_scale=own_scale)
                notes.append(f"{_step_on(event, own_scale, scale)} under {name}")
        notes += _phase_notes(rules, calculation.law_day)
        if result := status.result(twin):
            results[name] = result
    return Comparison(deal_id=deal.deal_id, results=results, notes=tuple(notes))


def _has_bare_step(position: Position) -> bool:
    """A long-term step that does not say which scale it is on."""
    return bool(position.cqs and not (position.short_term or position.cqs_scale))


def _step_on(position: Position, own_scale: str, scale: str) -> str:
    lowest = Rating(worst_notch(position.cqs or 0, STEP_SCALES[own_scale]), is_notch=True)
    return (
        f"position {position.position_id}: step {position.cqs} is taken at its lowest rating, "
        f"which is step {lowest.step(STEP_SCALES[scale])}"
    )


def _phase_notes(rules: RuleSet, day: date | None) -> Iterator[str]:
    if rules.floor_on(day) is None:
        return
    if day is None:
        yield f"the deal has no date, so {rules.NAME} is shown fully phased in"
    elif day < rules.APPLIES_FROM:
        yield f"{rules.NAME} is shown as it stood in {rules.APPLIES_FROM.year}, its first year"


def _restate(deal: DealState, event: Event, **changes: object) -> None:
    deal.restore(event.entity, StoredEvent(None, event.model_copy(update=changes).to_json()))
