"""Gives bare month names their year, from the other side of a grid or from a title."""

import re
from collections.abc import Iterable
from itertools import takewhile

from stream.events.refusal import quote
from stream.files.source import ReadContext
from stream.files.to_cells.grid import Grid, GridRow, column_letter, shown
from stream.files.to_values.dates import are_in_one_year, month_named
from stream.files.to_values.labels import Vocabulary, has_word
from stream.files.to_values.numbers import NO_FIGURE
from stream.files.to_values.tables.headings import is_year

_MOST_ROWS = 5000  # a longer sheet is a list of records
_YEAR_OF_TITLE = re.compile(
    r"(?:^|\b(?:for|in|during|year:?) |[,:(] ?| [-–] )((?:19|20)[0-9]{2})\)?$", re.IGNORECASE
).search
names_other_years = re.compile(r"\b(fiscal|financial year|fy|vintage|issued|originat)", re.I).search


def with_years(grid: Grid, vocabulary: Vocabulary, context: ReadContext) -> list[GridRow]:
    """The grid's rows. Titles that state different years give none."""
    rows, done = grid.rows, list[GridRow]()
    index, years = 0, set[str]()
    while index < len(rows) <= _MOST_ROWS:
        row, where = rows[index], f"{grid.name}:{rows[index].line}"
        is_title = len(row.filled()) <= 2
        if is_title and names_other_years(row.text()):
            break
        found, taken = _by_year(rows[index:], where, vocabulary, context)
        if not found and len(years) == 1:
            found = _in_year(rows[index:], min(years), vocabulary)
            taken = len(found)
            if found:
                context.assume(where, f"the months are read as those of {min(years)}, by the title")
        if found:
            years.clear()
        elif is_title:
            years.update(_year_of(", ".join(map(shown, row.filled()))))
        done += found or [row]
        index += taken or 1
    return done + rows[index:]


def _by_year(
    rows: list[GridRow], where: str, vocabulary: Vocabulary, context: ReadContext
) -> tuple[list[GridRow], int]:
    """A grid of months by years as a row for each figure, and how many rows it had."""
    header, left = rows[0], min(row.first_column() for row in rows[:2])
    corner = vocabulary.label(header.at(left))
    is_figure = bool(corner and corner.is_figure)
    if not (is_figure or header.at(left) == "" or (corner and corner.field in ("month", "year"))):
        return [], 0
    top = dict(enumerate(header.cells[left + 1 :], left + 1))
    months = {at: cell for at, cell in top.items() if month_named(cell)}
    heads = months or {at: cell for at, cell in top.items() if is_year(shown(cell))}
    belongs = is_year if months else month_named
    body = list(takewhile(lambda row: belongs(shown(row.at(left))), rows[1:]))
    if not (heads and body and are_in_one_year(months.values() or (row.at(left) for row in body))):
        return [], 0
    context.assume(where, "it is read as a grid of months by calendar years", quietly=True)
    for at in range(left + 1, max(len(row.cells) for row in body)):
        if at not in heads and any(row.at(at) != "" for row in body):
            what = f"column {column_letter(at)} ({quote(shown(header.at(at)))}) is no month"
            context.leave_out(where, what)
    # Each figure keeps its line and its column, so that a refusal names the right cell.
    heading = header.at(left) if is_figure else "Value"
    found = [GridRow(header.line, ()).with_cells({left: "Month"} | dict.fromkeys(heads, heading))]
    for row in body:
        for at, head in heads.items():
            month, year = (head, row.at(left)) if months else (row.at(left), head)
            if shown(row.at(at)).lower() not in NO_FIGURE:
                cells = {left: f"{month} {shown(year)}", at: row.at(at)}
                found.append(GridRow(row.line, ()).with_cells(cells))
    return found, 1 + len(body)


def _in_year(rows: list[GridRow], year: str, vocabulary: Vocabulary) -> list[GridRow]:
    """The first rows, with the year after their month names, if they begin such a table."""
    header = rows[0]
    fields = list(map(vocabulary.field, header.cells))
    if "year" not in fields and are_in_one_year(filter(month_named, header.cells)):
        return [_dated(header, range(len(header.cells)), year)]
    if "year" in fields or "month" not in fields:
        return []
    column = fields.index("month")
    body = list(takewhile(lambda row: month_named(row.at(column)), rows[1:]))
    dated = [_dated(row, [column], year) for row in body]
    return [header, *dated] if are_in_one_year(row.at(column) for row in body) else []


def _year_of(title: str) -> list[str]:
    """A report dated March 15, 2019 may be about 2018. "Maturity: 2030" is about something else."""
    stated = _YEAR_OF_TITLE(title)
    if not stated or any(map(month_named, re.split(r"\W+", title))):
        return []
    return [] if has_word(title, "date") else [stated[1]]


def _dated(row: GridRow, columns: Iterable[int], year: str) -> GridRow:
    return row.with_cells({at: f"{row.at(at)} {year}" for at in columns if month_named(row.at(at))})
