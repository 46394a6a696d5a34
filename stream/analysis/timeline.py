"""One deal's input over time, from which it can be put as it stood on any day."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from stream.analysis.as_of import Cutoff, Entity
from stream.engine import amendments, records
from stream.engine.amendments import Amendments
from stream.engine.deal_state import TERMS
from stream.events.base import Event
from stream.events.origin import ORIGIN
from stream.events.refusal import Refusal


def by_deal(events: Iterable[Event]) -> dict[str, list[Event]]:
    """Each deal's events, still in the order of arrival."""
    found: defaultdict[str, list[Event]] = defaultdict(list)
    for event in events:
        if event.type != "aqr_finding":
            found[event.subject].append(event)
    return dict(sorted(found.items()))


class Inputs(NamedTuple):
    """One deal's input as it stood on a day."""

    events: dict[Entity, Event]  # the one that counts for each entity, deletions included
    amendments: Amendments | None


def inputs_on(events: Iterable[Event], day: date) -> Inputs:
    """`events` are one deal's, in the order of arrival."""
    versions: defaultdict[Entity, list[Event]] = defaultdict(list)
    for event in filter(Cutoff(day).counts, events):
        versions[event.entity].append(event)
    return Inputs(
        events={entity: _winner(each) for entity, each in versions.items()},
        amendments=amendments.from_events(versions.get(TERMS, ())),
    )


def _winner(versions: list[Event]) -> Event:
    """The version that the engine would keep, if none had arrived after one of a later date."""
    if len(versions) == 1:
        return versions[0]
    days = [event.stated_day for event in versions]
    # A table's changes go by the database's order, in which a date can be taken back.
    is_from_a_table = any(ORIGIN in (event.model_extra or ()) for event in versions)
    if all(days) and not is_from_a_table:
        latest = max(filter(None, days))
        versions = [event for event in versions if event.stated_day == latest]
    winner, held = versions[0], None
    for event in versions:
        body = event.to_json()
        with suppress(Refusal):  # a conflict, of which the first counts
            if records.judge(held, event, body) == "applied":
                held = records.record_after(held, event, body)
                winner = held.event() if held and held.body != body else event
    return winner
