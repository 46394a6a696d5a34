"""Bytes or plain values into an event, or a refusal that says why not."""

from datetime import date
from typing import Any

import jiter
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from stream.events import limits
from stream.events.aqr import AqrFinding
from stream.events.base import KEYS, Deletion, Event, check_extra_fields
from stream.events.deal import Deal, ExcessSpread, Pool
from stream.events.fields import PATTERN_MEANINGS
from stream.events.holdings import Collateral, Position
from stream.events.refusal import Refusal, quote, suggest
from stream.events.triggers import Declaration, Measure, TrappingStep, Trigger
from stream.rules.months import month_name, month_number, month_of

MODELS: dict[str, type[Event]] = {
    "deal": Deal,
    "pool": Pool,
    "excess_spread": ExcessSpread,
    "position": Position,
    "collateral": Collateral,
    "aqr_finding": AqrFinding,
    "measure": Measure,
    "trigger": Trigger,
    "trapping_step": TrappingStep,
    "declaration": Declaration,
}
_FLAG = TypeAdapter(bool)
_MOST_PROBLEMS = 5


def parse_json(raw: bytes) -> Any:
    """JSON with exact numbers. pydantic's own parser would pass them through a float."""
    try:
        return jiter.from_json(
            raw, float_mode="decimal", catch_duplicate_keys=True, allow_inf_nan=False
        )
    except ValueError as error:
        raise Refusal(_json_problem(raw, str(error))) from None


def _json_problem(raw: bytes, message: str) -> str:
    if "recursion limit" in message:
        return "not usable JSON: it is nested too deeply"
    if "InvalidOperation" in message or "number out of range" in message:
        return f"not usable JSON: a number is out of range at {message.rpartition(' at ')[2]}"
    message = message[:200] if message.isprintable() else _bare(message[:200])
    hint = "; NaN and Infinity are not numbers" if b"NaN" in raw or b"Infinity" in raw else ""
    return f"not valid JSON: {message}{hint}"


def decode(raw: bytes | None, only_type: str | None = None) -> Event:
    """One JSON record. With `only_type` the record may leave its type out, but not differ."""
    if not raw:
        raise Refusal("the record is empty; to remove an entity send its key and deleted: true")
    check_size(raw)
    return validate(parse_json(raw), only_type)


def check_size(raw: bytes) -> None:
    """Refuses a record that is too large, before any work is spent on it."""
    if len(raw) > limits.RECORD_BYTES:
        raise Refusal(f"the record has {len(raw):,} bytes; the limit is {limits.RECORD_BYTES:,}")


def validate(data: object, only_type: str | None = None) -> Event:
    """Plain values, as JSON gives them, as an event. `only_type` is as for `decode`."""
    if not isinstance(data, dict):
        raise Refusal(f"an event is a JSON object, not {quote(data)}")
    kind = data.get("type")
    if kind is None and only_type:
        kind, data = only_type, data | {"type": only_type}
    if not isinstance(kind, str) or kind not in MODELS:
        problem = "is required" if kind is None else f"{quote(kind)} is unknown"
        hint = suggest(str(kind), MODELS) if kind else ""
        raise Refusal(f"type {problem}{hint}; the types are {', '.join(MODELS)}")
    if only_type and kind != only_type:
        raise Refusal(f"{_label(data)}: type must be {only_type} here")
    try:
        if "deleted" in data and _is_deletion(data["deleted"]):
            return _deletion(data)
        event: Event = MODELS[kind].__pydantic_validator__.validate_python(data)
    except ValidationError as error:
        raise Refusal(f"{_label(data)}: {describe(error)}") from None
    except ValueError as error:
        raise Refusal(f"{_label(data)}: {error}") from None
    return event


def refuse_future(event: Event, today: date) -> None:
    """Refuses a day or a month that has not begun.

    A mistyped year would otherwise hold off every later month or version for good.
    """
    day, month = event.stated_day, event.stated_month
    if day and day > today:
        raise Refusal(f"{event.label()}: as_of {day} has not begun (it is {today})")
    if month and month_number(month) > month_of(today):
        this_month = month_name(month_of(today))
        raise Refusal(f"{event.label()}: month {month} has not begun (it is {this_month})")
    repaid = event.repaid_month if type(event) is Deal else None
    if repaid and month_number(repaid) > month_of(today):
        raise Refusal(
            f"{event.label()}: repaid_month {repaid} has not begun; set it only once the "
            "investors have been repaid"
        )


def _is_deletion(value: object) -> bool:
    try:
        return value is not None and _FLAG.validate_python(value)
    except ValidationError:
        raise ValueError(f"deleted {quote(value)} must be true or false") from None


def _deletion(data: dict[str, Any]) -> Deletion:
    # Change feeds send the whole last row with a deletion, so the entity's own fields may stay.
    check_extra_fields(data, MODELS[data["type"]].field_names)
    kept = ("type", "revision", "as_of", *KEYS[data["type"]])
    return Deletion.model_validate(
        {name: value for name, value in data.items() if name in kept or name.startswith("x_")}
    )


def _label(data: dict[str, Any]) -> str:
    given = (data[name] for name in KEYS[data["type"]] if data.get(name) is not None)
    return " ".join([data["type"], *map(_bare, given)])


def _bare(value: object) -> str:
    """Safe to print, as `quote` makes it, but without the quotation marks."""
    return quote(value).strip("'")


def describe(error: ValidationError) -> str:
    """pydantic's errors on one line, each with its field and value."""
    problems = [_describe_one(details) for details in error.errors()[:_MOST_PROBLEMS]]
    if error.error_count() > _MOST_PROBLEMS:
        problems.append(f"and {error.error_count() - _MOST_PROBLEMS} more")
    return "; ".join(problems)


def _describe_one(details: ErrorDetails) -> str:
    field = ".".join(map(_bare, details["loc"]))
    if details["type"] == "missing":
        return f"{field} is required"
    if details["type"] == "string_pattern_mismatch":
        cause = PATTERN_MEANINGS[details["ctx"]["pattern"]]
    else:
        cause = details["msg"].removeprefix("Value error, ")
        for opening in ("Input should", "String should", "Tuple should"):
            cause = cause.replace(opening, "must")
    if isinstance(details["input"], dict) and details["type"] == "value_error":
        return f"{field}: {cause}" if field else cause
    return f"{field} {quote(details['input'])} {cause}".lstrip()
