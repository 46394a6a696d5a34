"""A row from a database or a serializer, as the fields of a plain JSON event."""

import base64
import re
import struct
from collections.abc import Container, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeGuard, get_args

from stream.events import limits
from stream.events.base import KEYS
from stream.events.decode import MODELS
from stream.events.refusal import Refusal, quote
from stream.kafka.inlets.schemas import FLOAT32, Meaning, Payload

_CONNECT, _DEBEZIUM = "org.apache.kafka.connect.data.", "io.debezium.time."
_DECIMAL = f"{_CONNECT}Decimal"
_DAY_MS = 86_400_000
# For the types that count from 1970: how many of their units make a day.
_UNITS_A_DAY = {
    f"{_CONNECT}Date": 1,
    f"{_DEBEZIUM}Date": 1,
    f"{_CONNECT}Timestamp": _DAY_MS,
    f"{_DEBEZIUM}Timestamp": _DAY_MS,
    f"{_DEBEZIUM}MicroTimestamp": _DAY_MS * 1000,
    f"{_DEBEZIUM}NanoTimestamp": _DAY_MS * 1_000_000,
    "timestamp-nanos": _DAY_MS * 1_000_000,
    "local-timestamp-nanos": _DAY_MS * 1_000_000,
}
# From 1972 to 2243, which is so narrow that a number with no schema fits it in one unit at most.
_LIKELY_DAYS = range(1000, 100_000)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DISTANT_DAYS = range(_LIKELY_DAYS.stop, (date.max - _EPOCH.date()).days + 1)
_DECIMAL_BYTES = 64
_UNAVAILABLE = "__debezium_unavailable_value"
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?").fullmatch
_BASE64 = re.compile(r"(?=.)([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?").fullmatch
_ISO_MIDNIGHT = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(Z|T00:00:00(\.0+)?Z?)?").fullmatch


class Columns:
    """Reads the rows of a table that holds one type of event."""

    def __init__(self, kind: str, scales: Mapping[str, int]) -> None:
        fields = MODELS[kind].model_fields
        self._known, self._identifiers = fields.keys(), KEYS[kind]
        self._scales = scales
        self.decimals = {name for name in fields if _holds(fields[name].annotation, Decimal)}
        self._dates = {name for name in fields if _holds(fields[name].annotation, date)} | {"month"}

    def read(self, row: Payload, only: Container[str] | None = None) -> dict[str, Any]:
        """The row's fields, or only some of them, with values that JSON can hold."""
        if not isinstance(row.data, dict):
            raise Refusal(f"a row is an object, not {quote(row.data)}")
        fields: dict[str, Any] = {}
        for column in row.data:
            # Oracle and Db2 keep names in capitals.
            lower = column.lower()
            name = lower if lower in self._known or column.startswith("X_") else column
            if only is not None and name not in only:
                continue
            if name not in self._known and _says_nothing(name, row.data[column]):
                continue
            if name in fields:
                raise Refusal(f"two columns are named {quote(name)}")
            cell = row.part(column)
            try:
                fields[name] = _plain(self._field(name, cell), limits.PASS_THROUGH_DEPTH)
            except (ValueError, OverflowError) as error:
                cause = "is out of range" if isinstance(error, OverflowError) else error
                raise Refusal(f"{quote(name)[1:-1]} {quote(cell.data)} {cause}") from None
        return fields

    def _field(self, name: str, cell: Payload) -> object:
        if cell.data == _UNAVAILABLE:
            raise ValueError(
                "stands for a value that Debezium could not read: set REPLICA IDENTITY FULL"
            )
        if cell.schema:
            value = _typed(cell.data, cell.schema.meaning)
        else:
            value = self._untyped(name, cell.data)
        if name in self._known and isinstance(value, dict) and value.keys() == {"scale", "value"}:
            # Debezium's VariableScaleDecimal, which is how Oracle's NUMBER comes in any column.
            value = scaled(value["value"], value["scale"])
        if name in self._dates:
            return _as_month(_as_date(value)) if name == "month" else _as_date(value)
        if name in self._known and name not in self.decimals and _is_whole(value):
            return str(int(value)) if name in self._identifiers else int(value)
        return value

    def _untyped(self, name: str, value: object) -> object:
        """Without a schema, only the field's name says what a number or a text stands for."""
        if name in self._dates and type(value) is int:
            return _date_without_a_unit(value)
        if name in self.decimals and isinstance(value, str):
            if name in self._scales:
                return scaled(value, self._scales[name])
            if _BASE64(value) and not _NUMBER(value):
                raise ValueError(
                    "seems to be a decimal in base64, whose scale is not in the record: "
                    "set the connector's decimal.handling.mode=string, or "
                    f"give --decimal-scales {name}=PLACES"
                )
        return value


def scaled(unscaled: object, scale: object) -> Decimal:
    """A big-endian signed integer, as bytes or base64, with that many decimal places."""
    if isinstance(unscaled, str) and _BASE64(unscaled):
        unscaled = base64.b64decode(unscaled)
    if not isinstance(unscaled, bytes) or not 0 < len(unscaled) <= _DECIMAL_BYTES:
        raise ValueError(f"is not a binary decimal of 1 to {_DECIMAL_BYTES} bytes")
    if not re.fullmatch("-?[0-9]{1,3}", str(scale)):
        raise ValueError(f"is a decimal with no usable scale ({quote(scale)})")
    return Decimal(f"{int.from_bytes(unscaled, signed=True)}E{-int(str(scale))}")


def _holds(annotation: object, kind: type) -> bool:
    return annotation is kind or any(_holds(inner, kind) for inner in get_args(annotation))


def _says_nothing(name: str, value: object) -> bool:
    """Whether a column that is not a field can be left out of the event."""
    if name.startswith("x_"):
        return value == _UNAVAILABLE  # PostgreSQL does not log a long value that is unchanged
    return value is None  # the column has been added, and is not in use yet


def _is_whole(value: object) -> TypeGuard[int | Decimal]:
    if isinstance(value, Decimal):
        # The bound keeps a number such as 1E+999999 from being written out.
        is_bounded = value.is_finite() and value.adjusted() < limits.IDENTIFIER_CHARACTERS
        return is_bounded and value == value.to_integral_value()
    return type(value) is int


def _date_without_a_unit(count: int) -> date:
    """Days, or a timestamp in any unit, from 1970."""
    whole_days = [count // units for units in _UNITS_A_DAY.values() if count % units == 0]
    for days in whole_days:
        if days in _LIKELY_DAYS:
            return _EPOCH.date() + timedelta(days)
    # Databases write "no end" as the last day of a distant year, most often 9999.
    for days in whole_days:
        if days in _DISTANT_DAYS:
            day = _EPOCH.date() + timedelta(days)
            if (day.month, day.day) == (12, 31):
                return day
    raise ValueError(
        "is neither a count of days from 1970 nor a timestamp at midnight: "
        "set the converter's schemas.enable=true"
    )


def _typed(value: object, meaning: Meaning) -> object:
    if meaning.name == _DECIMAL and isinstance(value, str | bytes):
        return scaled(value, meaning.scale)
    if meaning.name == FLOAT32 and isinstance(value, float):
        return _shortest(value)
    if type(value) is int and isinstance(meaning.name, str) and meaning.name in _UNITS_A_DAY:
        return _since_1970(value, _UNITS_A_DAY[meaning.name])
    return value


def _shortest(single: float) -> float:
    """The shortest number that is this 32-bit float, which is what the producer wrote.

    Merely widened, 4.1 would be 4.0999999, and so below a trigger at 4.1.
    """
    for digits in range(1, 10):
        shorter = float(f"{single:.{digits}g}")
        with suppress(OverflowError):
            if struct.pack("f", shorter) == struct.pack("f", single):
                return shorter
    return single


def _since_1970(count: int, units_a_day: int) -> date:
    moment = _EPOCH + timedelta(microseconds=count * _DAY_MS * 1000 // units_a_day)
    return moment.date() if units_a_day == 1 else moment


def _as_date(value: object) -> object:
    if isinstance(value, datetime):
        # Any other time may be midnight somewhere else, and so belong to either of two days.
        if value.time() != time():
            raise ValueError(f"is {value:%Y-%m-%d %H:%M:%S}, and a date must be at midnight, UTC")
        return value.date()
    written = _ISO_MIDNIGHT(value) if isinstance(value, str) else None
    if written:
        with suppress(ValueError):
            return date.fromisoformat(written[1])
    return value


def _as_month(value: object) -> object:
    if not isinstance(value, date):
        return value
    # A day in between is often a payment date, in the month after the one that it reports on.
    if value.day != 1 and (value + timedelta(days=1)).day != 1:
        raise ValueError(f"is {value}, and only its first or last day can stand for a month")
    return value.isoformat()[:7]


def _plain(value: object, levels_left: int) -> object:
    """The value in the types that JSON can hold."""
    if value is None or isinstance(value, str | int | Decimal):
        return value
    if isinstance(value, float):
        number = Decimal(repr(value))
        if not number.is_finite():
            raise ValueError("is not a finite number")
        return number
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, dict | list):
        return str(value)
    if not levels_left:
        raise ValueError(f"is nested deeper than {limits.PASS_THROUGH_DEPTH}")
    if isinstance(value, list):
        return [_plain(item, levels_left - 1) for item in value]
    return {name: _plain(item, levels_left - 1) for name, item in value.items()}
