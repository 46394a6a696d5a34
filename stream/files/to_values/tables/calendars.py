"""Gives bare month names the year that a title states."""

import re
from collections.abc import Iterable
from itertools import takewhile

from stream.files.source import ReadContext
from stream.files.to_cells.grid import Grid, GridRow, shown
from stream.files.to_values.dates import are_in_one_year, month_named
from stream.files.to_values.labels import Vocabulary, has_word

_MOST_ROWS = 5000  # a longer sheet is a list of records
_YEAR_OF_TITLE = re.compile(
    r"(?:^|\b(?:for|in|during|year:?) |[,:(] ?| [-–] )((?:19|20)[0-9]{2})\)?$", re.IGNORECASE
).search
names_other_years = re.compile(r"\b(fiscal|financial year|fy|vintage|issued|originat)", re.I).search


def with_years(grid: Grid, vocabulary: Vocabulary, context: ReadContext) -> list[GridRow]:
    """The grid's rows. Titles that state different years give none."""
    rows, years = list(grid.rows), set[str]()
    for index, row in enumerate(rows if len(rows) <= _MOST_ROWS else ()):
        is_title = len(row.filled()) <= 2
        if is_title and names_other_years(row.text()):
            break
        if len(years) == 1 and (dated := _in_year(rows[index:], min(years), vocabulary)):
            rows[index : index + len(dated)] = dated
            what = f"the months are read as those of {years.pop()}, by the title"
            context.assume(f"{grid.name}:{row.line}", what)
        elif is_title:
            years.update(_year_of(", ".join(map(shown, row.filled()))))
    return rows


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
