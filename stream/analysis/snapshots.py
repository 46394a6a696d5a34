"""Takes each date's positions and collateral as a deal's whole book: what is absent is gone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import chain, repeat

from stream.analysis.as_of import Entity
from stream.events.base import KEYS, Deletion, Event
from stream.files.source import Entry, ReadContext, Sourced
from stream.results.rejected import Rejected

HOLDINGS = ("position", "collateral")
# Set on a snapshot's events, so that Kafka remembers which dates were whole books.
MARK = "x_trapline_snapshot"
# Rows are numbered by their place in the input. This stands for all that was sent before it.
_EARLIER = -1


@dataclass
class _Snapshot:
    """One deal on one date."""

    listed: set[Entity] = field(default_factory=set)
    last_row: int = _EARLIER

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
    undated: bool = False  # whether an event without a date says that it is held
    undated_row: int = _EARLIER
    undated_replaces: date | None = None  # the latest version when the undated event came
    in_input: bool = False

    def note(self, event: Event, row: int) -> None:
        self.in_input |= row != _EARLIER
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
        """On that day, as far as a snapshot that ends at that row can know."""
        latest = max((each for each in self.by_day if each <= day), default=None)
        undated = self.undated and (row == _EARLIER or self.undated_row < row)
        if latest is None:
            return undated
        return self.by_day[latest] or (undated and latest == self.undated_replaces)


@dataclass
class _DealHoldings:
    """All that has been said of one deal's positions and collateral."""

    snapshots: dict[date, _Snapshot] = field(default_factory=lambda: defaultdict(_Snapshot))
    entities: dict[Entity, _Versions] = field(default_factory=lambda: defaultdict(_Versions))

    def note(self, event: Event, row: int) -> None:
        self.entities[event.entity].note(event, row)
        if event.stated_day is None or event.deleted:
            return  # neither says anything of the rest of the book
        if row != _EARLIER or MARK in (event.model_extra or ()):
            snapshot = self.snapshots[event.stated_day]
            if snapshot.last_row == _EARLIER and row != _EARLIER:
                snapshot.listed.clear()  # this input restates a snapshot that was sent before
            snapshot.listed.add(event.entity)
            snapshot.last_row = row

    def remove_absent(self, deal_id: str, day: date) -> Iterator[Deletion]:
        """A deletion for each entity that is held on that day, but is not in its snapshot."""
        snapshot = self.snapshots[day]
        sent_earlier = snapshot.last_row == _EARLIER
        for kind in filter(snapshot.covers, HOLDINGS):
            # Collateral of that very day may have come in a file of its own.
            restates = snapshot.lists(kind) and not sent_earlier
            for entity in sorted(self.entities.keys() - snapshot.listed):
                versions = self.entities[entity]
                if entity[0] != kind or (sent_earlier and not versions.in_input):
                    continue
                if day in versions.by_day and not restates:
                    continue
                if versions.held(day, snapshot.last_row):
                    versions.by_day[day] = False
                    key = dict(zip(KEYS[kind], (deal_id, entity[1]), strict=True))
                    yield Deletion.model_validate({"type": kind, "as_of": day, **key})

    def holds_anything(self) -> bool:
        return any(each.held(date.max, _EARLIER) for each in self.entities.values())


def with_removals(
    entries: Sequence[Entry],
    refused: Sequence[Rejected],
    earlier: Iterable[Event],
    context: ReadContext,
) -> Iterator[Entry]:
    """The entries, each snapshot followed by its deletions. `earlier` is what Kafka has already."""
    deals: defaultdict[str, _DealHoldings] = defaultdict(_DealHoldings)
    read = ((row, entry.event) for row, entry in enumerate(entries) if isinstance(entry, Sourced))
    for row, event in chain(zip(repeat(_EARLIER), earlier), read):
        if event.type in HOLDINGS:
            deals[event.subject].note(event, row)

    doubtful = _doubtful_days(entries, refused, context)
    removals: defaultdict[int, list[Deletion]] = defaultdict(list)  # by the row that they follow
    for deal_id, deal in deals.items():
        for day in sorted(deal.snapshots.keys() - doubtful):
            removals[deal.snapshots[day].last_row] += deal.remove_absent(deal_id, day)
    _tell(context, deals, chain(*removals.values()))

    yield from (Sourced("an earlier snapshot", deletion) for deletion in removals[_EARLIER])
    for row, entry in enumerate(entries):
        yield _marked(entry, doubtful) if isinstance(entry, Sourced) else entry
        yield from (Sourced(entry.source, deletion) for deletion in removals.get(row, ()))


def _snapshot_day(event: Event) -> date | None:
    return event.stated_day if event.type in HOLDINGS else None


def _marked(entry: Sourced, doubtful: set[date]) -> Sourced:
    day = _snapshot_day(entry.event)
    if day is None or day in doubtful:
        return entry
    return Sourced(entry.source, entry.event.model_copy(update={MARK: True}))


def _doubtful_days(
    entries: Sequence[Entry], refused: Sequence[Rejected], context: ReadContext
) -> set[date]:
    """The days of any file with a refused row, since that row may be the one that seems absent."""
    days_of: defaultdict[str, set[date]] = defaultdict(set)
    for entry in entries:
        if isinstance(entry, Sourced):
            days = days_of[_file_of(entry.source)]
            if day := _snapshot_day(entry.event):
                days.add(day)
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
    context: ReadContext, deals: dict[str, _DealHoldings], removals: Iterable[Deletion]
) -> None:
    snapshots = chain.from_iterable(deal.snapshots.items() for deal in deals.values())
    days = [day for day, snapshot in snapshots if snapshot.last_row != _EARLIER]
    if not days:
        context.note("--snapshot removes nothing: no position or collateral has an as_of")
        return
    counts = Counter(deletion.type for deletion in removals)
    context.note(
        f"--snapshot removes {counts.total():,}: {counts['position']:,} of the positions and "
        f"{counts['collateral']:,} of the items of collateral"
    )
    latest = max(days)
    unlisted = [
        name
        for name, deal in deals.items()
        if latest not in deal.snapshots and deal.holds_anything()
    ]
    if unlisted:
        more = f" and {len(unlisted) - 3:,} more" if len(unlisted) > 3 else ""
        context.note(
            f"--snapshot: no rows on {latest} for {', '.join(sorted(unlisted)[:3])}{more}; what "
            "they held stays until it is deleted"
        )
