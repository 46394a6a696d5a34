"""Turns a change in a deal's tests, early amortisation or reserve into trigger events."""

from collections.abc import Mapping
from hashlib import blake2b

from stream.engine.cause import Cause, cause_fields
from stream.engine.deal_state import DealState, LastPublishedTriggers
from stream.results.triggers import TriggerEvent, TriggerReason
from stream.rules.exact import percent_or_none
from stream.rules.months import month_name_or_none
from stream.rules.triggers.performance import TestState


def publish(deal: DealState, cause: Cause) -> list[TriggerEvent]:
    """Bring `deal.published_triggers` up to date, with an event for each thing that changed."""
    calculation, last = deal.calculation, deal.published_triggers
    states: Mapping[str, TestState] = {}
    month = reserve = None
    if not calculation.closed:
        states = calculation.triggers.summary().states
        month = month_name_or_none(calculation.early_amortisation_month())
        reserve = percent_or_none(calculation.spread_account.required_pct)

    events = []
    if states != last.states:
        now = last._replace(states=states)
        for name in sorted({*states, *last.states}):
            if states.get(name) != last.states.get(name):
                change = name, last.states.get(name), states.get(name)
                events.append(_step(deal, now, "state_changed", cause, change))
    if month != last.early_amortisation_month:
        now = deal.published_triggers._replace(early_amortisation_month=month)
        events.append(_step(deal, now, "early_amortisation_changed", cause))
    if reserve != last.required_reserve_pct:
        now = deal.published_triggers._replace(required_reserve_pct=reserve)
        events.append(_step(deal, now, "reserve_changed", cause))
    return events


def _step(
    deal: DealState,
    after: LastPublishedTriggers,
    reason: TriggerReason,
    cause: Cause,
    change: tuple[str | None, TestState | None, TestState | None] = (None, None, None),
) -> TriggerEvent:
    before, (trigger_id, state_before, state_after) = deal.published_triggers, change
    after = deal.published_triggers = after._replace(sequence=before.sequence + 1)
    tests = deal.calculation.triggers.tests
    identity = f"{deal.deal_id}\t{after.sequence}\t{reason}\t{trigger_id}\t{state_after}"
    fields = {
        "event_id": blake2b(identity.encode(), digest_size=16).hexdigest(),
        "deal_id": deal.deal_id,
        "sequence": after.sequence,
        "reason": reason,
        "as_of": deal.calculation.as_of,
        "trigger_id": trigger_id,
        "state_before": state_before,
        "state_after": state_after,
        "trigger": tests[trigger_id].status() if trigger_id and state_after else None,
        "early_amortisation_month_before": before.early_amortisation_month,
        "early_amortisation_month": after.early_amortisation_month,
        "required_reserve_before_pct": before.required_reserve_pct,
        "required_reserve_pct": after.required_reserve_pct,
        "cause": cause_fields(deal.deal_id, cause),
    }
    return TriggerEvent.unchecked(fields)
