"""Which row of a database table an event comes from, and where in that database's log.

An inlet writes this into a pass-through field. It therefore stays with the event through `events`,
files and the changelog, and releases that do not know it still accept the event.
"""

from datetime import date
from typing import Annotated, Literal, TypeAlias

import msgspec

from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.rules.value import Value

ORIGIN = "x_trapline_origin"
LONGEST_TEXT = 200

Operation: TypeAlias = Literal["insert", "snapshot", "update", "delete", "tombstone", "write"]
_Text = Annotated[str, msgspec.Meta(max_length=LONGEST_TEXT)]
_Count = Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]


class LogOrder(Value, frozen=True, array_like=True):
    """A change's place in its database's log."""

    database: _Text
    position: Annotated[tuple[_Count, ...], msgspec.Meta(max_length=8)]
    time_ms: _Count  # of the commit; 0 if the record does not say
    last_commit: _Count = 0  # PostgreSQL: the position of the commit before its own; or 0


def precedes(first: LogOrder | None, second: LogOrder | None) -> bool:
    """Whether the first is known to be the earlier.

    Position and time must agree, since neither is enough alone. Positions start again when a
    database is restored from a dump, and a clock can be set back. Transactions that overlap are
    delivered in the order of their commits, whatever the positions of their changes.
    """
    if first is None or second is None or first == second or first.database != second.database:
        return False
    if first.last_commit > second.last_commit > 0:
        return False
    return first.position <= second.position and first.time_ms <= second.time_ms


class RowOrigin(Value, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    operation: Operation  # a write is an insert or an update, where the record does not say which
    # The columns of the row's key other than the entity's identifiers, and their values. Both are
    # empty where the identifiers are the key, so that the entity has only one row.
    key_columns: _Text = ""
    key: _Text = ""
    # Of the inlet. A row's changes all take one partition, on which they keep their order.
    partition: Annotated[int, msgspec.Meta(ge=0, lt=10_000)] = 0
    order: LogOrder | None = None
    old_as_of: date | None = None  # of the row before an update or a delete
    # The record does not prove which entity the row was before this change.
    unproven: bool = False

    @property
    def removes_row(self) -> bool:
        """False for a row that stays in the table, even if its own `deleted` column is true."""
        return self.operation in ("delete", "tombstone")


def with_origin(event: Event, origin: RowOrigin) -> Event:
    """The event, saying where it comes from."""
    return event.model_copy(update={ORIGIN: msgspec.json.decode(msgspec.json.encode(origin))})


def origin_of(event: Event) -> RowOrigin | None:
    """None unless the event comes from a table."""
    extra = event.__pydantic_extra__
    if not extra or extra.get(ORIGIN) is None:
        return None
    try:
        return msgspec.convert(extra[ORIGIN], RowOrigin)
    except msgspec.ValidationError as error:
        raise Refusal(f"{event.label()}: {ORIGIN} is not as an inlet writes it: {error}") from None
