"""A titled table, described once and rendered for terminals, workbooks, pages and CSV."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from stream.rules.exact import cents, exact, money


class Kind(StrEnum):
    TEXT = "text"
    COUNT = "count"
    MONEY = "money"
    PCT = "pct"


TEXT, COUNT, MONEY, PCT = Kind
Value: TypeAlias = str | int | Decimal | None

UNKNOWN = "–"


class Sheet(NamedTuple):
    title: str
    columns: dict[str, Kind]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()

    def displayed(self) -> list[list[str]]:
        kinds = self.columns.values()
        return [[display(*cell) for cell in zip(row, kinds, strict=True)] for row in self.rows]


def display(value: Value, kind: Kind = TEXT) -> str:
    if value is None:
        return UNKNOWN
    if isinstance(value, Decimal) and kind == PCT:
        return f"{money(cents(exact(value))):,}"
    return value if isinstance(value, str) else f"{value:,}"


def level_name(level: str | None) -> str:
    return level.replace("_", " ") if level else UNKNOWN
