"""A user's description of their servicer's report: its labels, units and signs."""

import tomllib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stream.events.decode import describe
from stream.events.refusal import quote, suggest
from stream.files.source import MIB, ReadContext, ReadOptions, Unreadable
from stream.files.to_cells.encodings import to_text
from stream.files.to_values import columns, labels, units
from stream.files.to_values.labels import IGNORED, Label, Vocabulary

TOML_BYTES = MIB
_Scale = Literal["units", "thousands", "millions", "billions"]
UnitName = Literal["percent", "basis-points", "fractions", _Scale]
Described = TypeVar("Described", bound=BaseModel)


class Keys(BaseModel):
    """A table in a mapping or a layout, which refuses a key that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class _MappedLabel(Keys):
    field: str | None = None
    measure: str | None = None
    deal: str | None = None
    unit: UnitName | None = None
    sign: Literal["as-printed", "reversed"] = "as-printed"


class _Mapping(Keys):
    """All but `labels` and `leave_out` stand in for the flag of the same name."""

    labels: dict[str, _MappedLabel | str] = {}
    leave_out: list[str] = []
    deal_id: str | None = None
    series: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    short_dates: Literal["day", "year"] | None = None
    percent: Literal["points", "fractions", "basis-points"] | None = None
    amounts: _Scale | None = None
    yields: Literal["gross", "net"] | None = Field(None, alias="yield")
    costs: Literal["positive", "negative", "unsigned"] | None = None
    restated: Literal["first", "last"] | None = None


def load(options: ReadOptions) -> tuple[ReadOptions, Vocabulary]:
    """The options, with the mapping's settings where no flag gives one; and the labels."""
    file = _Mapping() if options.mapping is None else read_toml(options.mapping, _Mapping)
    own, problems = dict.fromkeys(file.leave_out, IGNORED), []
    for text, entry in file.labels.items():
        try:
            own[text] = _label(_MappedLabel(field=entry) if isinstance(entry, str) else entry)
        except ValueError as error:
            problems.append(f"{quote(text)}: {error}")
    if problems:
        raise Unreadable(f"{options.mapping}: {'; '.join(problems)}")
    settings = file.model_dump(exclude={"labels", "leave_out"}, exclude_none=True)
    unset = {name: value for name, value in settings.items() if getattr(options, name) is None}
    own |= dict.fromkeys(options.ignore_columns, IGNORED)
    return replace(options, **unset), Vocabulary(own)


def read_toml(path: str | PathLike[str], model: type[Described]) -> Described:
    """Raises `Unreadable`, with the file and each key that is wrong."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(TOML_BYTES + 1)
        if len(raw) > TOML_BYTES:
            raise Unreadable(
                f"{path}: the limit for a mapping or layout is {TOML_BYTES // MIB} MiB"
            )
        return model.model_validate(tomllib.loads(to_text(raw, str(path), ReadContext())))
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Unreadable(f"{path}: not valid TOML: {error}") from None
    except ValidationError as error:
        causes = describe(error).replace(
            "Extra inputs are not permitted", "is under an unknown key"
        )
        raise Unreadable(f"{path}: {causes}") from None


def check_unit(name: str, unit: UnitName | None) -> None:
    if unit and bool(units.NAMED[unit].rate) != name.endswith("_pct"):
        raise ValueError(f"unit: {name} cannot be in {unit}: only a name in _pct is a rate")


def _label(entry: _MappedLabel) -> Label:
    if bool(entry.field) == bool(entry.measure):
        if entry.deal and not entry.field:
            return Label("deal", entry.deal)
        raise ValueError("give one of field, measure and deal")
    known = labels.own_names() | {name: Label("field", name) for name in columns.SPREAD_FIGURES}
    label = Label("measure", entry.measure) if entry.measure else known.get(entry.field or "")
    if label is None:
        raise ValueError(
            f"field {quote(entry.field)} is unknown{suggest(entry.field or '', known)}; a figure "
            'of your own is written { measure = "NAME" }'
        )
    check_unit(label.name, entry.unit)
    unit = units.NAMED[entry.unit] if entry.unit else units.NO_UNIT
    return label._replace(
        unit=unit, exact=bool(entry.unit), negated=entry.sign == "reversed", deal=entry.deal or ""
    )
