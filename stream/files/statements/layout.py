"""What a file in `trusts/` says of a trust: how to know its exhibits, and which rows to take."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict

from stream.events.fields import Identifier
from stream.files.statements.lines import key_of
from stream.rules.triggers.performance import Consequence

SPREAD = "excess_spread_pct"
ANYTHING = "..."


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Row(_Part):
    """A row to take. In every label and heading, `...` stands for any words."""

    label: str
    name: str  # a percentage if it ends in _pct, and dollars if not
    use: Literal["figure", "check", "average"] = "figure"  # average: over three months of `name`
    under: str | None = None  # the nearest line above that has no figures
    months_back: int = 0
    by_month: bool = False  # a column for each month, headed by its name
    columns: tuple[str, ...] = ()  # the heading to take, then the others in the same unit
    meaning: str | None = None  # what a user might not expect

    @property
    def is_percentage(self) -> bool:
        return self.name.endswith("_pct")


class Delinquency(_Part):
    """A table with a row for each range of days."""

    total: str | None = None  # without one, the ranges from 30 days on are added up
    columns: tuple[str, ...] = ()


class Question(_Part):
    """A question that the statement answers with Yes or No."""

    trouble: Literal["yes", "no"]  # the answer that means that it has occurred
    name: Identifier | None = None  # of the declaration; by default, the question's words
    consequence: Consequence = "notice"


def _spelt_out(question: object) -> object:
    return {"trouble": question} if isinstance(question, str) else question


class Section(_Part):
    rows: tuple[Row, ...] = ()
    delinquency: Delinquency | None = None
    sums: tuple[str, ...] = ()  # such as "a = b - c", in the rows' names
    alarms: dict[str, Annotated[Question, BeforeValidator(_spelt_out)]] = {}


class Series(Section):
    """The part of an exhibit that is printed again for each series."""

    heading: str  # its `...` is the series' name


class Exhibit(Section):
    """Its first row, or its series' first, is the one that it cannot be without."""

    titles: tuple[str, ...]
    period: tuple[str, ...]  # the words before the date that gives the month
    each_series: Series | None = None


class Trust(_Part):
    deal_id: str
    names: tuple[str, ...]
    series: tuple[str, ...] = ()  # what its one series is called
    exhibits: tuple[Exhibit, ...]

    @property
    def prints_a_spread(self) -> bool:
        sections = [exhibit.each_series or exhibit for exhibit in self.exhibits]
        return any(row.name == SPREAD for section in sections for row in section.rows)


@cache
def trusts() -> list[Trust]:
    files = sorted(Path(__file__).with_name("trusts").glob("*.toml"))
    return [Trust.model_validate(tomllib.loads(file.read_text("utf-8"))) for file in files]


def matches(label: str, key: str) -> bool:
    return bool(_pattern(label).fullmatch(key))


@cache
def _pattern(label: str) -> re.Pattern[str]:
    return re.compile(".*".join(re.escape(key_of(part)) for part in label.split(ANYTHING)))
