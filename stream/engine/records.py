"""The latest accepted event of an entity, and whether a new one replaces it."""

from datetime import date

from stream.engine import database_rows
from stream.engine.database_rows import DatabaseRows, Outcome
from stream.events.base import Event, Strict
from stream.events.decode import parse_json, validate
from stream.events.origin import ORIGIN, RowOrigin, origin_of
from stream.events.refusal import Refusal
from stream.rules.value import Value


class StoredEvent(Value, frozen=True):
    """An entity's event, and the highest marks seen, which outlive events that carry none."""

    revision: int | None  # among events without a date
    body: bytes  # JSON takes a tenth of a model's memory, and is what the changelog stores
    day: date | None = None
    day_revision: int | None = None  # among events of that day
    database_rows: DatabaseRows | None = None  # only for an entity that a database table has fed

    def event(self) -> Event:
        return validate(parse_json(self.body))


_NOTHING = StoredEvent(None, b"")
_NO_ROWS = DatabaseRows()


def judge(held: StoredEvent | None, event: Event, body: bytes) -> Outcome:
    """Whether an event changes its entity. May raise `Refusal`.

    A change from a table goes by the database's order, and any other by its date and revision.
    """
    if held is not None and body == held.body:
        return "repeat"
    if origin := origin_of(event):
        known = (held and held.database_rows) or _NO_ROWS
        exists = held is not None and (bool(known.rows) or not held.event().deleted)
        outcome = database_rows.judge(known, event, origin, body, exists)
        if held is not None or outcome != "applied":
            return outcome
    if held is None:
        changes_nothing = event.deleted and record_after(None, event, body) is None
        return "repeat" if changes_nothing else "applied"
    return _judge_by_marks(held, event)


def _judge_by_marks(held: StoredEvent, event: Event) -> Outcome:
    """The later date wins, and then the higher revision. Without either, the later arrival."""
    day, highest = event.stated_day, held.revision
    if day:
        if day != held.day:
            return "stale" if held.day and day < held.day else "applied"
        highest = held.day_revision
    if event.revision is None or highest is None or event.revision > highest:
        return "applied"
    if ORIGIN.encode() in held.body:
        _refuse_if_inserted_again(held.event(), event)
    if event.revision < highest:
        return "stale"
    earlier = held.event()
    if earlier.revision is None or earlier.stated_day != day:
        return "stale"  # this revision was applied once, and another event has followed
    if _content(earlier) == _content(event):
        return "repeat"
    raise Refusal(
        f"{event.label()}: revision {event.revision} conflicts with an earlier event of the same "
        "revision and other content; raise the revision to restate it"
    )


def _refuse_if_inserted_again(earlier: Event, event: Event) -> None:
    origin = origin_of(earlier)
    if origin and origin.operation == "tombstone" and not event.deleted:
        raise Refusal(
            f"{event.label()}: revision {event.revision} was reached before the row's tombstone, "
            f"so this is either a new row or a redelivery: {database_rows.NEEDS_AN_ORDER}"
        )


def record_after(held: StoredEvent | None, event: Event, body: bytes) -> StoredEvent | None:
    """What is kept once an event that was judged "applied" is in. May raise `Refusal`.

    After a change from a table, the event that is kept may be that of another of its rows.
    A deletion leaves a marker where one is needed to keep a stale event from reviving the entity,
    or a closed deal off the list.
    """
    held = held or _NOTHING
    stated_day, stated_revision, rows = event.stated_day, event.revision, held.database_rows
    is_gone = event.deleted
    if origin := origin_of(event):
        rows = database_rows.after(rows or _NO_ROWS, event, origin, body)
        if _is_a_later_row(held, event, origin, rows):
            return StoredEvent(held.revision, held.body, held.day, held.day_revision, rows)
        if rows.rows:
            first = rows.rows[0]
            stated_day, stated_revision, body = first.day, first.revision, first.body
            is_gone = False
    elif rows and is_gone:
        rows = database_rows.emptied(rows)

    revision, day, day_revision = held.revision, held.day, held.day_revision
    if stated_day:
        if stated_day != day or stated_revision is not None:
            day, day_revision = stated_day, stated_revision
    elif stated_revision is not None:
        revision = stated_revision
    is_marked = revision is not None or day is not None or (rows and rows.removals)
    if is_gone and not is_marked and event.type != "deal":
        return None
    return StoredEvent(revision, body, day, day_revision, rows)


def _is_a_later_row(held: StoredEvent, event: Event, origin: RowOrigin, rows: DatabaseRows) -> bool:
    """Whether the held event stands, as a later version that is not among the known rows.

    It was sent by hand, or read from the table by a release that kept no rows.
    """
    days = [event.stated_day, origin.old_as_of, *(row.day for row in rows.rows[:1])]
    latest = max(filter(None, days), default=None)
    if not (origin.key_columns and latest and held.day and latest < held.day):
        return False
    earlier = held.event()
    return earlier.stated_day == held.day and origin_of(earlier) is None


def _content(value: object) -> object:
    """An event's figures, whatever their spelling, without the pass-through fields."""
    if isinstance(value, tuple):
        return [_content(item) for item in value]
    if isinstance(value, Strict):
        return {name: _content(item) for name, item in value.__dict__.items()}
    return value
