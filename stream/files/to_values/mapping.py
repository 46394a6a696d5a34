"""A user's description of their servicer's report: its labels, units and signs."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stream.events.decode import describe
from stream.events.refusal import quote, suggest
from stream.files.source import MIB, ReadContext, ReadOptions, Unreadable
from stream.files.to_cells.encodings import to_text
from stream.files.to_values import columns, labels, units
from stream.files.to_values.labels import IGNORED, Label, Vocabulary

MAPPING_BYTES = MIB
_Scale = Literal["units", "thousands", "millions", "billions"]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    field: str | None = None
    measure: str | None = None
    deal: str | None = None
    unit: Literal["percent", "basis-points", "fractions"] | _Scale | None = None
    sign: Literal["as-printed", "reversed"] = "as-printed"


class _File(BaseModel):
    """All but `labels` and `leave_out` stand in for the flag of the same name."""

    model_config = ConfigDict(extra="forbid")

    labels: dict[str, _Entry | str] = {}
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
    ignored = dict.fromkeys(options.ignore_columns, IGNORED)
    if options.mapping is None:
        return options, Vocabulary(ignored)
    path = Path(options.mapping)
    file = _read(path)
    own, problems = dict.fromkeys(file.leave_out, IGNORED), []
    for text, entry in file.labels.items():
        try:
            own[text] = _label(_Entry(field=entry) if isinstance(entry, str) else entry)
        except ValueError as error:
            problems.append(f"{quote(text)}: {error}")
    if problems:
        raise Unreadable(f"{path}: {'; '.join(problems)}")
    settings = file.model_dump(exclude={"labels", "leave_out"}, exclude_none=True)
    unset = {name: value for name, value in settings.items() if getattr(options, name) is None}
    return replace(options, **unset), Vocabulary(own | ignored)


def _read(path: Path) -> _File:
    try:
        with path.open("rb") as file:
            raw = file.read(MAPPING_BYTES + 1)
        if len(raw) > MAPPING_BYTES:
            raise Unreadable(f"{path}: the limit for a mapping is {MAPPING_BYTES // MIB} MiB")
        return _File.model_validate(tomllib.loads(to_text(raw, str(path), ReadContext())))
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Unreadable(f"{path}: not valid TOML: {error}") from None
    except ValidationError as error:
        raise Unreadable(f"{path}: {describe(error)}") from None


def _label(entry: _Entry) -> Label:
    if sum(bool(given) for given in (entry.field, entry.measure)) != 1:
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
    unit = units.NAMED[entry.unit] if entry.unit else units.NO_UNIT
    if entry.unit and bool(unit.rate) != label.name.endswith("_pct"):
        raise ValueError(f"{label.name} cannot be in {entry.unit}: only a name in _pct is a rate")
    return label._replace(
        unit=unit, exact=bool(entry.unit), negated=entry.sign == "reversed", deal=entry.deal or ""
    )
