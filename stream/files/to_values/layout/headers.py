"""Decides whether a header begins at a row, and how many rows it has."""

from collections.abc import Sequence

from stream.files.to_cells.grid import Cell, Row, is_figure, shown
from stream.files.to_values.dates import is_month_heading
from stream.files.to_values.labels import Vocabulary
from stream.files.to_values.layout.headings import (
    Heading,
    in_year_of,
    is_year,
    read_headings,
    understood,
)
from stream.files.to_values.layout.orientation import table_under
from stream.files.to_values.layout.table import Table
from stream.files.to_values.units import NO_UNIT

MOST_HEADER_ROWS = 3
_ROWS_SAMPLED = 12


class HeaderReader:
    def __init__(self, rows: list[Row], index: int, vocabulary: Vocabulary, period: Cell) -> None:
        self._rows = rows[index : index + MOST_HEADER_ROWS + _ROWS_SAMPLED]
        self._vocabulary, self._period = vocabulary, period
        self._left = min(row.first_column() for row in self._rows[: MOST_HEADER_ROWS + 1])

    def best(self) -> tuple[Table, int] | None:
        """The table, and the number of rows in its header."""
        best = None
        for depth in range(1, min(MOST_HEADER_ROWS, len(self._rows)) + 1):
            stack = self._rows[:depth]
            if depth > 1 and not self._stacks(stack[-2], stack[-1]):
                break
            table = self._table(stack, depth)
            if table and self._beats(table, stack, best[0] if best else None):
                best = table, depth
        return best

    def _stacks(self, upper: Row, lower: Row) -> bool:
        """Whether two rows could belong to one header."""
        left = self._left
        if any(
            is_figure(cell) and not is_year(shown(cell)) for cell in (*upper.cells, *lower.cells)
        ):
            return False
        if len(upper.filled()) == 1 and upper.first_column() == left:
            return False  # a title
        above, below = upper.at(left), lower.at(left)
        if above in ("", below):
            return True
        if below == "":
            return not self._is_fact(upper)
        is_one_heading = self._vocabulary.label(f"{shown(above)} {shown(below)}")
        return bool(is_one_heading) or (
            self._vocabulary.field(above) == "deal_id" and not self._is_fact(upper)
        )

    def _is_fact(self, row: Row) -> bool:
        """Currency, EUR is a title. Month, Excess Spread may be the top of a header."""
        key, value, *others = [*row.filled(), ""]
        field, label = self._vocabulary.field(key), self._vocabulary.label(value)
        if len(others) > 1:
            return field not in ("deal_id", "name", "measure", "month", "as_of")
        if field in ("month", "as_of"):
            return is_month_heading(value)
        return not (field and (label or is_year(shown(value))))

    def _beats(self, table: Table, stack: list[Row], shorter: Table | None) -> bool:
        """Whether a header of several rows says more than its upper rows, or its lower, alone."""
        if len(stack) == 1:
            return True
        score = understood(table.headings)
        left = self._left
        if shorter:
            continues = stack[-1].at(left) in ("", stack[-2].at(left))
            is_units = all(h.unit != NO_UNIT or not h.text for h in self._read(stack[-1:]))
            return score + (continues or is_units) > understood(shorter.headings)
        lower = self._table(stack[1:], len(stack))
        is_over_figures = stack[0].at(left) in ("", stack[1].at(left))
        return not lower or score + is_over_figures > understood(lower.headings)

    def _read(self, stack: Sequence[Row]) -> list[Heading]:
        return [in_year_of(h, self._period) for h in read_headings(stack, self._vocabulary)]

    def _table(self, stack: Sequence[Row], body: int) -> Table | None:
        if len(stack[-1].cells) < 2 or any(map(_is_measured, stack[-1].cells)):
            return None
        below = [row for row in self._rows[body:] if len(row.cells) > 1]
        return table_under(stack[0].line, self._read(stack), below, self._vocabulary, self._period)


def _is_measured(cell: Cell) -> bool:
    """A whole number may be a series' name or a year, but 4.10% heads no column."""
    return is_figure(cell) and not shown(cell).isdigit() and not is_month_heading(cell)
