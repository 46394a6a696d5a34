"""Finds the tables in a grid, and the text that belongs to each."""

from stream.files.to_cells.grid import Cell, Grid, Row, is_figure
from stream.files.to_cells.html_tables import is_footnote
from stream.files.to_values.dates import is_month_heading, period_in
from stream.files.to_values.labels import FORECAST, Vocabulary
from stream.files.to_values.layout.headers import HeaderReader
from stream.files.to_values.layout.orientation import list_of_labels
from stream.files.to_values.layout.pairs import terms_at
from stream.files.to_values.layout.table import Section, Table

_MOST_ROWS_TRIED = 1000  # for the first header


class TableFinder:
    def __init__(self, grid: Grid, vocabulary: Vocabulary, period: Cell) -> None:
        """`period` is the month that the file has stated so far, if any."""
        self._rows, self._vocabulary = grid.rows, vocabulary
        self._period, self._rows_tried = period, 0
        self.tables: list[Table] = []
        self.text: list[Row] = []  # rows that belong to no table, so far
        index = 0
        while index < len(self._rows) and (self.tables or self._rows_tried < _MOST_ROWS_TRIED):
            index += self._take(index)
        if self.tables:
            self.tables[-1].titles += self.text
            self.text = []

    def _take(self, index: int) -> int:
        """Places the row at `index`, and says how many rows that took."""
        row, current = self._rows[index], self.tables[-1] if self.tables else None
        if not (current and self._is_plainly_data(row)):
            if found := self._header_at(index, current):
                self._begin(found[0], current)
                return found[1]
            if not current or self._is_text(row, current):
                self._period = period_in(row.text()) or self._period
                self._rows_tried += len(row.cells) > 1
                self.text.append(row)
                return 1
        if self.text:
            current.sections.append(Section(self.text, []))
            self.text = []
        current.sections[-1].rows.append(row)
        return 1

    def _begin(self, table: Table, previous: Table | None) -> None:
        while previous and self.text and is_footnote(self.text[0].text()):
            previous.titles.append(self.text.pop(0))
        table.titles, self.text = self.text + table.titles, []
        self.tables.append(table)

    def _is_plainly_data(self, row: Row) -> bool:
        first = row.cells[0]
        return (
            len(row.cells) > 1
            and first != ""
            and is_figure(row.cells[-1])
            and self._vocabulary.field(first) not in ("deal_id", "month")
        )

    def _is_text(self, row: Row, table: Table) -> bool:
        filled = row.filled()
        if len(filled) != 1 or not isinstance(text := filled[0], str):
            return False
        if is_figure(text) or is_month_heading(text):
            return False
        if self._vocabulary.label(text) == FORECAST:
            return True
        # One word alone in a list of records is more likely a record with its other cells missing.
        has_deals = any(heading.field == "deal_id" for heading in table.headings)
        return " " in text or text.startswith(("#", "(")) or table.runs_across or not has_deals

    def _header_at(self, index: int, current: Table | None) -> tuple[Table, int] | None:
        row = self._rows[index]
        if terms := terms_at(self._rows, index, self._vocabulary):
            return terms
        if current and not self._may_begin_header(row, current):
            return None
        if len(row.cells) < 2:
            return None
        best = HeaderReader(self._rows, index, self._vocabulary, self._period).best()
        if best and current and not current.runs_across and not _is_mostly_understood(best[0]):
            return None  # a record that begins with its type, or with a deal named like a heading
        if best or current or not self._period:
            return best
        table = list_of_labels(row, self._vocabulary)
        return (table, 0) if table else None

    def _may_begin_header(self, row: Row, current: Table) -> bool:
        first = row.filled()[0]
        if current.runs_across or self._vocabulary.label(first):
            return True
        return row.cells[0] == "" and (bool(self.text) or not any(map(is_figure, row.cells)))


def _is_mostly_understood(table: Table) -> bool:
    """Names of series are not understood as such, so a header over months needs only its corner."""
    headed = [heading for heading in table.headings if heading.text]
    unknown = sum(not heading.label and heading.period == "" for heading in headed)
    return (
        unknown <= max(1, len(headed) // 3)
        or headed[0].field in ("month", "as_of")
        or (table.headings[0].field == "month")
    )
