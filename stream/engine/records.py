"""The latest accepted event of an entity, and whether a new one replaces it."""

from typing import Literal, NamedTuple, TypeAlias

from stream.events.base import Event, Strict
from stream.events.decode import parse_json, validate
from stream.events.refusal import Refusal

Verdict: TypeAlias = Literal["applied", "repeat", "stale"]


class StoredEvent(NamedTuple):
    revision: int | None  # the highest seen, which outlives events that carry none
    body: bytes  # JSON takes a tenth of a model's memory, and is what the changelog stores

    def event(self) -> Event:
        return validate(parse_json(self.body))


def judge(held: StoredEvent | None, event: Event, body: bytes) -> Verdict:
    if held is None:
        return "repeat" if event.deleted and not leaves_marker(event, event.revision) else "applied"
    if body == held.body:
        return "repeat"
    if event.revision is None or held.revision is None or event.revision > held.revision:
        return "applied"
    if event.revision < held.revision:
        return "stale"
    earlier = held.event()
    if earlier.revision is None:
        return "stale"  # this revision was applied once, and an event without one has followed
    if _content(earlier) == _content(event):
        return "repeat"
    raise Refusal(
        f"{event.label()}: revision {event.revision} conflicts with an earlier event of the same "
        "revision and other content; raise the revision to restate it"
    )


def record_after(held: StoredEvent | None, event: Event, body: bytes) -> StoredEvent | None:
    revision = held.revision if held and event.revision is None else event.revision
    if event.deleted and not leaves_marker(event, revision):
        return None
    return StoredEvent(revision, body)


def leaves_marker(deletion: Event, revision: int | None) -> bool:
    """A marker keeps a stale event from reviving the entity, and a closed deal off the list."""
    return revision is not None or deletion.type == "deal"


def _content(value: object) -> object:
    """An event's figures, whatever their spelling, without the pass-through fields."""
    if isinstance(value, tuple):
        return [_content(item) for item in value]
    if isinstance(value, Strict):
        return {name: _content(item) for name, item in value.__dict__.items()}
    return value
