"""A titled table, described once and rendered for terminals, workbooks, pages and CSV."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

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

UNKNOWN = "–"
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
        return self._replace(groups=[[t for t in group if t in filled] for group in self.groups])


def display(value: CellValue, kind: CellKind = TEXT) -> str:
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


@lru_cache(maxsize=1024)
def tone(state: str) -> Tone | None:
    """How alarming a STATE cell is. Of a change, such as "B -> C", the outcome counts."""
    outcome = state.rpartition("-> ")[2]
    return next((name for name, words in _TONES.items() if words.search(outcome)), None)


def level_name(level: str | None) -> str:
    return level.replace("_", " ") if level else UNKNOWN


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def titled(title: str, as_of: date | None) -> str:
    return f"{title}, as of {as_of}" if as_of else title
