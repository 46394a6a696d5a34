"""What goes around a record's value: its origin when forwarded, and CloudEvents headers."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from stream.events.base import Event
from stream.events.decode import decode, refuse_future
from stream.events.refusal import Refusal
from stream.kafka import topics
from stream.kafka.inlets.framing import schema_headers
from stream.kafka.inlets.recognition import likeness
from stream.kafka.runtime.job import Header, Incoming, Outgoing

# The headers in which a forwarded record keeps its origin.
SOURCE, KEY, VALUE = "trapline_source", "trapline_key", "trapline_value"
PART = "trapline_part"  # It is 1 or 2, where one inlet record amounts to two events.
PASSED_OVER = b"passed over"  # A receipt has this value if an inlet record amounts to no event.
CLOUD_EVENT_TYPES = {
    "capital-events": "trapline.capital_event.v1",
    "trigger-events": "trapline.trigger_event.v1",
    "deal-status": "trapline.deal_status.v1",
    "join-ups": "trapline.join_up.v1",
    "dead-letters": "trapline.dead_letter.v1",
}
KEY_BYTES = 64 * 1024
_DEAD_LETTER_BYTES = topics.MESSAGE_BYTES - 4 * KEY_BYTES  # This leaves room for the headers.
_DAY_MS = 86_400_000
_LAST_DAY = 2_900_000  # A later timestamp is taken as this day of 9909, which a date can hold.


class Original(NamedTuple):
    source: str
    key: bytes | None
    value: bytes | None


class Address(NamedTuple):
    topic: str
    partition: int
    offset: int

    def __str__(self) -> str:
        return f"{self.topic}:{self.partition}:{self.offset}"


def address_of(record: Incoming) -> str:
    """Where a record is, as headers and messages name it."""
    return str(Address(record.topic, record.partition, record.offset))


def parse_address(text: str) -> Address | None:
    """None for other text, which a producer is free to put in any header."""
    parts = re.fullmatch(r"(.*):([0-9]{1,9}):([0-9]{1,18})", text)
    return Address(parts[1], int(parts[2]), int(parts[3])) if parts else None


def original(record: Incoming) -> Original:
    """The record as its producer wrote it, whether or not it has been forwarded since."""
    headers = dict(record.headers)
    source = headers.get(SOURCE)
    if source:
        named = source[:500].decode(errors="replace")
        return Original(named, headers.get(KEY), headers.get(VALUE, record.value))
    return Original(address_of(record), record.key, record.value)


def admit(record: Incoming, only_type: str | None, unwrapped: Event | None = None) -> Event:
    """A record's event, or a `Refusal`.

    `unwrapped` is the event, where an inlet has already taken it out of some other format.
    """
    if record.key and len(record.key) > KEY_BYTES:
        raise Refusal(f"the key has {len(record.key):,} bytes; the limit is {KEY_BYTES:,}")
    try:
        event = decode(record.value, only_type) if unwrapped is None else unwrapped
    except Refusal as refusal:
        seems = None if only_type else likeness(record.value, record.headers)
        if not seems:
            raise
        raise Refusal(f"this seems to be {seems.name}, and only inlets unwrap: {refusal}") from None
    # By the record's time, not the clock, so that reading it again gives the same answer.
    refuse_future(event, _date_of(record.timestamp // _DAY_MS))
    return event


@lru_cache(maxsize=1024)
def _date_of(day: int) -> date:
    return datetime.fromtimestamp(min(max(day, 0), _LAST_DAY) * 86_400, UTC).date()


def forwarded(record: Incoming, event: Event) -> Outgoing:
    """A record of `events` that is on the wrong partition, as it goes to the right one."""
    return event.subject.encode(), record.value, _origin(record), max(record.timestamp, 0)


def forwarded_from_inlet(record: Incoming, events: Sequence[Event]) -> list[Outgoing]:
    """Each event as plain JSON that stands alone, with the original record in its headers."""
    headers = [*_origin(record), (VALUE, record.value)]
    if record.headers:
        headers += schema_headers(record.headers)
    outgoing: list[Outgoing] = []
    for number, event in enumerate(events, 1):
        own = headers if len(events) == 1 else [*headers, (PART, b"%d" % number)]
        outgoing.append((event.subject.encode(), event.to_json(), own, max(record.timestamp, 0)))
    return outgoing


def _origin(record: Incoming) -> list[Header]:
    return [(SOURCE, address_of(record).encode()), (KEY, record.key)]


class CloudEvents:
    """Binary content mode: the attributes are headers, and the value is left as it is."""

    def __init__(self, prefix: str, topic: str) -> None:
        self._fixed = [
            ("ce_specversion", b"1.0"),
            ("ce_source", f"/trapline/{prefix}".encode()),
            ("ce_type", CLOUD_EVENT_TYPES[topic].encode()),
        ]

    def headers(self, event_id: str, content_type: bytes = b"application/json") -> list[Header]:
        return [*self._fixed, ("ce_id", event_id.encode()), ("content-type", content_type)]


def refused_offset(letter: Incoming) -> int | None:
    """Where on `events` a dead letter's record lies. None if it was refused on an inlet."""
    event_id = dict(letter.headers).get("ce_id") or b""
    refused = parse_address(event_id.decode(errors="replace"))
    return refused.offset if refused and refused.topic.endswith(f".{topics.EVENTS}") else None


def dead_letter(record: Incoming, reason: str, cloud_events: CloudEvents) -> Outgoing:
    """A refused record as its producer wrote it, with headers that say where from and why."""
    source, key, value = original(record)
    headers = [
        ("reason", reason.encode(errors="replace")[:8192]),
        ("source", source.encode()),
        *schema_headers(record.headers),
        *cloud_events.headers(address_of(record), b"application/octet-stream"),
    ]
    # A compressed record can unpack to more than any topic takes, and would block its partition.
    if len(key or b"") + len(value or b"") > _DEAD_LETTER_BYTES:
        key = key and key[:KEY_BYTES]
        value = value and value[:KEY_BYTES]
        headers.append(("truncated", b"true"))
    return key, value, headers, None
