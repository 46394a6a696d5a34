"""Runs the engine over entries, from wherever they come."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from pydantic import Field

from stream.analysis import snapshots
from stream.analysis.as_of import Cutoff
from stream.analysis.look_alikes import look_alikes_in
from stream.analysis.trusts import total_warnings
from stream.engine.apply import apply_reporting_date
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
    book: Book = field(default_factory=Book)
    capital_changes: list[CapitalChange] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    trigger_events: list[TriggerEvent] = field(default_factory=list)
    accepted: int = 0

    @cached_property
    def capital_events(self) -> list[CapitalEvent]:
        return [change.event() for change in self.capital_changes]

    def replay(self) -> Replay:
        deals = self.book.results()
        return Replay(
            deals=deals,
            capital_events=self.capital_events,
            join_ups=self.book.join_ups(),
            rejected=self.rejected,
            trigger_events=self.trigger_events,
            warnings=total_warnings(deals),
        )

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
    """`earlier` is input that was sent before, which a snapshot may remove."""
    if not context.options.snapshot:
        return _run_to(as_of, entries, context, on_accepted)
    entries, earlier = list(entries), list(earlier)
    refused = [entry for entry in entries if isinstance(entry, Rejected)]
    for _ in range(2):
        # A file with a refused row removes nothing. Only if the engine refuses a row that the
        # reader took is a second run needed.
        attempt, accepted = replace(context, notes=[]), list[Event]()
        whole = snapshots.with_removals(entries, refused, earlier, attempt)
        outcome = _run_to(as_of, whole, attempt, accepted.append)
        if len(outcome.rejected) == len(refused):
            break
        refused = outcome.rejected
    context.notes += attempt.notes
    if on_accepted:
        for event in accepted:
            on_accepted(event)
    return outcome


def _run_to(
    as_of: date | None,
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None,
) -> Run:
    if as_of is None:
        return _apply_all(entries, context, on_accepted)

    cutoff = Cutoff(as_of)
    counted = (each for each in entries if isinstance(each, Rejected) or cutoff.counts(each.event))
    outcome = _apply_all(counted, context, on_accepted)
    for deal in outcome.book.deals.values():
        applied = apply_reporting_date(deal, as_of)
        outcome.capital_changes += applied.capital_changes
        outcome.trigger_events += applied.trigger_events
    if left_out := cutoff.undated_left_out:
        context.note(f"left out {left_out:,} changes that came after a report for a later month")
    return outcome


def _apply_all(
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None = None,
) -> Run:
    outcome, day = Run(empty_book(context.options)), today()
    for entry in ahead(entries):
        if isinstance(entry, Rejected):
            outcome.rejected.append(entry)
            continue
        try:
            refuse_future(entry.event, day)
            applied = outcome.book.apply(entry.event, entry.body)
        except Refusal as refusal:
            outcome.rejected.append(Rejected(source=entry.source, reason=str(refusal)))
            continue
        outcome.capital_changes += applied.capital_changes
        outcome.trigger_events += applied.trigger_events
        outcome.accepted += 1
        if on_accepted:
            on_accepted(entry.event)
        if not outcome.accepted % 2000:
            context.on_progress(f"applied {outcome.accepted:,} events")
    for warning in look_alikes_in(outcome.book):
        context.note(warning)
    return outcome
