"""What a layout says of a report: how to know it, and which of its rows to take.

docs/layouts.md describes every key. In a label or a heading, `...` stands for any words.
"""

import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from stream.events.decode import validate
from stream.events.fields import Identifier
from stream.files.statements.lines import key_of
from stream.files.to_values.mapping import Keys, UnitName, check_unit, read_toml
from stream.rules.triggers.performance import Consequence

ANYTHING = "..."


def _has_words(text: str) -> str:
    if not key_of(text) or len(text) > 300:
        raise ValueError("must have some words, and at most 300 characters")
    return text


def _as_question(given: object) -> object:
    """An alarm may be written as just the answer that means trouble."""
    return {"trouble": given} if isinstance(given, str) else given


def _is_trigger(fields: dict[str, Any]) -> dict[str, Any]:
    validate({"deal_id": "any", **fields, "type": "trigger"})
    return fields


Words = Annotated[str, AfterValidator(_has_words)]


class WantedRow(Keys):
    label: Words
    name: Identifier
    use: Literal["figure", "check", "average"] = "figure"
    under: Words | None = None
    months_back: int = Field(0, ge=0, le=12)
    by_month: bool = False
    columns: tuple[Words, ...] = ()
    unit: UnitName | None = None
    optional: bool = False
    meaning: str | None = None

    @model_validator(mode="after")
    def _has_a_fitting_unit(self) -> Self:
        check_unit(self.name, self.unit)
        return self

    @property
    def is_percentage(self) -> bool:
        return self.name.endswith("_pct")


class Delinquency(Keys):
    total: Words | None = None
    columns: tuple[Words, ...] = ()


class Question(Keys):
    trouble: Literal["yes", "no"]
    name: Identifier | None = None
    consequence: Consequence | None = None


_Alarm = Annotated[Question, BeforeValidator(_as_question)]
_PartInTests = Literal["test", "required", "current", "status", "breached", "passed"]


class Passage(Keys):
    """What is taken from an exhibit, or from the part of it that each series has."""

    rows: tuple[WantedRow, ...] = ()
    delinquency: Delinquency | None = None
    sums: tuple[str, ...] = ()
    alarms: dict[Words, _Alarm] = Field(default_factory=dict)
    triggers: tuple[Annotated[dict[str, Any], AfterValidator(_is_trigger)], ...] = ()
    tests: dict[_PartInTests, Words] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for equation in self.sums:
            if not re.fullmatch(r"\S+ = \S+( [-+] \S+)*", equation):
                raise ValueError(f"sums: {equation!r} must be written as 'a = b - c + d'")
            if unknown := set(equation.split()[::2]) - {row.name for row in self.rows}:
                raise ValueError(f"sums: no row has the name {min(unknown)!r}")
        if self.tests and not ("test" in self.tests and self.tests.keys() - {"test", "required"}):
            raise ValueError("tests needs the heading of test, and that of current or status")
        return self


class SeriesPassage(Passage):
    heading: Words

    @model_validator(mode="after")
    def _has_room_for_the_series(self) -> Self:
        if self.heading.count(ANYTHING) != 1:
            raise ValueError("heading must have ... once, where the series' name stands")
        return self


class Exhibit(Passage):
    titles: tuple[Words, ...] = Field(min_length=1)
    period: tuple[Words, ...] = Field(min_length=1)
    each_series: SeriesPassage | None = None


class ReportLayout(Keys):
    deal_id: Identifier
    names: tuple[Words, ...] = Field(min_length=1)
    series: tuple[str, ...] = ()
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    exhibits: tuple[Exhibit, ...] = Field(min_length=1)


@cache
def built_in() -> list[ReportLayout]:
    files = sorted(Path(__file__).with_name("layouts").glob("*.toml"))
    return [read_toml(file, ReportLayout) for file in files]


def matches(label: str, *keys: str) -> bool:
    """Whether one of a line's keys is that of a layout's label."""
    return any(fnmatchcase(key, _pattern(label)) for key in keys)


@cache
def _pattern(label: str) -> str:
    return "*".join(map(key_of, label.split(ANYTHING)))
