"""The kinds of table, and what each of their columns holds, taken from the event models."""

from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

from stream.events.aqr import Projection, RatingBucket
from stream.events.base import KEYS, Strict
from stream.events.deal import ObligorExposure
from stream.events.decode import MODELS

Kind: TypeAlias = Literal["text", "choice", "flag", "number", "month", "date", "list"]


class Child(NamedTuple):
    """A list inside an event, which in files is a table of its own."""

    parent: str
    model: type[Strict]


class Column(NamedTuple):
    name: str
    kind: Kind
    description: str
    required: bool = False
    default: object = None
    choices: tuple[str, ...] = ()
    maximum: float | None = None


CHILDREN = {
    "exposures": Child("pool", ObligorExposure),
    "buckets": Child("aqr_finding", RatingBucket),
    "projections": Child("aqr_finding", Projection),
}


def _column(name: str, schema: dict[str, Any], required: bool) -> Column:
    facts = dict(schema)
    for option in schema.get("anyOf", ()):
        facts = option | facts
        for inner in option.get("anyOf", ()):
            facts = inner | facts
    kind: Kind = "text"
    if name == "month":
        kind = "month"
    elif facts.get("format") == "date":
        kind = "date"
    elif "enum" in facts:
        kind = "choice"
    else:
        kinds: dict[str, Kind] = {"boolean": "flag", "number": "number", "integer": "number"}
        kind = "list" if facts["type"] == "array" else kinds.get(facts["type"], kind)
    return Column(
        name,
        kind,
        facts.get("description", ""),
        required,
        facts.get("default"),
        tuple(facts.get("enum", ())),
        facts.get("maximum"),
    )


def _columns(model: type[Strict]) -> dict[str, Column]:
    schema = model.model_json_schema()
    found = {
        name: _column(name, facts, name in schema["required"])
        for name, facts in schema["properties"].items()
        if name != "type"
    }
    last = ("revision", "deleted")
    return dict(sorted(found.items(), key=lambda item: item[0] in last))


@cache
def tables() -> dict[str, dict[str, Column]]:
    found = {name: _columns(model) for name, model in MODELS.items()}
    for name, child in CHILDREN.items():
        key = KEYS[child.parent][0]
        found[name] = {key: found[child.parent][key], **_columns(child.model)}
    return found


@cache
def by_name() -> dict[str, Column]:
    """A name holds the same kind of value in every table that has it."""
    kinds = Column("type", "choice", "The event type.", choices=tuple(tables()))
    return {"type": kinds} | {name: c for table in tables().values() for name, c in table.items()}
