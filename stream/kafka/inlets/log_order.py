"""Where Debezium says that a change is in its database's log."""

import re
from collections.abc import Mapping
from typing import Any

from stream.events.origin import LONGEST_TEXT, LogOrder

# The fields of `source` that give the position, most significant first, for each database.
_POSITION_FIELDS = (
    ("lsn",),  # PostgreSQL
    ("commit_lsn", "change_lsn", "event_serial_no"),  # SQL Server
    ("commit_lsn", "change_lsn"),  # Db2
    ("commit_scn", "scn"),  # Oracle
    ("file", "pos", "row"),  # MySQL and MariaDB
)
_HEXADECIMAL_PARTS = re.compile(r"[0-9a-fA-F]{1,16}(:[0-9a-fA-F]{1,16}){2}").fullmatch
_LAST_DIGITS = re.compile(r"(?:.*\.)?([0-9]{1,19})").fullmatch  # also of mysql-bin.000003
_SEQUENCE = re.compile(r'\["([0-9]{1,18})",').match  # the last commit, and then the change
_LIMIT = 2**63


def log_order(source: object) -> LogOrder | None:
    """From a change event's `source`. None if it gives no position."""
    if not isinstance(source, dict):
        return None
    for names in _POSITION_FIELDS:
        parts = [_numbers(source.get(name)) for name in names]
        position = sum(parts, ())[:8]
        if all(parts) and max(position) < _LIMIT:
            time_ms = source.get("ts_ms")
            sequence = _SEQUENCE(str(source.get("sequence")))
            return LogOrder(
                database=str(source.get("name") or "")[:LONGEST_TEXT],
                position=position,
                time_ms=time_ms if type(time_ms) is int and 0 <= time_ms < _LIMIT else 0,
                last_commit=int(sequence[1]) if sequence else 0,
            )
    return None


def flattened_source(row: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `source` that `add.fields` has put into a row, as __lsn or __source_lsn."""
    added = {name[2:]: value for name, value in row.items() if name.startswith("__")}
    added.pop("ts_ms", None)  # this one is when Connect read the change, which a redelivery alters
    return {name.removeprefix("source_"): value for name, value in added.items()}


def _numbers(value: object) -> tuple[int, ...]:
    if type(value) is int:
        return (value,) if value >= 0 else ()
    if not isinstance(value, str):
        return ()
    if _HEXADECIMAL_PARTS(value):
        return tuple(int(part, 16) for part in value.split(":"))
    digits = _LAST_DIGITS(value)
    return (int(digits[1]),) if digits else ()
