"""A record's key, as the name of a table's row."""

import re
from hashlib import blake2b
from typing import NamedTuple

from stream.events.origin import LONGEST_TEXT
from stream.kafka.inlets.schemas import Payload

# How Connect's StringConverter writes a key of several columns.
_AS_TEXT = re.compile(r"Struct\{(.*)\}", re.DOTALL).fullmatch
_ONE_VALUE = "key"  # stands for the column's name, where the key is a bare value


class RowKey(NamedTuple):
    payload: Payload
    values: dict[str, str]  # by column, in lower case; only to tell one row from another
    problem: str | None = None  # why the key cannot be read as fields

    @classmethod
    def of(cls, payload: Payload) -> "RowKey":
        data = payload.data
        if isinstance(data, dict):
            return cls(payload, {name.lower(): str(value) for name, value in data.items()})
        return cls(payload, {} if data is None else {_ONE_VALUE: str(data)})

    @classmethod
    def unread(cls, raw: bytes, problem: str) -> "RowKey":
        text = raw.decode(errors="backslashreplace")
        columns = _AS_TEXT(text)
        pairs = re.findall(r"(\w+)=(.*?)(?=,\w+=|$)", columns[1]) if columns else []
        values = {name.lower(): value for name, value in pairs} or {_ONE_VALUE: text}
        return cls(Payload(None, None), values, problem)

    def beyond(self, identifiers: dict[str, str]) -> tuple[str, str]:
        """The names and the values of its columns other than an entity's identifiers."""
        if self.values.get(_ONE_VALUE) in identifiers.values() and len(self.values) == 1:
            return "", ""
        names = sorted(self.values.keys() - identifiers.keys())
        return _short(", ".join(names)), _short(", ".join(self.values[name] for name in names))

    def has_all(self, names: tuple[str, ...]) -> bool:
        return all(name in self.values for name in names)


def _short(text: str) -> str:
    if len(text) <= LONGEST_TEXT and text.isprintable():
        return text
    return blake2b(text.encode(errors="backslashreplace"), digest_size=16).hexdigest()
