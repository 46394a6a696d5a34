"""Takes each date's positions and collateral as a deal's whole book: what is absent is gone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from stream.events.base import KEYS, Deletion, Event
from stream.files.source import Entry, ReadContext, Sourced
from stream.results.rejected import Rejected

HOLDINGS = ("position", "collateral")
# Set on a snapshot's events, so that Kafka remembers which dates were whole books.
MARK = "x_trapline_snapshot"

Entity = tuple[str, str]


@dataclass
class _Snapshot:
    """One deal on one date."""

    listed: set[Entity] = field(default_factory=set)
    last_row: int = -1  # its place in the input; -1 if it was sent earlier

    def covers(self, kind: str) -> bool:
        """Collateral alone is a revaluation, not word that every position was sold."""
        return kind == "collateral" or self.lists("position")

    def lists(self, kind: str) -> bool:
        return any(listed == kind for listed, _ in self.listed)


@dataclass
class _Versions:
    """One entity: whether it is held, from each date on."""

    by_day: dict[date, bool] = field(default_factory=dict)
    revisions: dict[date, int] = field(default_factory=dict)
    undated: bool = False
    undated_row: int = -1
    undated_replaces: date | None = None  # the latest version when the undated event came
    in_input: bool = False

    def note(self, event: Event, row: int) -> None:
        self.in_input |= row >= 0
        day = event.stated_day
        if day is None:
            self.undated, self.undated_row = not event.deleted, row
            self.undated_replaces = max(self.by_day, default=None)
            return
        if event.revision is not None:
            if event.revision <= self.revisions.get(day, -1):
                return
            self.revisions[day] = event.revision
        self.by_day[day] = not event.deleted

    def held(self, day: date, row: int) -> bool:
        latest = max((each for each in self.by_day if each <= day), default=None)
        undated = self.undated and (row < 0 or self.undated_row < row)
        if latest is None:
            return undated
        return self.by_day[latest] or (undated and latest == self.undated_replaces)


def with_removals(
    entries: Sequence[Entry],
    refused: Sequence[Rejected],
    earlier: Iterable[Event],
    context: ReadContext,
) -> Iterator[Entry]:
    """The entries, each snapshot followed by its deletions. `earlier` is what Kafka has already."""
    snapshots: defaultdict[str, defaultdict[date, _Snapshot]] = defaultdict(
        lambda: defaultdict(_Snapshot)
    )
    holdings: defaultdict[str, defaultdict[Entity, _Versions]] = defaultdict(
        lambda: defaultdict(_Versions)
    )
    rows = [(-1, event) for event in earlier if event.type in HOLDINGS]
    rows += [
        (row, e.event) for row, e in enumerate(entries) if _is_holding(e) and isinstance(e, Sourced)
    ]
    for row, event in rows:
        holdings[event.subject][event.entity].note(event, row)
        if (day := event.stated_day) is None or event.deleted:
            continue  # a deletion says nothing of the rest of the book
        if row >= 0 or MARK in (event.model_extra or ()):
            snapshot = snapshots[event.subject][day]
            if snapshot.last_row < 0 <= row:
                snapshot.listed.clear()  # this input restates a snapshot that was sent before
            snapshot.listed.add(event.entity)
            snapshot.last_row = row

    doubtful = _doubtful_days(entries, refused, context)
    removals: defaultdict[int, list[Deletion]] = defaultdict(list)
    for deal_id, by_day in snapshots.items():
        for day in sorted(by_day.keys() - doubtful):
            row = by_day[day].last_row
            removals[row] += _absent(deal_id, day, by_day[day], holdings[deal_id])
    _tell(context, snapshots, holdings, removals)

    yield from (Sourced("an earlier snapshot", deletion) for deletion in removals[-1])
    for row, entry in enumerate(entries):
        if isinstance(entry, Sourced) and _is_holding(entry) and entry.event.stated_day:
            whole = entry.event.stated_day not in doubtful
            yield (
                Sourced(entry.source, entry.event.model_copy(update={MARK: True}))
                if whole
                else entry
            )
        else:
            yield entry
        yield from (Sourced(entry.source, deletion) for deletion in removals.get(row, ()))


def _is_holding(entry: Entry) -> bool:
    return isinstance(entry, Sourced) and entry.event.type in HOLDINGS


def _absent(
    deal_id: str, day: date, snapshot: _Snapshot, holdings: dict[Entity, _Versions]
) -> Iterator[Deletion]:
    for kind in filter(snapshot.covers, HOLDINGS):
        # Collateral of that very day may have come in a file of its own.
        restates, sent_earlier = snapshot.lists(kind), snapshot.last_row < 0
        for entity in sorted(holdings.keys() - snapshot.listed):
            versions = holdings[entity]
            if entity[0] != kind or (sent_earlier and not versions.in_input):
                continue
            if day in versions.by_day and (sent_earlier or not restates):
                continue
            if versions.held(day, snapshot.last_row):
                versions.by_day[day] = False
                key = dict(zip(KEYS[kind], (deal_id, entity[1]), strict=True))
                yield Deletion.model_validate({"type": kind, "as_of": day, **key})


def _doubtful_days(
    entries: Sequence[Entry], refused: Sequence[Rejected], context: ReadContext
) -> set[date]:
    """The days of any file with a refused row, since that row may be the one that seems absent."""
    days_of: defaultdict[str, set[date]] = defaultdict(set)
    for entry in entries:
        if isinstance(entry, Sourced):
            days = days_of[_file_of(entry.source)]
            if entry.event.type in HOLDINGS and entry.event.stated_day:
                days.add(entry.event.stated_day)
    every_day, doubtful = set[date]().union(*days_of.values()), set[date]()
    for name in dict.fromkeys(_file_of(record.source) for record in refused):
        # Of a file with no good row at all, not even the days are known.
        if days := days_of.get(name, every_day):
            doubtful |= days
            context.note(
                f"--snapshot: {name} has refused rows, so nothing is removed on {_listed(days)}"
            )
    return doubtful


def _file_of(source: str) -> str:
    return source.rpartition(":")[0] or "the input"


def _listed(days: set[date]) -> str:
    return str(min(days)) if len(days) == 1 else f"{len(days)} dates, {min(days)} to {max(days)}"


def _tell(
    context: ReadContext,
    snapshots: dict[str, defaultdict[date, _Snapshot]],
    holdings: dict[str, defaultdict[Entity, _Versions]],
    removals: dict[int, list[Deletion]],
) -> None:
    days = [day for by_day in snapshots.values() for day, s in by_day.items() if s.last_row >= 0]
    if not days:
        context.note("--snapshot removes nothing: no position or collateral has an as_of")
        return
    counts = Counter(deletion.type for deletions in removals.values() for deletion in deletions)
    context.note(
        f"--snapshot removes {counts.total():,}: {counts['position']:,} of the positions and "
        f"{counts['collateral']:,} of the items of collateral"
    )
    latest = max(days)
    unlisted = [
        deal_id
        for deal_id, entities in holdings.items()
        if latest not in snapshots.get(deal_id, ())
        and any(each.held(date.max, -1) for each in entities.values())
    ]
    if unlisted:
        more = f" and {len(unlisted) - 3:,} more" if len(unlisted) > 3 else ""
        context.note(
            f"--snapshot: no rows on {latest} for {', '.join(sorted(unlisted)[:3])}{more}; what "
            "they held stays until it is deleted"
        )
