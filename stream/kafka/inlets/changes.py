"""Rows, Debezium's change events and tombstones, as the events that they amount to."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from stream.events.base import KEYS, Event
from stream.events.decode import validate
from stream.events.refusal import Refusal, quote
from stream.kafka.inlets.columns import Columns
from stream.kafka.inlets.recognition import is_change_event
from stream.kafka.inlets.schemas import Payload

# The record's key, which is decoded only for a delete.
Key: TypeAlias = Callable[[], Payload]

_NO_ROW = Payload(None, None)


class Changes:
    """For one type of event."""

    def __init__(self, kind: str, columns: Columns) -> None:
        self._kind, self._columns, self._key_fields = kind, columns, KEYS[kind]

    def from_row(self, row: Payload, key: Key) -> list[Event]:
        """A row as it now stands, perhaps flattened from a change event; or a tombstone."""
        if row.data is None:
            return [self._deletion(_NO_ROW, key, "a tombstone needs {} in its key")]
        if is_change_event(row.data):
            raise Refusal("this is a Debezium change event, which needs a debezium format")
        if isinstance(row.data, dict):
            if row.data.get("__deleted") in (True, "true") or row.data.get("__op") == "d":
                return [self._deleted_row(row, key)]
            # Debezium's own additions: __deleted, __op, __source_ts_ms and the like.
            own = {name: value for name, value in row.data.items() if not name.startswith("__")}
            row = Payload(own, row.schema)
        return [validate(self._columns.read(row), self._kind)]

    def from_change_event(self, change: Payload, key: Key) -> list[Event]:
        if change.data is None:
            # A tombstone follows its delete, which has been applied or refused already.
            with suppress(Refusal):
                return self.from_row(change, key)
            return []
        if not is_change_event(change.data):
            raise Refusal("not a Debezium change event, which has op, and before or after")
        operation, before = change.data["op"], change.part("before")
        if operation == "d":
            return [self._deleted_row(before, key)]
        if operation == "t":
            raise Refusal("the table was truncated, which names no rows: delete each of them")
        if operation not in ("c", "r", "u"):
            raise Refusal(f"op {quote(operation)} is none of c, r, u and d")
        event = validate(self._columns.read(change.part("after")), self._kind)
        # Under a surrogate primary key, an update can turn one entity into another.
        if operation == "u":
            with suppress(Refusal):
                former = self._deleted_row(before, lambda: _NO_ROW)
                if former.key_fields() != event.key_fields():
                    return [former, event]
        return [event]

    def _deleted_row(self, row: Payload, key: Key) -> Event:
        needs = "a delete needs {} in its key or its old row (PostgreSQL: REPLICA IDENTITY FULL)"
        return self._deletion(row, key, needs)

    def _deletion(self, row: Payload, key: Key, needs: str) -> Event:
        # The old row's revision and date are those of the version that is going, not of its
        # removal. A date counts only in the key, where it says which version that is.
        fields = self._some(row, self._key_fields)
        # For a column that it did not log, PostgreSQL's connector writes "" or 0.
        fields = {name: value for name, value in fields.items() if value not in ("", "0")}
        unread = ""
        try:
            fields |= self._some(key(), (*self._key_fields, "as_of"))
        except Refusal as refusal:
            unread = f"; the key cannot be read: {refusal}"
        if absent := [name for name in self._key_fields if name not in fields]:
            raise Refusal(needs.format(" and ".join(absent)) + unread)
        return validate(fields | {"deleted": True}, self._kind)

    def _some(self, row: Payload, names: tuple[str, ...]) -> dict[str, Any]:
        fields = {} if row.data is None else self._columns.read(row, only=names)
        return {name: value for name, value in fields.items() if value is not None}
