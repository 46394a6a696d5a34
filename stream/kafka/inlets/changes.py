"""Rows, Debezium's change events and tombstones, as the events that they amount to."""

from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from stream.events.base import KEYS, Event, check_extra_fields
from stream.events.decode import MODELS, validate
from stream.events.origin import LogOrder, Operation, RowOrigin, with_origin
from stream.events.refusal import Refusal, quote
from stream.kafka.inlets.columns import Columns
from stream.kafka.inlets.log_order import flattened_source, log_order
from stream.kafka.inlets.recognition import is_change_event
from stream.kafka.inlets.row_key import RowKey
from stream.kafka.inlets.schemas import Payload

_NO_ROW = Payload(None, None)
_OPERATIONS: dict[str, Operation] = {"c": "insert", "r": "snapshot", "u": "update", "d": "delete"}
# A real row has one of these. PostgreSQL's connector writes 0 or null where it was not logged.
_FIGURES = ("amount", "excess_spread_pct", "yield_pct")
_TRUNCATED = (
    "the table was truncated, which names no rows, so they all still count: send deleted: true "
    "for each, and take a new snapshot with the connector's snapshot.mode. Reload with DELETE"
)


class _RowChange(NamedTuple):
    operation: Operation
    old_row: Payload
    new_row: Payload
    key: RowKey
    partition: int
    order: LogOrder | None = None


class Changes:
    """Reads the records of a table that holds one type of event. Its methods raise `Refusal`."""

    def __init__(self, kind: str, columns: Columns) -> None:
        self._kind, self._columns, self._identifiers = kind, columns, KEYS[kind]

    def from_row(self, row: Payload, key: RowKey, partition: int) -> list[Event]:
        """A row as it now stands, perhaps flattened from a change event; or a tombstone."""
        if row.data is None:
            return self._events(_RowChange("tombstone", _NO_ROW, _NO_ROW, key, partition))
        if is_change_event(row.data):
            raise Refusal("this is a Debezium change event, which needs a debezium format")
        if not isinstance(row.data, dict):
            raise Refusal(f"a row is an object, not {quote(row.data)}")

        added = flattened_source(row.data)
        own = {name: value for name, value in row.data.items() if not name.startswith("__")}
        row, order = Payload(own, row.schema), log_order(added)
        if added.get("deleted") in (True, "true") or added.get("op") == "d":
            return self._events(_RowChange("delete", row, _NO_ROW, key, partition, order))
        # Debezium names a row's schema so, and a key with a date says that there are several rows.
        is_named_by_debezium = row.schema and str(row.schema.meaning.name).endswith(".Value")
        if not (added or is_named_by_debezium or key.has_all(("as_of",))):
            return [self._event_in(row)]
        operation = _OPERATIONS.get(str(added.get("op")), "write")
        return self._events(_RowChange(operation, _NO_ROW, row, key, partition, order))

    def from_change_event(self, value: Payload, key: RowKey, partition: int) -> list[Event]:
        """Debezium's envelope, with the row before and after; or a tombstone."""
        if value.data is None:
            # If its key names no entity, it follows a delete that was applied or refused already.
            with suppress(Refusal):
                return self.from_row(value, key, partition)
            return []
        if not is_change_event(value.data):
            raise Refusal("not a Debezium change event, which has op, and before or after")
        code = value.data["op"]
        if code == "t":
            raise Refusal(_TRUNCATED)
        if str(code) not in _OPERATIONS:
            raise Refusal(f"op {quote(code)} is none of c, r, u and d")
        before, after = value.part("before"), value.part("after")
        order = log_order(value.data.get("source"))
        return self._events(_RowChange(_OPERATIONS[code], before, after, key, partition, order))

    def _events(self, change: _RowChange) -> list[Event]:
        if change.operation in ("delete", "tombstone"):
            return [self._deletion(change)]
        event = self._event_in(change.new_row)
        if change.operation != "update":
            return [self._from_table(event, change, is_proven=True)]

        former = self._former_entity(change.old_row)
        row = self._from_table(event, change, is_proven=former is not None)
        if former is None or former.key_fields() == event.key_fields():
            return [row]
        # Under a surrogate key, an update can turn one entity into another.
        removal = change._replace(operation="delete")
        return [self._from_table(former, removal, self._is_whole(change.old_row)), row]

    def _event_in(self, row: Payload) -> Event:
        fields = self._columns.read(row)
        try:
            return validate(fields, self._kind)
        except Refusal as refusal:
            try:
                check_extra_fields(fields, MODELS[self._kind].field_names)
            except ValueError:
                raise Refusal(f"{refusal}; Debezium's column.exclude.list drops a column") from None
            raise

    def _former_entity(self, old_row: Payload) -> Event | None:
        """The deletion of the entity that the old row was, if the row shows which."""
        try:
            return validate(self._identifiers_in(old_row) | {"deleted": True}, self._kind)
        except Refusal:
            return None

    def _deletion(self, change: _RowChange) -> Event:
        # The old row's revision and date are those of the version that is going, not of its
        # removal. A date counts only in the key, where it says which version that is.
        fields, problem = self._identifiers_in(change.old_row), change.key.problem
        try:
            fields |= self._some(change.key.payload, (*self._identifiers, "as_of"))
        except Refusal as refusal:
            problem = str(refusal)
        absent = " and ".join(name for name in self._identifiers if name not in fields)
        if absent:
            cure = f"a tombstone needs {absent} in its key (the connector's message.key.columns)"
            if change.operation == "delete":
                cure = (
                    f"a delete needs {absent} in its key or its old row "
                    "(PostgreSQL: REPLICA IDENTITY FULL)"
                )
            raise Refusal(f"{cure}; the key cannot be read: {problem}" if problem else cure)
        deletion = validate(fields | {"deleted": True}, self._kind)
        return self._from_table(deletion, change, self._is_whole(change.old_row))

    def _from_table(self, event: Event, change: _RowChange, is_proven: bool) -> Event:
        """`is_proven` says that the old row shows which entity the row was, if there was one."""
        identifiers = {name: getattr(event, name) for name in self._identifiers}
        key_columns, key = change.key.beyond(identifiers)
        # A key that is the entity's identifiers, or holds them, proves it as well.
        key_names_entity = not key_columns or change.key.has_all(self._identifiers)
        origin = RowOrigin(
            operation=change.operation,
            key_columns=key_columns,
            key=key,
            partition=change.partition,
            order=change.order,
            old_as_of=self._as_of(change.old_row),
            unproven=not (is_proven or key_names_entity),
        )
        return with_origin(event, origin)

    def _identifiers_in(self, old_row: Payload) -> dict[str, Any]:
        # For a column that it did not log, PostgreSQL's connector writes "", 0 or its default.
        fields = self._some(old_row, self._identifiers)
        return {name: value for name, value in fields.items() if value not in ("", "0")}

    def _is_whole(self, old_row: Payload) -> bool:
        """Whether the database evidently logged all of the row, and not only its key."""
        try:
            return any(Decimal(str(figure)) for figure in self._some(old_row, _FIGURES).values())
        except (Refusal, InvalidOperation):
            return False

    def _as_of(self, old_row: Payload) -> date | None:
        try:
            day = self._some(old_row, ("as_of",)).get("as_of")
            return date.fromisoformat(str(day)) if day and self._is_whole(old_row) else None
        except ValueError:
            return None

    def _some(self, row: Payload, names: tuple[str, ...]) -> dict[str, Any]:
        """Those of these fields that the row has."""
        fields = {} if row.data is None else self._columns.read(row, only=names)
        return {name: value for name, value in fields.items() if value is not None}
