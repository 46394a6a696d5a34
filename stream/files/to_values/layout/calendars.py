"""Gives bare month names their year, from the other side of a grid or from a title."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile

from stream.events.refusal import quote
from stream.files.source import ReadContext
from stream.files.to_cells.grid import Cell, Grid, Row, column_letter, shown
from stream.files.to_values.dates import month_named
from stream.files.to_values.labels import Vocabulary
from stream.files.to_values.layout.headings import is_year
from stream.files.to_values.numbers import NO_FIGURE

_MOST_ROWS = 5000  # a longer sheet is a list of records
_YEAR_OF_TITLE = re.compile(
    r"(?:^|\b(?:for|in|during|year:?) |[,:(] ?| [-–] )((?:19|20)[0-9]{2})\)?$", re.IGNORECASE
).search
_OTHER_YEARS = re.compile(r"\b(fiscal|financial year|fy|vintage|issued|originat)", re.I).search


def with_years(grid: Grid, vocabulary: Vocabulary, context: ReadContext) -> Grid:
    if len(grid.rows) > _MOST_ROWS:
        return grid
    return grid._replace(rows=list(_Calendars(grid, vocabulary, context).rows()))


class _Calendars:
    def __init__(self, grid: Grid, vocabulary: Vocabulary, context: ReadContext) -> None:
        self._grid, self._vocabulary, self._context = grid, vocabulary, context

    def rows(self) -> Iterator[Row]:
        rows, index, year = self._grid.rows, 0, ""
        while index < len(rows):
            row = rows[index]
            is_title = len(row.filled()) <= 2
            if is_title and _OTHER_YEARS(row.text()):
                break
            if found := self._by_year(row, index + 1) or self._in_year(row, index + 1, year):
                yield from found[0]
                index, year = index + found[1], ""
                continue
            if is_title:
                year = _year_of(", ".join(map(shown, row.filled()))) or year
            yield row
            index += 1
        yield from rows[index:]

    def _below(self, start: int, column: int, *, years: bool) -> list[Row]:
        """The run of rows that have a year, or else a month's name, in that column."""
        rows = (self._grid.rows[at] for at in range(start, len(self._grid.rows)))
        if years:
            return list(takewhile(lambda row: is_year(shown(row.at(column))), rows))
        return list(takewhile(lambda row: month_named(row.at(column)), rows))

    def _by_year(self, header: Row, start: int) -> tuple[list[Row], int] | None:
        """A grid of months by years as a row for each figure, and how many rows it had."""
        left = min(row.first_column() for row in self._grid.rows[start - 1 : start + 1])
        corner = self._vocabulary.label(header.at(left))
        is_figure = bool(corner and corner.is_figure)
        if not (
            is_figure or header.at(left) == "" or (corner and corner.field in ("month", "year"))
        ):
            return None
        top = dict(enumerate(header.cells[left + 1 :], left + 1))
        months = {at: cell for at, cell in top.items() if month_named(cell)}
        heads = months or {at: cell for at, cell in top.items() if is_year(shown(cell))}
        if not heads:
            return None
        body = self._below(start, left, years=bool(months))
        if not _in_one_year(months.values() or (row.at(left) for row in body)) or not body:
            return None
        where = f"{self._grid.name}:{header.line}"
        self._context.read(where, "a grid of months by calendar years")
        for at in range(left + 1, max(len(row.cells) for row in body)):
            if at not in heads and any(row.at(at) != "" for row in body):
                what = f"column {column_letter(at)} ({quote(shown(header.at(at)))}) is no month"
                self._context.leave_out(where, what)
        # Each figure keeps its line and its column, so that a refusal names the right cell.
        heading = header.at(left) if is_figure else "Value"
        found = [_row(header.line, {left: "Month"} | dict.fromkeys(heads, heading))]
        for row in body:
            for at, head in heads.items():
                month, year = (head, row.at(left)) if months else (row.at(left), head)
                if shown(row.at(at)).lower() not in NO_FIGURE:
                    found.append(_row(row.line, {left: f"{month} {shown(year)}", at: row.at(at)}))
        return found, 1 + len(body)

    def _in_year(self, header: Row, start: int, year: str) -> tuple[list[Row], int] | None:
        """The table with the title's year after its month names, and how many rows changed."""
        fields = list(map(self._vocabulary.field, header.cells)) if year else []
        if not year or "year" in fields:
            return None
        if _in_one_year(filter(month_named, header.cells)):
            found = [_dated(header, range(len(header.cells)), year)]
        elif "month" in fields:
            column = fields.index("month")
            body = self._below(start, column, years=False)
            if not _in_one_year(row.at(column) for row in body):
                return None
            found = [header, *(_dated(row, [column], year) for row in body)]
        else:
            return None
        where = f"{self._grid.name}:{header.line}"
        self._context.assume(where, f"the months are read as those of {year}, by the title")
        return found, len(found)


def _year_of(title: str) -> str:
    """A report dated March 15, 2019 may be about 2018."""
    stated = _YEAR_OF_TITLE(title)
    return stated[1] if stated and not any(map(month_named, re.split(r"\W+", title))) else ""


def _in_one_year(names: Iterable[Cell]) -> bool:
    """November, December, January are not, and neither is a fiscal year."""
    months = [month_named(name) or 0 for name in names]
    return {later - earlier for earlier, later in pairwise(months)} in ({1}, {-1})


def _row(line: int, cells: dict[int, Cell]) -> Row:
    return Row(line, tuple(cells.get(at, "") for at in range(max(cells) + 1)))


def _dated(row: Row, columns: Sequence[int], year: str) -> Row:
    dated = {at: f"{row.at(at)} {year}" for at in columns if month_named(row.at(at))}
    return Row(row.line, tuple(dated.get(at, cell) for at, cell in enumerate(row.cells)))
