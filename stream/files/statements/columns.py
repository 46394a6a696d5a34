"""Which of a row's values is wanted, and for which month: the headings above it say."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.statements.layout import Row, matches
from stream.files.statements.lines import Line, Value, key_of
from stream.files.to_cells.html import PageCell

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_HEADING = re.compile(rf"({'|'.join(MONTH_NAMES)})([0-9]{{4}})?(monthly)?(period)?").fullmatch
_HEADING_ROWS = 3  # over which one heading may be spread
_FURTHEST_HEADING = 60  # lines above its row


class Unclear(Exception):
    """Completes the sentence that begins with the row's label."""


class _Heading(NamedTuple):
    cell: PageCell
    month: int | None  # None: the column is not wanted


def values_by_month(row: Row, lines: Sequence[Line], at: int, month: int) -> dict[int, Value]:
    """The values of `lines[at]` in a statement for `month`. Each is a number, or nil."""
    line = lines[at]
    if row.by_month or row.columns:
        above, headings = _headings(row, lines, at, month)
        placed = _under_headings(row, line, headings, same_table=above.table == line.table)
    else:
        placed = {month - row.months_back: _only_value(row, line)}
    for value in placed.values():
        _check_unit(row, value, line)
    return placed


def in_unit(row: Row, line: Line) -> list[Value]:
    return [value for value in line.values if (value.unit == "%") == row.is_percentage]


def _only_value(row: Row, line: Line) -> Value:
    wanted = [value for value in in_unit(row, line) if not value.is_nil] or line.values[-1:]
    if len(wanted) > 1:
        shown = " and ".join(quote(value.text) for value in wanted[:4])
        raise Unclear(f"has {shown} where one figure was expected")
    return wanted[0]


def _check_unit(row: Row, value: Value, line: Line) -> None:
    if value.is_nil:
        return
    if value.number is None:
        raise Unclear(f"has {quote(value.text)}, which is not a number")
    # Some typesetters put the sign in one column of a row only.
    is_percentage = value.unit == "%" or (
        not value.unit and row.by_month and any(other.unit == "%" for other in line.values)
    )
    if is_percentage != row.is_percentage:
        expected = "a percentage" if row.is_percentage else "an amount"
        raise Unclear(f"has {quote(value.text)} where {expected} was expected")


def _under_headings(
    row: Row, line: Line, headings: list[_Heading], same_table: bool
) -> dict[int, Value]:
    for values in (in_unit(row, line), line.values):
        if len(values) == len(headings):
            pairs = list(zip(headings, values, strict=True))
            break
    else:  # a cell is blank, so the order no longer tells: only the position does
        pairs = [
            (heading, value)
            for heading in headings
            for value in line.values
            if same_table and _covers(heading.cell, value.column)
        ]
        all_placed = {value for _, value in pairs}.issuperset(in_unit(row, line))
        if not (pairs and all_placed) or len(dict(pairs)) < len(pairs):
            raise Unclear(f"has {len(line.values)} values, which do not line up with its headings")
    return {heading.month: value for heading, value in pairs if heading.month is not None}


def _covers(cell: PageCell, column: int) -> bool:
    return cell.column <= column < cell.column + cell.span


def _headings(row: Row, lines: Sequence[Line], at: int, month: int) -> tuple[Line, list[_Heading]]:
    for above in range(at - 1, max(at - _FURTHEST_HEADING, 0) - 1, -1):
        if row.by_month:
            found = _month_headings(lines[above], month)
        else:
            found = _named_headings(row.columns, lines, above, month)
        if found:
            return lines[above], found
    wanted = "the months" if row.by_month else " and ".join(map(repr, row.columns))
    raise Unclear(f"has no headings above it that name {wanted}")


def _month_headings(line: Line, month: int) -> list[_Heading]:
    """Headings seldom have a year: each is the latest such month, up to the statement's own."""
    headings = []
    for cell in line.cells:
        if match := _MONTH_HEADING(key_of(cell.text)):
            of_year = MONTH_NAMES.index(match[1])
            named = int(match[2]) * 12 + of_year if match[2] else month - (month - of_year) % 12
            headings.append(_Heading(cell, named))
    months = sorted(heading.month or 0 for heading in headings)
    if months != list(range(month - len(months) + 1, month + 1)):
        shown = ", ".join(heading.cell.text for heading in headings[:12])
        raise Unclear(f"is under {shown}: not the statement's month and those just before it")
    return headings


def _named_headings(
    wanted: Sequence[str], lines: Sequence[Line], at: int, month: int
) -> list[_Heading]:
    headings, named = [], []
    for cell in (cell for cell in lines[at].cells if key_of(cell.text)):
        keys = list(_readings_of_heading(cell, lines, at))
        if name := next((name for key in keys for name in wanted if matches(name, key)), None):
            headings.append(_Heading(cell, month if name == wanted[0] else None))
            named.append(name)
    return headings if sorted(named) == sorted(wanted) else []


def _readings_of_heading(cell: PageCell, lines: Sequence[Line], at: int) -> Iterator[str]:
    """The cell alone, and then with each of the cells that stand over it."""
    key = key_of(cell.text)
    yield key
    for line in reversed(lines[max(at - _HEADING_ROWS + 1, 0) : at]):
        for over in line.cells:
            if line.table == lines[at].table and _covers(over, cell.column):
                key = key_of(over.text) + key
                yield key
