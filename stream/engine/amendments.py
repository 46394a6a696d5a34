"""How a deal's own terms changed from one dated version to the next.

Only the terms that changed are kept. A version that comes late must still find its place, so each
month's latest day and revision are kept too, as runs: a regular calendar of any length is one run.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import groupby
from typing import TypeAlias

from stream.engine import records
from stream.engine.calculation.own_terms import EVER, OwnTerms, Schedule, in_month, own_terms
from stream.engine.records import StoredEvent
from stream.events.base import Event
from stream.events.deal import Deal
from stream.events.refusal import Refusal
from stream.rules.months import last_day, month_of
from stream.rules.value import Value

# From one month's version to the next: the months between, its day, and the rise in revision.
# Last comes how many times in a row that step is taken.
CalendarRun: TypeAlias = tuple[int, int, int, int]
_MONTH_END = 31
_NO_REVISION = -1


class TermsVersion(Value, frozen=True, array_like=True):
    day: date  # `date.min` for an undated version that came before any dated one
    revision: int
    terms: OwnTerms


class Amendments(Value, frozen=True):
    first: TermsVersion | None = None  # it also serves the months before its own
    changes: tuple[tuple[int, OwnTerms], ...] = ()  # each from a month on
    calendar: tuple[CalendarRun, ...] = ()

    def schedule(self) -> Schedule[OwnTerms]:
        """Empty while every dated version has been a deletion."""
        return ((EVER, self.first.terms), *self.changes) if self.first else ()


def after(before: Amendments | None, held: StoredEvent | None, event: Event) -> Amendments | None:
    """With one more `deal` event. None for as long as no version has had a date.

    `held` is the deal's record before it. A deletion closes the deal, and amends no month.
    """
    day = event.stated_day or (held.day if held else None)  # undated, it corrects the latest
    if day is None:
        return None
    if before is None:
        before = Amendments()
        if held:
            before = _with(before, held.event(), held.day or date.min)
    return _with(before, event, day)


def from_events(events: Iterable[Event]) -> Amendments | None:
    """From all of a deal's `deal` events, in the order of arrival."""
    amendments, held = None, None
    for event in events:
        body = event.to_json()
        with suppress(Refusal):  # a conflict, of which the first counts
            applies = records.judge(held, event, body) == "applied"
            if applies or is_late(held, event):
                amendments = after(amendments, held, event)
            if applies:
                held = records.record_after(held, event, body)
    return amendments


def is_late(held: StoredEvent | None, event: Event) -> bool:
    """Whether it is dated before the version that is held, and so speaks of earlier months."""
    return bool(held and held.day and event.stated_day and event.stated_day < held.day)


def _with(amendments: Amendments, event: Event, day: date) -> Amendments:
    if not isinstance(event, Deal):
        return amendments
    # The revisions of undated events are a series of their own.
    revision = event.revision if event.stated_day and event.revision is not None else _NO_REVISION
    new = TermsVersion(day, revision, own_terms(event))
    first = amendments.first
    if first is None or day < first.day:
        first = new
    elif day == first.day:
        first = _winner(first, new)

    by_month, month = dict(_versions(amendments)), month_of(day)
    if day != date.min:
        old = by_month.get(month)
        if old is None or old.day < day:
            by_month[month] = new
        elif old.day == day:
            by_month[month] = _winner(old, new)
    return _packed(first, by_month)


def _winner(old: TermsVersion, new: TermsVersion) -> TermsVersion:
    """Of two for one day. As for any entity, the highest revision seen outlives its event."""
    if new.revision == _NO_REVISION:
        return TermsVersion(new.day, old.revision, new.terms)
    return new if new.revision > old.revision else old


def _versions(amendments: Amendments) -> Iterator[tuple[int, TermsVersion]]:
    """Each month that has a version, with its latest."""
    month, revision, schedule = 0, _NO_REVISION, amendments.schedule()
    for months_between, day, rise, times in amendments.calendar:
        for _ in range(times):
            month, revision = month + months_between, revision + rise
            end = last_day(month)
            dated = end.replace(day=min(day, end.day))
            yield month, TermsVersion(dated, revision, in_month(schedule, month))


def _packed(first: TermsVersion, by_month: dict[int, TermsVersion]) -> Amendments:
    changes, steps = [], []
    last_month, last_revision, last_terms = 0, _NO_REVISION, first.terms
    for month, version in sorted(by_month.items()):
        day = _MONTH_END if version.day == last_day(month) else version.day.day
        steps.append((month - last_month, day, version.revision - last_revision))
        if version.terms != last_terms:
            changes.append((month, version.terms))
        last_month, last_revision, last_terms = month, version.revision, version.terms
    calendar = tuple((*step, len(list(same))) for step, same in groupby(steps))
    return Amendments(first, tuple(changes), calendar)
