"""A titled table, described once and rendered for terminals, workbooks, pages and CSV."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from stream.rules.exact import cents, exact, money


class Kind(StrEnum):
    TEXT = "text"
    STATE = "state"  # Trapline's own words, never a user's, so they can be coloured by meaning
    COUNT = "count"
    MONEY = "money"
    PCT = "pct"

    @property
    def is_figure(self) -> bool:
        return self not in (Kind.TEXT, Kind.STATE)


TEXT, STATE, COUNT, MONEY, PCT = Kind
Value: TypeAlias = str | int | Decimal | date | None
Tone: TypeAlias = Literal["bad", "warn", "good"]

UNKNOWN = "–"
_TONES: dict[Tone, re.Pattern[str]] = {
    "bad": re.compile(r"tripped|breached|failing|^[DE]$"),
    "warn": re.compile(r"about to trip|trapping|unknown|incomplete|provisional|warnings|^[BC]$"),
    "good": re.compile(r"^ok$"),
}


class Sheet(NamedTuple):
    title: str
    columns: dict[str, Kind]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()
    # How many leading columns name a row. They are repeated if the table has to be split.
    keys: int = 1
    # The other columns in reading order, in groups that a split keeps together if it can.
    groups: Sequence[Sequence[str]] = ()

    def displayed(self) -> list[list[str]]:
        kinds = self.columns.values()
        return [[display(*cell) for cell in zip(row, kinds, strict=True)] for row in self.rows]

    def only(self, *titles: str) -> "Sheet":
        """These columns, in this order."""
        places = [list(self.columns).index(title) for title in titles]
        return self._replace(
            columns={title: self.columns[title] for title in titles},
            rows=[[row[place] for place in places] for row in self.rows],
            groups=[[title for title in group if title in titles] for group in self.groups],
        )

    def without_empty(self, optional: Iterable[str]) -> "Sheet":
        """Leaves out those of the optional columns in which no row has anything."""
        places = {title: place for place, title in enumerate(self.columns)}
        empty = {
            title
            for title in optional
            if all(row[places[title]] in (None, "") for row in self.rows)
        }
        return self.only(*(title for title in self.columns if title not in empty))


def display(value: Value, kind: Kind = TEXT) -> str:
    if value is None:
        return UNKNOWN
    if isinstance(value, Decimal) and kind == PCT:
        return f"{money(cents(exact(value))):,}"
    return str(value) if isinstance(value, str | date) else f"{value:,}"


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
