"""What each format of workbook gives for a sheet."""

from collections.abc import Iterable
from typing import NamedTuple

from stream.files.to_cells.grid import Cell
from stream.files.to_cells.merged import Merge

RAISED_MARKS = "footnote marks in superscript"


class Sheet(NamedTuple):
    title: str
    hidden: bool
    rows: Iterable[tuple[int, list[Cell]]]  # with their numbers
    merges: Iterable[Merge]  # whole once the rows have been read
