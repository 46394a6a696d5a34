"""Runs the engine over entries, from wherever they come."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pydantic import Field

from stream.engine.book import Book
from stream.events.base import Event
from stream.events.decode import refuse_future
from stream.events.refusal import Refusal
from stream.files.source import Entry, ReadContext, today
from stream.results.base import Result
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent


class Replay(Result):
    """All that a replay gives."""

    deals: list[DealResult]
    capital_events: list[CapitalEvent]
    join_ups: list[JoinUp]
    rejected: list[Rejected]
    trigger_events: list[TriggerEvent] = Field(default_factory=list)


@dataclass
class Run:
    book: Book = field(default_factory=Book)
    capital_events: list[CapitalEvent] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    trigger_events: list[TriggerEvent] = field(default_factory=list)
    accepted: int = 0

    def replay(self) -> Replay:
        return Replay(
            deals=self.book.results(),
            capital_events=self.capital_events,
            join_ups=self.book.join_ups(),
            rejected=self.rejected,
            trigger_events=self.trigger_events,
        )


def run(
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None = None,
) -> Run:
    outcome, day = Run(), today()
    for entry in entries:
        if isinstance(entry, Rejected):
            outcome.rejected.append(entry)
            continue
        try:
            refuse_future(entry.event, day)
            applied = outcome.book.apply(entry.event)
        except Refusal as refusal:
            outcome.rejected.append(Rejected(source=entry.source, reason=str(refusal)))
            continue
        outcome.capital_events += applied.capital_events
        outcome.trigger_events += applied.trigger_events
        outcome.accepted += 1
        if on_accepted:
            on_accepted(entry.event)
        if not outcome.accepted % 2000:
            context.on_progress(f"applied {outcome.accepted:,} events")
    return outcome
