"""A titled table, described once and rendered for terminals, workbooks, pages and CSV."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias, TypeVarTuple

from stream.rules.exact import cents, exact, money


class CellKind(StrEnum):
    TEXT = "text"
    STATE = "state"  # Trapline's own words, never a user's, so they can be coloured by meaning
    COUNT = "count"
    MONEY = "money"
    PCT = "pct"

    @property
    def is_figure(self) -> bool:
        return self not in (CellKind.TEXT, CellKind.STATE)


TEXT, STATE, COUNT, MONEY, PCT = CellKind
CellValue: TypeAlias = str | int | Decimal | date | None
Tone: TypeAlias = Literal["bad", "warn", "good"]
Records = TypeVarTuple("Records")
# Under each heading: the column's kind, and how its cell is read from the records of one row.
Columns: TypeAlias = dict[str, tuple[CellKind, Callable[[*Records], CellValue]]]

UNKNOWN = "–"
MOST_NAMED = 8
_TONES: dict[Tone, re.Pattern[str]] = {
    "bad": re.compile(r"tripped|trips|breached|failing|failed|^[DE]$"),
    "warn": re.compile(
        r"about to trip|trapping|unknown|unjudged|not fully|incomplete|provisional|stale|warnings"
        r"|^[BC]$"
    ),
    "good": re.compile(r"^ok$"),
}


class Sheet(NamedTuple):
    title: str
    columns: dict[str, CellKind]
    rows: Sequence[Sequence[CellValue]]
    notes: Sequence[str] = ()
    # How many leading columns name a row. They are repeated if the table has to be split.
    keys: int = 1
    # The other columns to show, in reading order, in groups that a split keeps together if it can.
    groups: Sequence[Sequence[str]] = ()

    def cells(self, title: str) -> list[str]:
        """That column, as text."""
        place, kind = list(self.columns).index(title), self.columns[title]
        return [display(row[place], kind) for row in self.rows]

    def shown(self) -> list[str]:
        """The columns of a terminal or a page. A workbook has them all."""
        titles = list(self.columns)
        grouped = [title for group in self.groups for title in group]
        return titles[: self.keys] + grouped if self.groups else titles

    def hiding_empty(self, *kept: str) -> "Sheet":
        """Takes the columns in which no row has anything out of their groups."""
        filled = {
            title
            for place, title in enumerate(self.columns)
            if title in kept or any(row[place] not in (None, "", UNKNOWN) for row in self.rows)
        }
        groups = [[title for title in group if title in filled] for group in self.groups]
        return self._replace(groups=groups)


def headings(columns: Columns[*Records]) -> dict[str, CellKind]:
    return {title: kind for title, (kind, _) in columns.items()}


def row_of(columns: Columns[*Records], *records: *Records) -> list[CellValue]:
    return [read(*records) for _, read in columns.values()]


def if_filled(*sheets: Sheet) -> list[Sheet]:
    return [sheet for sheet in sheets if sheet.rows]


def display(value: CellValue, kind: CellKind = TEXT) -> str:
    """A cell as people read it. Only a percentage is rounded, to two places."""
    if value is None:
        return UNKNOWN
    if isinstance(value, Decimal) and kind == PCT:
        return f"{money(cents(exact(value))):,}"
    return str(value) if isinstance(value, str | date) else f"{value:,}"


def short_amount(amount: Decimal | float) -> str:
    """Such as 1.25bn or 360.4m, for an axis or a sentence."""
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(float(amount)) >= size:
            return f"{float(amount) / size:,.4g}{suffix}"
    return f"{float(amount):,g}"


@lru_cache(maxsize=1024)  # a long table repeats a few states, and this is ten times as fast
def tone(state: str) -> Tone | None:
    """How alarming a STATE cell is. Of a change, such as "B -> C", the outcome counts."""
    outcome = state.rpartition("-> ")[2]
    return next((name for name, words in _TONES.items() if words.search(outcome)), None)


def in_words(name: str | None) -> str:
    """A level, a state or a flag, such as above_A or about_to_trip, as people read it."""
    return name.replace("_", " ") if name else UNKNOWN


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str]) -> str:
    """The first few, and a count of the rest."""
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def titled(title: str, as_of: date | None) -> str:
    return f"{title}, as of {as_of}" if as_of else title
