"""What a blank or a dash stands for, where the table's layout tells."""

from collections.abc import Sequence

from stream.files.to_cells.grid import Cell
from stream.files.to_values.layout.headings import Heading
from stream.files.to_values.layout.table import Table
from stream.files.to_values.numbers import DASHES


def filled_down(
    table: Table, heading: Heading | None, lines: Sequence[int], gap: Cell = ""
) -> list[Cell]:
    """A deal or a year is often written only beside the first of its rows."""
    by_line = {}
    last: Cell = ""
    for row in table.rows():
        if heading and (own := row.at(heading.column)) != gap:
            last = own
        by_line[row.line] = last
    return [by_line[line] for line in lines]


def are_dittos(deals: Sequence[Cell], filled: Sequence[Cell], months: Sequence[Cell]) -> bool:
    """Among deals that are repeated, or where it would repeat a month, a blank is an omission."""
    given = [deal for deal in deals if deal != ""]
    return 0 < len(given) == len(set(given)) and len(set(zip(filled, months, strict=True))) == len(
        deals
    )


def not_held(figures: Sequence[Sequence[Cell]], is_snapshot: bool) -> list[bool]:
    """For each row of a book, on one date. An empty column is a date still to be filled in."""
    is_whole_book = is_snapshot and any(cell != "" for column in figures for cell in column)
    absent = (*DASHES, "") if is_whole_book else DASHES
    return [all(cell in absent for cell in row) for row in zip(*figures, strict=True)]
