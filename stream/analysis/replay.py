"""Runs the engine over entries, from wherever they come."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from msgspec import Raw
from pydantic import Field

from stream.analysis import snapshots
from stream.analysis.as_of import Cutoff
from stream.analysis.look_alikes import look_alikes_in
from stream.analysis.trusts import total_warnings
from stream.engine.apply import Applied, apply_reporting_date
from stream.engine.book import Book
from stream.engine.calculation.assessment import stand_in_clause
from stream.engine.capital_events import CapitalChange
from stream.engine.stages import ahead
from stream.events.base import Event
from stream.events.decode import refuse_future
from stream.events.refusal import Refusal
from stream.files.source import Entry, ReadContext, ReadOptions, today
from stream.results.base import Result
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent
from stream.rules.exact import exact

_EVENTS_BETWEEN_REPORTS = 2000  # of progress


class Replay(Result):
    """All that a replay gives."""

    deals: list[DealResult]
    capital_events: list[CapitalEvent]
    join_ups: list[JoinUp]
    rejected: list[Rejected]
    trigger_events: list[TriggerEvent] = Field(default_factory=list)
    warnings: tuple[str, ...] = Field((), description="About any total of these deals.")


@dataclass
class Run:
    """The book and the ledgers, which grow as entries are applied."""

    book: Book = field(default_factory=Book)
    capital_changes: list[CapitalChange] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    trigger_events: list[TriggerEvent] = field(default_factory=list)
    accepted: int = 0

    def record(self, applied: Applied) -> None:
        self.capital_changes += applied.capital_changes
        self.trigger_events += applied.trigger_events

    @cached_property
    def capital_events(self) -> list[CapitalEvent]:
        return [change.event() for change in self.capital_changes]

    def replay(self) -> Replay:
        return Replay(**self._parts(self.capital_events))

    def for_json(self) -> dict[str, Any]:
        """This encodes as `replay()` does, in less memory: no capital event outlives its JSON."""
        written = [Raw(change.event().to_json()) for change in self.capital_changes]
        return self._parts(written)

    def _parts(self, capital_events: Sequence[object]) -> dict[str, Any]:
        deals = self.book.results()
        return {
            "deals": deals,
            "capital_events": capital_events,
            "join_ups": self.book.join_ups(),
            "rejected": self.rejected,
            "trigger_events": self.trigger_events,
            "warnings": total_warnings(deals),
        }

    def only(self, deal_ids: Collection[str]) -> "Run":
        """The same run, without the other deals."""
        return replace(
            self,
            book=Book({name: self.book.deals[name] for name in deal_ids}, {}, self.book.stand_in),
            capital_changes=[each for each in self.capital_changes if each.deal_id in deal_ids],
            trigger_events=[each for each in self.trigger_events if each.deal_id in deal_ids],
        )


def empty_book(options: ReadOptions) -> Book:
    """With the options' trigger for deals that have no terms."""
    given = options.trigger_pct, options.trapping_point_pct
    if given == (None, None):
        return Book()
    trigger, trap = (None if each is None else exact(Decimal(str(each))) for each in given)
    return Book(stand_in=stand_in_clause(trigger, trap))


def run(
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None = None,
    as_of: date | None = None,
    earlier: Iterable[Event] = (),
) -> Run:
    """Apply the entries in order to an empty book. With `as_of`, only those that count then.

    `earlier` is input that was sent before, which a snapshot may remove.
    """
    if not context.options.snapshot:
        return _apply_all(entries, context, on_accepted, as_of)
    entries, earlier = list(entries), list(earlier)
    refused = [entry for entry in entries if isinstance(entry, Rejected)]
    for _ in range(2):
        # A file with a refused row removes nothing. Only if the engine refuses a row that the
        # reader took is a second run needed.
        attempt, accepted = replace(context, notes=[]), list[Event]()
        whole = snapshots.with_removals(entries, refused, earlier, attempt)
        outcome = _apply_all(whole, attempt, accepted.append, as_of)
        if len(outcome.rejected) == len(refused):
            break
        refused = outcome.rejected
    context.notes += attempt.notes
    if on_accepted:
        for event in accepted:
            on_accepted(event)
    return outcome


def _apply_all(
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None,
    as_of: date | None,
) -> Run:
    outcome, day = Run(empty_book(context.options)), today()
    cutoff = Cutoff(as_of) if as_of else None
    for entry in ahead(entries):
        if isinstance(entry, Rejected):
            outcome.rejected.append(entry)
            continue
        if cutoff and not cutoff.counts(entry.event):
            continue
        try:
            refuse_future(entry.event, day)
            applied = outcome.book.apply(entry.event, entry.body)
        except Refusal as refusal:
            outcome.rejected.append(Rejected(source=entry.source, reason=str(refusal)))
            continue
        outcome.record(applied)
        outcome.accepted += 1
        if on_accepted:
            on_accepted(entry.event)
        if not outcome.accepted % _EVENTS_BETWEEN_REPORTS:
            context.on_progress(f"applied {outcome.accepted:,} events")
    for warning in look_alikes_in(outcome.book):
        context.note(warning)
    if cutoff:
        for deal in outcome.book.deals.values():
            outcome.record(apply_reporting_date(deal, cutoff.day))
        if count := cutoff.undated_left_out:
            context.note(f"left out {count:,} changes that came after a report for a later month")
    return outcome
