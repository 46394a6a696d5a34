"""Names the format that a refused record seems to have. Nothing is ever decoded on a guess."""

from typing import NamedTuple

from stream.events import limits
from stream.events.decode import parse_json
from stream.events.refusal import Refusal
from stream.kafka.inlets.framing import VALUE_HEADER, frame_of
from stream.kafka.runtime.job import Headers
from stream.kafka.settings import InletFormat


class Likeness(NamedTuple):
    name: str
    format: InletFormat | None  # None if no setting reads it


def likeness(value: bytes | None, headers: Headers) -> Likeness | None:
    """None if the record looks like plain JSON, or like nothing that is known."""
    if not value or len(value) > limits.RECORD_BYTES:
        return None
    if value.startswith(b"Obj\1"):
        return Likeness("an Avro container file", None)
    # Text in UTF-16 or UTF-32 can begin with a zero too, and then has more of them.
    is_wide_text = value.startswith((b"\0{\0", b"\0\0\0{\0\0\0"))
    frame = None if is_wide_text else frame_of(value, headers, VALUE_HEADER)
    if frame:
        if is_change_event(_json(frame.body)):
            return Likeness("Debezium in Schema Registry framing", "registry-debezium")
        return Likeness("in Schema Registry framing", "registry")
    data = _json(value)
    if is_change_event(data["payload"] if has_inline_schema(data) else data):
        return Likeness("a Debezium change event", "debezium")
    if has_inline_schema(data):
        return Likeness("a Kafka Connect record with its schema", "connect")
    if "__deleted" in data:
        return Likeness("a flattened Debezium row", "connect")
    if "specversion" in data:
        return Likeness("a structured CloudEvent", "cloudevents")
    return None


def has_inline_schema(data: object) -> bool:
    """Whether JSON is as Connect's JsonConverter writes it with schemas.enable=true."""
    return isinstance(data, dict) and data.keys() == {"schema", "payload"}


def is_tombstone(value: bytes | None) -> bool:
    """Whether a record has no value, in any of the ways that Connect's converters write none."""
    if value is None or value == b"null":
        return True
    data = _json(value)
    return has_inline_schema(data) and data["payload"] is None


def is_change_event(data: object) -> bool:
    """Whether JSON is Debezium's envelope, as opposed to a row."""
    if not isinstance(data, dict):
        return False
    return "op" in data and ("before" in data or "after" in data or "source" in data)


def _json(raw: bytes) -> dict[str, object]:
    try:
        data = parse_json(raw)
    except Refusal:
        return {}
    return data if isinstance(data, dict) else {}
