"""Where a Schema Registry serializer says which schema it wrote with."""

from typing import NamedTuple
from uuid import UUID

from stream.kafka.runtime.job import Headers

KEY_HEADER, VALUE_HEADER = "__key_schema_id", "__value_schema_id"
_ID, _GUID = b"\0", b"\1"
_ID_BYTES, _GUID_BYTES = 5, 17


class Frame(NamedTuple):
    schema: str  # its path in the registry
    body: bytes


def frame_of(raw: bytes | None, headers: Headers, header: str) -> Frame | None:
    """The schema is named in that header if there is one, and otherwise before the body."""
    if not raw:
        return None
    named = _schema_path(dict(headers).get(header) or b"")
    if named:
        return Frame(named, raw)
    named = _schema_path(raw[:_ID_BYTES])
    return Frame(named, raw[_ID_BYTES:]) if named else None


def schema_headers(headers: Headers) -> Headers:
    """Those without which a record could not be decoded again."""
    named = dict(headers)
    return [
        (name, named[name])
        for name in (KEY_HEADER, VALUE_HEADER)
        if _schema_path(named.get(name) or b"")
    ]


def _schema_path(marker: bytes) -> str | None:
    if marker[:1] == _ID and len(marker) == _ID_BYTES:
        # Signed, as in Java: a registry answers a larger number as it would a wrong URL.
        return f"schemas/ids/{int.from_bytes(marker[1:], signed=True)}"
    if marker[:1] == _GUID and len(marker) == _GUID_BYTES:
        return f"schemas/guids/{UUID(bytes=marker[1:])}"
    return None
