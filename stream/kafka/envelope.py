"""What goes around a record's value: its origin when forwarded, and CloudEvents headers."""

from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from stream.events.base import Event
from stream.events.decode import decode, refuse_future
from stream.events.refusal import Refusal
from stream.kafka import topics
from stream.kafka.inlets.framing import schema_headers
from stream.kafka.inlets.recognition import likeness
from stream.kafka.runtime.job import Headers, Incoming, Outgoing
from stream.kafka.topics import MESSAGE_BYTES

SOURCE, KEY, VALUE = "trapline_source", "trapline_key", "trapline_value"
CLOUD_EVENT_TYPES = {
    "capital-events": "trapline.capital_event.v1",
    "trigger-events": "trapline.trigger_event.v1",
    "deal-status": "trapline.deal_status.v1",
    "join-ups": "trapline.join_up.v1",
    "dead-letters": "trapline.dead_letter.v1",
}
KEY_BYTES = 64 * 1024
_DEAD_LETTER_BYTES = MESSAGE_BYTES - 4 * KEY_BYTES
_DAY_MS, _LAST_DAY = 86_400_000, 2_900_000  # the last day is in the year 9909


class Original(NamedTuple):
    source: str
    key: bytes | None
    value: bytes | None


def position_of(record: Incoming) -> str:
    return f"{record.topic}:{record.partition}:{record.offset}"


def original(record: Incoming) -> Original:
    """The record as its producer wrote it, whether or not it has been forwarded since."""
    headers = dict(record.headers)
    if source := headers.get(SOURCE):
        named = source[:500].decode(errors="replace")
        return Original(named, headers.get(KEY), headers.get(VALUE, record.value))
    return Original(position_of(record), record.key, record.value)


def admit(record: Incoming, only_type: str | None, unwrapped: Event | None = None) -> Event:
    """`unwrapped` is the event, where an inlet has taken it out of some other format."""
    if record.key and len(record.key) > KEY_BYTES:
        raise Refusal(f"the key has {len(record.key):,} bytes; the limit is {KEY_BYTES:,}")
    try:
        event = decode(record.value, only_type) if unwrapped is None else unwrapped
    except Refusal as refusal:
        if only_type or not (seems := likeness(record.value, record.headers)):
            raise
        raise Refusal(f"this seems to be {seems.name}, and only inlets unwrap: {refusal}") from None
    # By the record's time, not the clock, so that reading it again gives the same answer.
    refuse_future(event, _date_of(record.timestamp // _DAY_MS))
    return event


@lru_cache(maxsize=1024)
def _date_of(day: int) -> date:
    return datetime.fromtimestamp(min(max(day, 0), _LAST_DAY) * 86_400, UTC).date()


def forwarded(record: Incoming, event: Event, from_inlet: bool) -> Outgoing:
    headers = [(SOURCE, position_of(record).encode()), (KEY, record.key)]
    value = record.value
    if from_inlet:  # it may lack its type, and every record on `events` must stand alone
        headers.append((VALUE, value))
        if record.headers:
            headers += schema_headers(record.headers)
        value = event.to_json()
    return event.subject.encode(), value, headers, max(record.timestamp, 0)


class CloudEvents:
    """Binary content mode: the attributes are headers, and the value is left as it is."""

    def __init__(self, prefix: str, topic: str) -> None:
        self._fixed = [
            ("ce_specversion", b"1.0"),
            ("ce_source", f"/trapline/{prefix}".encode()),
            ("ce_type", CLOUD_EVENT_TYPES[topic].encode()),
        ]

    def headers(self, event_id: str, content_type: bytes = b"application/json") -> Headers:
        return [*self._fixed, ("ce_id", event_id.encode()), ("content-type", content_type)]


def refused_offset(letter: Incoming) -> int | None:
    """Where on `events` a dead letter's record lies. None if it was refused on an inlet."""
    place = (dict(letter.headers).get("ce_id") or b"").decode(errors="replace").split(":")
    is_of_events = len(place) == 3 and place[0].endswith(f".{topics.EVENTS}")
    return int(place[2]) if is_of_events and place[2].isdecimal() else None


def dead_letter(record: Incoming, reason: str, cloud_events: CloudEvents) -> Outgoing:
    source, key, value = original(record)
    headers = [
        ("reason", reason.encode(errors="replace")[:8192]),
        ("source", source.encode()),
        *schema_headers(record.headers),
        *cloud_events.headers(position_of(record), b"application/octet-stream"),
    ]
    # A compressed record can unpack to more than any topic takes, and would block its partition.
    if len(key or b"") + len(value or b"") > _DEAD_LETTER_BYTES:
        key, value = key and key[:KEY_BYTES], value and value[:KEY_BYTES]
        headers.append(("truncated", b"true"))
    return key, value, headers, None
