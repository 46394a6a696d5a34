"""Cells that are merged, or split from their signs, into one cell for each row and column."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable
from itertools import pairwise
from typing import NamedTuple

from stream.files.source import Unreadable
from stream.files.to_cells.grid import Broken, Cell, GridRow, Number, is_figure

MOST_MERGED_CELLS = 2_000_000
_BEFORE = frozenset(("$", "€", "£", "¥", "(", "$(", "($"))
_AFTER = frozenset(("%", ")", ")%", "%)", "bp", "bps"))
_SIGNS = _BEFORE | _AFTER
# Copied to each row, an amount would count twice.
SHARED_FIGURE = Broken("a figure that is merged with the row above; give each row its own")


class Merge(NamedTuple):
    """Lines as the grid numbers them, and columns from 0. Both ends belong to it."""

    first_line: int
    last_line: int
    first_column: int
    last_column: int


class Worksheet(NamedTuple):
    """What each format of workbook gives for a sheet."""

    title: str
    hidden: bool
    rows: Iterable[tuple[int, list[Cell]]]  # with their numbers
    merges: Iterable[Merge]  # whole once the rows have been read


def unmerge(name: str, rows: list[GridRow], merges: Iterable[Merge]) -> list[GridRow]:
    """A merged cell stands in each of its rows, in the first of its columns that others use."""
    lines = [row.line for row in rows]
    spanning: list[tuple[Merge, Cell, range]] = []
    changed: dict[int, dict[int, Cell]] = {}
    count = 0
    for merge in merges:
        reach = range(bisect_left(lines, merge.first_line), bisect_right(lines, merge.last_line))
        if reach and lines[reach[0]] == merge.first_line:
            count += len(reach)
            if count > MOST_MERGED_CELLS:
                raise Unreadable(f"{name}: a table may have {MOST_MERGED_CELLS:,} merged cells")
            if (cell := rows[reach[0]].at(merge.first_column)) != "":
                spanning.append((merge, cell, reach))
                changed.setdefault(reach[0], {})[merge.first_column] = ""
    if not spanning:
        return rows
    columns = set()
    for index, row in enumerate(rows):
        filled = {at for at, cell in enumerate(row.cells) if cell != "" and cell not in _SIGNS}
        columns |= filled.difference(changed.get(index, ()))
    used = sorted(columns)  # by the cells that are not merged, and then by the narrower merges
    for merge, cell, reach in sorted(spanning, key=lambda s: s[0].last_column - s[0].first_column):
        at = bisect_left(used, merge.first_column)
        if at == len(used) or used[at] > merge.last_column:
            used.insert(at, merge.first_column)
        below = SHARED_FIGURE if is_figure(cell) else cell
        for index in reach:
            changed.setdefault(index, {})[used[at]] = cell if index == reach[0] else below
    return [row.with_cells(changed[at]) if at in changed else row for at, row in enumerate(rows)]


def join_signs(row: GridRow, headed: Container[int] = ()) -> GridRow:
    """Statements align their figures by giving $, % and brackets cells of their own.

    A figure stays in, or moves to, the column that is `headed`.
    """
    if _SIGNS.isdisjoint(row.cells):
        return row
    cells = list(row.cells)
    filled = [index for index, cell in enumerate(cells) if cell != ""]
    figure = None
    for index in filled:
        if figure is not None and cells[index] in _AFTER and index not in headed:
            cells[figure], cells[index] = _signed(cells[figure], "", str(cells[index])), ""
        else:
            figure = index if is_figure(cells[index]) else None
    for sign, index in reversed(list(pairwise(filled))):
        if cells[sign] in _BEFORE and is_figure(cells[index]):
            joined = _signed(cells[index], str(cells[sign]), "")
            if sign not in headed:
                cells[sign], cells[index] = "", joined
            elif index not in headed:
                cells[sign], cells[index] = joined, ""
    return row.with_cells(dict(enumerate(cells)))


def _signed(figure: Cell, before: str, after: str) -> Cell:
    if not isinstance(figure, Number):
        return f"{before}{figure}{after}"
    signs = before + after
    return figure._replace(
        value=figure.value.copy_abs().copy_negate() if ")" in signs else figure.value,
        percent=figure.percent or "%" in signs,
        words=f"{figure.words} {signs.strip('()%')}".strip(),
    )
