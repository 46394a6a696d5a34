"""Rows of cells, whether they came from delimited text or from a worksheet."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from stream.files.source import TABLE_CELLS, TABLE_COLUMNS, TABLE_ROWS, ReadContext, Unreadable

MOST_TITLE_ROWS = 50
# What pasting from a page or a PDF brings along, and would make two ids of one.
_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\u2010\u2011", "-")
)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"').fullmatch  # how exports stop Excel from eating zeros
_FIGURE = re.compile(
    r"(?!\(?[$€£¥] ?000\)?$)"  # a unit
    r"[-+−–(\s$€£¥]*[.,]?[0-9][0-9.,\s'’]*([eE][-+]?[0-9]+)?([-%‰)\s$€£¥]|bps?)*"
).fullmatch
_FOOTNOTE_MARKS = re.compile(
    r"(?<=\S)(\s*([*†‡§¹²³⁰⁴-⁹⁽⁾]|[(\[]([0-9]{1,2}|[a-z])(, ?[0-9a-z])*[)\]]))+$"
)
is_footnote = re.compile(r"[*†‡§¹²³]|\(\w{1,2}\)|(notes?|source|n\.?b)\b", re.IGNORECASE).match
# Of the text that is raised above the line, this is a footnote mark. 60+ and 31st are not.
is_footnote_mark = re.compile(r"([\s\d*†‡§#,()\[\]]|\b[a-zA-Z]\b)+").fullmatch


class Number(NamedTuple):
    """A number whose value is certain. `percent`: it was shown with a per cent sign."""

    value: Decimal
    percent: bool = False
    words: str = ""  # what else was shown beside it: $, bps, m
    in_full: bool = False  # shown in thousands or millions, but stored whole
    counts_from_1904: bool = False  # if it is a date's serial number


class ShortDate(NamedTuple):
    """A worksheet's date whose format hides a part, which the spreadsheet may have made up."""

    value: date
    lacks: Literal["day", "year"]


class Broken(NamedTuple):
    """A cell with no usable value."""

    why: str


Cell: TypeAlias = str | bool | date | ShortDate | Number | Broken  # an empty cell is ""


class GridRow(NamedTuple):
    line: int
    cells: Sequence[Cell]  # as far as the last that is filled

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def first_column(self) -> int:
        return next((index for index, cell in enumerate(self.cells) if cell != ""), 0)

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def text(self) -> str:
        return " ".join(map(shown, self.filled()))

    def with_cells(self, changes: Mapping[int, Cell]) -> "GridRow":
        """The row with other cells in these columns."""
        cells = dict(enumerate(self.cells)) | dict(changes)
        last = max((index for index, cell in cells.items() if cell != ""), default=-1)
        return GridRow(self.line, tuple(cells.get(index, "") for index in range(last + 1)))


class Grid(NamedTuple):
    name: str
    rows: list[GridRow]
    delimiter: str | None = None  # None for a worksheet
    title: str = ""  # a worksheet's name


class PageCell(NamedTuple):
    """A cell of HTML, PDF or fixed-width text."""

    text: str  # on one line, without its footnote marks
    column: int  # the first that it covers: a table's, or else a character or a point
    span: int = 1
    height: int = 1  # the rows of its table that it covers


class PageRow(NamedTuple):
    line: int
    cells: list[PageCell]
    table: int = 0  # the same for rows whose columns line up; 0 for a paragraph


class BadCell(ValueError):
    """Completes the sentence that begins with the cell's value."""


def clean(text: str) -> str:
    """Without the characters and wrappers that a person does not see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOK_ALIKES))
    text = text.strip()
    wrapped = _KEPT_AS_TEXT(text) if text.startswith("=") else None
    return wrapped[1] if wrapped else text


def shown(cell: Cell) -> str:
    if isinstance(cell, Number):
        return f"{cell.value:f}{'%' * cell.percent}"
    if isinstance(cell, ShortDate):
        return format(cell.value, "%b %Y" if cell.lacks == "day" else "%d-%b")
    return cell.why if isinstance(cell, Broken) else str(cell)


def without_footnote_marks(text: str) -> str:
    return _FOOTNOTE_MARKS.sub("", text) if len(text) <= 200 else text


def unless_mark(raised: str, name: str, context: ReadContext) -> str:
    """Text that a worksheet raises above the line is kept, unless it is a footnote mark."""
    if not is_footnote_mark(raised):
        return raised
    context.leave_out(name, "footnote marks in superscript", quietly=True)
    return ""


@lru_cache(maxsize=65_536)
def is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) <= 100 and bool(_FIGURE(cell) or _FIGURE(without_footnote_marks(cell)))
    return isinstance(cell, Number)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def check_table_size(name: str, rows: int, columns: int, cells: int) -> None:
    if rows > TABLE_ROWS or columns > TABLE_COLUMNS or cells > TABLE_CELLS:
        raise Unreadable(
            f"{name}:{rows}: a table may have {TABLE_ROWS:,} rows, {TABLE_COLUMNS:,} columns and "
            f"{TABLE_CELLS:,} cells"
        )


def collect(
    name: str, rows: Iterable[tuple[int, list[Cell]]], context: ReadContext
) -> list[GridRow]:
    """The rows that hold anything, within the limits on a table's size."""
    kept, count = [], 0
    for line, cells in rows:
        count += len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        check_table_size(name, line, len(cells), count)
        if cells:
            kept.append(GridRow(line, tuple(cells)))
        if not line % 2000:
            context.on_progress(f"reading {name}: line {line:,}")
    return kept
