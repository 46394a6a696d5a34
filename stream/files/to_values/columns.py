"""The kinds of table, and what each of their columns holds, taken from the event models."""

import re
import tomllib
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from stream.events.aqr import Projection, RatingBucket
from stream.events.base import KEYS, MONTHLY, Strict
from stream.events.deal import SPREAD_PARTS, ObligorExposure
from stream.events.decode import MODELS
from stream.events.fields import MONTH

Kind: TypeAlias = Literal["text", "choice", "flag", "number", "month", "date", "list"]

SPREAD, AVERAGE = "excess_spread_pct", "reported_average_pct"
# What reports print in place of the event's own parts of the spread.
OTHER_PARTS: tuple[str, ...] = ("unqualified_yield_pct", "portfolio_yield_pct", "net_yield_pct")
OTHER_PARTS += ("base_rate_pct", "losses_pct", "recoveries_pct")
PARTS = frozenset((*SPREAD_PARTS, *OTHER_PARTS))
SPREAD_FIGURES = PARTS | {SPREAD, AVERAGE}
IN_EVERY_EVENT = ("deal_id", "trust_id", "revision", "deleted")
OPEN_UNIT = ("value", "threshold")  # a rate or an amount, as the measure in their row is
# The first of these that a table has tells its kind.
_TELLING = {
    "collateral_id": "collateral",
    "position_id": "position",
    "trigger_id": "trigger",
    "step_id": "trapping_step",
    "below_pct": "trapping_step",
    "direction": "trigger",
    "obligor": "exposures",
    "bucket": "buckets",
    "scenario": "projections",
}
_KINDS: dict[str, Kind] = {"enum": "choice", "boolean": "flag", "array": "list", "date": "date"}
_KINDS |= {"number": "number", "integer": "number"}
_NOT_MONEY = ("effective_number", "maturity_years")


class Child(NamedTuple):
    """A list inside an event, which in files is a table of its own."""

    parent: str
    model: type[Strict]


class FieldSpec(NamedTuple):
    name: str
    kind: Kind
    description: str
    required: bool = False
    default: object = None
    choices: tuple[str, ...] = ()
    maximum: float | None = None
    is_money: bool = False


CHILDREN = {
    "exposures": Child("pool", ObligorExposure),
    "buckets": Child("aqr_finding", RatingBucket),
    "projections": Child("aqr_finding", Projection),
}


@cache
def spellings() -> dict[str, Any]:
    """The words that the reader knows."""
    return tomllib.loads(Path(__file__).with_name("labels.toml").read_text(encoding="utf-8"))


def _column(name: str, schema: dict[str, Any], required: bool) -> FieldSpec:
    facts = dict(schema)
    for option in schema.get("anyOf", ()):
        facts = option | facts
    form = "enum" if "enum" in facts else facts.get("format", facts["type"])
    kind = "month" if facts.get("pattern") == MONTH else _KINDS.get(form, "text")
    return FieldSpec(
        name=name,
        kind=kind,
        description=facts.get("description", ""),
        required=required,
        default=facts.get("default"),
        choices=tuple(facts.get("enum", ())),
        maximum=facts.get("maximum"),
        is_money=form == "number" and not name.endswith("_pct") and name not in _NOT_MONEY,
    )


def _columns(model: type[Strict]) -> dict[str, FieldSpec]:
    schema = model.model_json_schema()
    fields = schema["properties"]
    names = sorted(fields, key=lambda name: name in ("revision", "deleted"))
    return {n: _column(n, fields[n], n in schema["required"]) for n in names if n != "type"}


@cache
def tables() -> dict[str, dict[str, FieldSpec]]:
    found = {name: _columns(model) for name, model in MODELS.items()}
    for name, child in CHILDREN.items():
        key = KEYS[child.parent][0]
        found[name] = {key: found[child.parent][key], **_columns(child.model)}
    return found


@cache
def by_name() -> dict[str, FieldSpec]:
    """A name holds the same kind of value in every table that has it."""
    kinds = FieldSpec("type", "choice", "The event type.", choices=tuple(tables()))
    return {"type": kinds} | {name: c for table in tables().values() for name, c in table.items()}


def figure(name: str) -> FieldSpec:
    """A measure, or one of the other parts of the spread."""
    is_rate = name.endswith("_pct")
    return FieldSpec(name, "number", "", maximum=1000 if is_rate else None, is_money=not is_rate)


@cache
def own_fields(kind: str) -> frozenset[str]:
    """Those that say more than which deal and date a row is for."""
    return frozenset(tables()[kind]) - {*IN_EVERY_EVENT, "as_of", "month"}


@cache
def pool_figures() -> frozenset[str]:
    return frozenset(name for name in own_fields("pool") if tables()["pool"][name].kind == "number")


def kinds_of(fields: Collection[str], name: str = "") -> list[str]:
    """What a table holds beside monthly figures. Analysts keep a deal and its pool on one row.

    The `name` of its sheet or file tells, if that is a type which has all these fields.
    """
    is_monthly = not SPREAD_FIGURES.isdisjoint(fields)
    called = re.sub(r"[\s-]", "_", name.lower()).removesuffix("s")
    if called in MONTHLY and "deleted" in fields and tables()[called].keys() >= {*fields}:
        return [called]
    for field, kind in _TELLING.items():
        if field in fields and not is_monthly:
            return [kind]
    if "portfolio_id" in fields and not ({"deal_id", "trust_id"} & {*fields} or is_monthly):
        return ["aqr_finding"]
    if "occurred" in fields:
        return ["declaration"]
    found = [kind for kind in ("deal", "pool") if not own_fields(kind).isdisjoint(fields)]
    if "approach" in fields or ("trust_id" in fields and not is_monthly):
        return found or ["deal"]
    return [kind for kind in found if kind == "pool" or not (is_monthly or "pool" in found)]
