"""The latest accepted event of an entity, and whether a new one replaces it."""

from datetime import date
from typing import Literal, TypeAlias

from stream.events.base import Event, Strict
from stream.events.decode import parse_json, validate
from stream.events.refusal import Refusal
from stream.rules.value import Value

Verdict: TypeAlias = Literal["applied", "repeat", "stale"]


class StoredEvent(Value, frozen=True):
    """An entity's event, and the highest marks seen, which outlive events that carry none."""

    revision: int | None  # among events without a date
    body: bytes  # JSON takes a tenth of a model's memory, and is what the changelog stores
    day: date | None = None
    day_revision: int | None = None  # among events of that day

    def event(self) -> Event:
        return validate(parse_json(self.body))


_NOTHING = StoredEvent(None, b"")


def judge(held: StoredEvent | None, event: Event, body: bytes) -> Verdict:
    if held is None:
        return "repeat" if event.deleted and not record_after(None, event, body) else "applied"
    if body == held.body:
        return "repeat"
    day, highest = event.stated_day, held.revision
    if day:
        if day != held.day:
            return "stale" if held.day and day < held.day else "applied"
        highest = held.day_revision
    if event.revision is None or highest is None or event.revision > highest:
        return "applied"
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


def record_after(held: StoredEvent | None, event: Event, body: bytes) -> StoredEvent | None:
    """A deletion leaves a marker where one is needed.

    It keeps a stale event from reviving the entity, and a closed deal off the list.
    """
    held = held or _NOTHING
    revision, day, day_revision = held.revision, held.day, held.day_revision
    if stated := event.stated_day:
        if stated != day or event.revision is not None:
            day, day_revision = stated, event.revision
    elif event.revision is not None:
        revision = event.revision
    if event.deleted and revision is None and day is None and event.type != "deal":
        return None
    return StoredEvent(revision, body, day, day_revision)


def _content(value: object) -> object:
    """An event's figures, whatever their spelling, without the pass-through fields."""
    if isinstance(value, tuple):
        return [_content(item) for item in value]
    if isinstance(value, Strict):
        return {name: _content(item) for name, item in value.__dict__.items()}
    return value
