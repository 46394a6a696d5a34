"""The rows that a database table holds for one entity, kept in step with the table's changes.

An entity can have several rows. A table may keep one for each date, and under a surrogate key a
new row can arrive before the old one's delete. The row with the latest date, and then the highest
revision, is the entity. A change only ever touches its own row.
"""

from datetime import date
from typing import Literal, TypeAlias
from zlib import crc32

from stream.events.base import Event
from stream.events.origin import LogOrder, RowOrigin, precedes
from stream.events.refusal import Refusal
from stream.rules.value import Value

Outcome: TypeAlias = Literal["applied", "repeat", "stale"]

# An entity's older rows are forgotten past this size, which is some 200 ordinary rows.
KEPT_BYTES = 64 * 1024

_NEEDS_THE_OLD_ROW = (
    "set REPLICA IDENTITY FULL on the table, and if its rows are flattened put the identifiers in "
    "the connector's message.key.columns; then send deleted: true for what the row was"
)
NEEDS_AN_ORDER = (
    "send Debezium's whole change events, or flatten them with "
    "add.fields=op,lsn,source.ts_ms,source.sequence and delete.tombstone.handling.mode=rewrite"
)


class DatabaseRow(Value, frozen=True, array_like=True):
    key: str
    partition: int
    order: LogOrder | None  # of the change or snapshot that gave the row as it is
    # Of its latest change. A snapshot does not move this, because a transaction that was open
    # during the snapshot comes after it with an earlier position.
    changed_at: LogOrder | None
    day: date | None
    revision: int | None
    body: bytes


class Removal(Value, frozen=True, array_like=True):
    """The latest delete on one partition of the inlet. Any earlier change there is a redelivery."""

    key: str
    partition: int
    order: LogOrder
    checksum: int


class DatabaseRows(Value, frozen=True, array_like=True):
    key_columns: str = ""
    rows: tuple[DatabaseRow, ...] = ()  # the one that counts comes first
    removals: tuple[Removal, ...] = ()
    forgotten: int = 0  # how many older rows the table has besides


def judge(
    known: DatabaseRows, event: Event, origin: RowOrigin, body: bytes, exists: bool
) -> Outcome:
    """What a change amounts to, for an entity that `exists` or not. May raise `Refusal`."""
    rows = _rows_under(known, origin)
    own = next((row for row in rows if row.key == origin.key), None)
    if own:
        return _judge_against_row(own, event, origin, body)

    removals = _removals_before(known, origin)
    for removal in removals:
        if removal.order == origin.order and removal.checksum == crc32(body):
            return "repeat"
        if precedes(origin.order, removal.order):
            return "stale"
    if not origin.unproven:
        return "applied"
    if origin.removes_row and not any(removal.key == origin.key for removal in removals):
        raise Refusal(
            f"{event.label()}: the deleted row {_named(origin)} is not known by these identifiers, "
            f"which may be its columns' defaults: {_NEEDS_THE_OLD_ROW}"
        )
    # An entity that exists must have a row. If none that is known can be it, this one is.
    is_its_row = exists and (not rows or known.forgotten)
    if not origin.removes_row and not is_its_row:
        raise Refusal(
            f"{event.label()}: the updated row {_named(origin)} is not known by these identifiers, "
            f"and the record does not say what it was before: {_NEEDS_THE_OLD_ROW}"
        )
    return "applied"


def _judge_against_row(own: DatabaseRow, event: Event, origin: RowOrigin, body: bytes) -> Outcome:
    is_snapshot = origin.operation == "snapshot"
    is_in_order = origin.order != own.order  # false if only their arrival tells the two apart
    if precedes(origin.order, own.order if is_snapshot else own.changed_at):
        return "stale"
    if origin.order and body == own.body:
        return "repeat"
    if origin.order and is_in_order and origin.order == own.changed_at:
        return "stale"  # it was applied once, and a snapshot has followed

    day = event.stated_day
    if day and own.day and day < own.day:
        if origin.operation == "insert" or (is_snapshot and not is_in_order):
            return "stale"  # it is another, older row, which the key does not tell from this one
        if not is_in_order:
            raise Refusal(
                f"{event.label()}: as_of goes back from {own.day} to {day}, and nothing says "
                f"whether that is a correction or a redelivery: {NEEDS_AN_ORDER}"
            )
    was_older = origin.old_as_of and own.day and origin.old_as_of < own.day
    if was_older and is_in_order and not origin.key_columns:
        raise Refusal(
            f"{event.label()}: the row of {origin.old_as_of} has the same key as that of "
            f"{own.day}: add as_of to the connector's message.key.columns"
        )
    # Without an order from the database, a revision is the only one that there is.
    is_comparable = not is_in_order and day == own.day and event.revision is not None
    if is_comparable and (event.revision or 0) < (own.revision or 0):
        return "stale"
    return "applied"


def after(known: DatabaseRows, event: Event, origin: RowOrigin, body: bytes) -> DatabaseRows:
    """The rows once a change that was judged "applied" is in. May raise `Refusal`."""
    before = _rows_under(known, origin)
    own = next((row for row in before if row.key == origin.key), None)
    others = [row for row in before if row is not own]
    forgotten = known.forgotten if before else 0
    if origin.removes_row:
        if forgotten and not others:
            raise Refusal(
                f"{event.label()}: the row that would count next is too old to have been kept: "
                "take a new snapshot with the connector's snapshot.mode, or send deleted: true"
            )
        if forgotten and not own:
            forgotten -= 1
        removals = _removals_after(known, origin, body)
        return DatabaseRows(origin.key_columns, tuple(others), removals, forgotten)

    changed_at = origin.order
    if origin.operation == "snapshot":
        earlier = (removal.order for removal in _removals_before(known, origin))
        changed_at = own.changed_at if own else next(earlier, None)
    day, revision = event.stated_day, event.revision
    row = DatabaseRow(origin.key, origin.partition, origin.order, changed_at, day, revision, body)
    if origin.operation == "snapshot":
        # A row that is still in the table comes again. One that went unseen, as in a TRUNCATE,
        # must not count once this one is deleted.
        others = [other for other in others if not _is_replaced(other, row)]
    ranked = sorted([row, *others], key=_rank, reverse=True)
    if forgotten and not own and ranked[-1] is row:
        ranked.pop()  # rows that were forgotten may come between it and the others
        if origin.operation != "update":  # an updated row is among the forgotten already
            forgotten += 1
    kept = _that_fit(ranked)
    forgotten += len(ranked) - len(kept)
    return DatabaseRows(origin.key_columns, kept, known.removals, forgotten)


def emptied(known: DatabaseRows) -> DatabaseRows:
    """The rows after a deletion that was sent by hand, which holds for every row so far."""
    latest = {removal.partition: removal for removal in known.removals}
    for row in known.rows:
        removal = latest.get(row.partition)
        if row.order and not (removal and precedes(row.order, removal.order)):
            latest[row.partition] = Removal(row.key, row.partition, row.order, crc32(row.body))
    return DatabaseRows(known.key_columns, removals=tuple(latest.values()))


def _rows_under(known: DatabaseRows, origin: RowOrigin) -> tuple[DatabaseRow, ...]:
    """No rows if the connector's key has changed, since no change could name one of them again."""
    return known.rows if known.key_columns == origin.key_columns else ()


def _removals_before(known: DatabaseRows, origin: RowOrigin) -> list[Removal]:
    """Those that a change would have followed on its way here."""
    return [
        removal
        for removal in known.removals
        if removal.partition == origin.partition or removal.key == origin.key
    ]


def _removals_after(known: DatabaseRows, origin: RowOrigin, body: bytes) -> tuple[Removal, ...]:
    """A delete takes the place of those that it followed."""
    replaced = _removals_before(known, origin)
    removals = [removal for removal in known.removals if removal not in replaced]
    if origin.order:
        removals.append(Removal(origin.key, origin.partition, origin.order, crc32(body)))
    return tuple(removals)


def _is_replaced(old: DatabaseRow, new: DatabaseRow) -> bool:
    return (old.day, old.revision) == (new.day, new.revision) and precedes(old.order, new.order)


def _rank(row: DatabaseRow) -> tuple[date, int, int, tuple[int, ...]]:
    order = row.order or LogOrder("", (), 0)
    revision = -1 if row.revision is None else row.revision
    return row.day or date.min, revision, order.time_ms, order.position


def _that_fit(ranked: list[DatabaseRow]) -> tuple[DatabaseRow, ...]:
    size = 0
    for count, row in enumerate(ranked[1:], 1):
        size += len(row.body)
        if size > KEPT_BYTES:
            return tuple(ranked[:count])
    return tuple(ranked)


def _named(origin: RowOrigin) -> str:
    return f"({origin.key_columns}) = ({origin.key})"
