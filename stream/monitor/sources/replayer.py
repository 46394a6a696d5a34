"""Replays the files' events again and again, but only for the deals whose events have changed."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from stream.analysis.replay import Run, run
from stream.files.source import Entry, ReadContext, ReadOptions, Sourced
from stream.results.rejected import Rejected

BySubject: TypeAlias = dict[str, list[Sourced]]  # a subject is a deal or a portfolio


class Replayed(NamedTuple):
    entries: list[Sourced]
    rejected: list[Rejected]


def by_subject(entries: Iterable[Entry]) -> BySubject:
    grouped = defaultdict(list)
    for entry in entries:
        if isinstance(entry, Sourced):
            grouped[entry.event.subject].append(entry)
    return dict(grouped)


class Replayer:
    def __init__(self, options: ReadOptions, on_progress: Callable[[str], None]) -> None:
        self._context = ReadContext(replace(options, snapshot=False))
        self._on_progress = on_progress
        self.applied: dict[str, Replayed] = {}

    def replay(self, inputs: BySubject, held: Container[str] = ()) -> dict[str, Run]:
        """The new outcome of each subject that changed, unless it is `held` as it was."""
        outcomes = {name: Run() for name in self.applied if name not in inputs and name not in held}
        for subject in outcomes:
            del self.applied[subject]
        live = {subject: entries for subject, entries in inputs.items() if subject not in held}
        changed = [subject for subject, entries in live.items() if self._differs(subject, entries)]
        for count, subject in enumerate(changed, 1):
            self._on_progress(f"working out deal {count:,} of {len(changed):,}")
            outcomes[subject] = run(live[subject], self._context)
        for subject, entries in live.items():
            rejected = outcomes[subject].rejected if subject in outcomes else []
            self.applied[subject] = Replayed(entries, rejected)
        return outcomes

    def _differs(self, subject: str, entries: list[Sourced]) -> bool:
        """A refused row may have moved, or its date have come, so it is always tried again."""
        before = self.applied.get(subject)
        return before is None or bool(before.rejected) or not same_events(before.entries, entries)

    def rejected(self, entries: Sequence[Entry]) -> list[Rejected]:
        """The reader's refusals and the engine's, in the order of the input."""
        by_engine = [record for each in self.applied.values() for record in each.rejected]
        refused = [entry for entry in entries if isinstance(entry, Rejected)] + by_engine
        if by_engine:
            places = {entry.source: place for place, entry in enumerate(entries)}
            refused.sort(key=lambda record: places.get(record.source, len(places)))
        return refused


def same_events(before: list[Sourced], now: list[Sourced]) -> bool:
    """By their JSON, in which a stated default differs from an omitted one, as `assumed` does."""
    return len(before) == len(now) and all(
        old.event is new.event or old.event.to_json() == new.event.to_json()
        for old, new in zip(before, now, strict=True)
    )
