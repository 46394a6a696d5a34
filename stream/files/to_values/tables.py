"""Finds the tables in a grid: their headers, their rows, and the text that belongs to each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stream.files.to_cells.grid import MOST_TITLE_ROWS, Cell, Grid, Row, is_figure, shown
from stream.files.to_cells.html_tables import is_footnote
from stream.files.to_values import columns, labels
from stream.files.to_values.dates import is_month_heading, month_likeness, period_in
from stream.files.to_values.headings import Heading, in_year_of, is_year, read_headings, understood
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.summaries import summary_of
from stream.files.to_values.units import NO_UNIT

MOST_HEADER_ROWS = 3
_ROWS_SAMPLED = 12
_MOST_ROWS_TRIED = 1000  # for the first header
_MONTH = Label("field", "month")


class Section(NamedTuple):
    """Rows, and the lines of text above them inside their table."""

    captions: list[Row]
    rows: list[Row]


@dataclass
class Table:
    line: int
    headings: list[Heading]
    titles: list[Row] = field(default_factory=list)  # its footnotes too
    sections: list[Section] = field(default_factory=lambda: [Section([], [])])
    has_one_month: bool = False  # its rows are labels, and a title gives their month

    @property
    def runs_across(self) -> bool:
        """Its columns say which month a figure is for."""
        return self.has_one_month or any(heading.period != "" for heading in self.headings)

    def rows(self) -> Iterator[Row]:
        return (row for section in self.sections for row in section.rows)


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
        table.titles, self.text = self.text, []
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
        # One word alone in a list of records is more likely a record with its other cells missing.
        has_deals = any(heading.field == "deal_id" for heading in table.headings)
        return " " in text or text.startswith(("#", "(")) or table.runs_across or not has_deals

    def _header_at(self, index: int, current: Table | None) -> tuple[Table, int] | None:
        row = self._rows[index]
        if current and not self._may_begin_header(row, current):
            return None
        if not current and len(self.text) > MOST_TITLE_ROWS and len(row.cells) < 2:
            return None
        best = None
        for depth in range(1, MOST_HEADER_ROWS + 1):
            stack = self._rows[index : index + depth]
            if len(stack) < depth or (depth > 1 and not self._stacks(stack[-2:], index)):
                break
            table = self._table(stack, index + depth)
            if table and self._beats(table, stack, best[0] if best else None, index):
                best = table, depth
        if best and current and not current.runs_across and not _is_mostly_understood(best[0]):
            return None  # a record that begins with its type, or with a deal named like a heading
        return best or (None if current else self._list_of_labels(row))

    def _may_begin_header(self, row: Row, current: Table) -> bool:
        first = row.filled()[0]
        if current.runs_across or self._vocabulary.label(first):
            return True
        return row.cells[0] == "" and (bool(self.text) or not any(map(is_figure, row.cells)))

    def _left(self, index: int) -> int:
        """The first column of the table that begins at `index`."""
        return min(map(_first_column, self._rows[index : index + MOST_HEADER_ROWS + 1]))

    def _stacks(self, rows: Sequence[Row], index: int) -> bool:
        """Whether two rows could belong to the header that begins at `index`."""
        (upper, lower), left = rows, self._left(index)
        if any(
            is_figure(cell) and not is_year(shown(cell)) for cell in (*upper.cells, *lower.cells)
        ):
            return False
        if len(upper.filled()) == 1 and _first_column(upper) == left:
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

    def _beats(self, table: Table, stack: list[Row], shorter: Table | None, index: int) -> bool:
        """Whether a header of several rows says more than its upper rows, or its lower, alone."""
        if len(stack) == 1:
            return True
        score = understood(table.headings)
        left = self._left(index)
        if shorter:
            continues = stack[-1].at(left) in ("", stack[-2].at(left))
            is_units = all(h.unit != NO_UNIT or not h.text for h in self._read(stack[-1:]))
            return score + (continues or is_units) > understood(shorter.headings)
        lower = self._table(stack[1:], index + len(stack))
        is_over_figures = stack[0].at(left) in ("", stack[1].at(left))
        return not lower or score + is_over_figures > understood(lower.headings)

    def _read(self, stack: Sequence[Row]) -> list[Heading]:
        return [in_year_of(h, self._period) for h in read_headings(stack, self._vocabulary)]

    def _table(self, stack: Sequence[Row], body: int) -> Table | None:
        if len(stack[-1].cells) < 2 or any(map(_is_measured, stack[-1].cells)):
            return None
        headings = self._read(stack)
        below = [row for row in self._rows[body : body + _ROWS_SAMPLED] if len(row.cells) > 1]
        table = Table(stack[0].line, headings)
        known = [heading for heading in headings if heading.label and heading.period == ""]
        named = {h.label.name for h in known if h.label and h.label.role != "left out"}
        named = {name for name in named if not name.startswith("x_")}
        periods = [heading for heading in headings if heading.period != ""]
        if down := self._months_down(headings, periods, below):
            table.headings = down
        elif periods and not self._are_series(headings, periods, below):
            return table if _heads_months(headings, periods, below) else None
        elif not periods and _heads_records(named, known):
            table.has_one_month = named <= {"measure", "value", "unit", columns.AVERAGE}
        elif self._period and self._heads_labels(headings, below):
            table.headings, table.has_one_month = list(map(_as_name, headings)), True
        else:
            return None
        return table

    def _months_down(
        self, headings: list[Heading], periods: list[Heading], below: list[Row]
    ) -> list[Heading] | None:
        """The headings of a table whose rows are months and name no deal, if it is one."""
        dated = [h for h in headings if h.field in ("month", "as_of")]
        left = min(map(_first_column, below[:3]), default=0)
        corner = dated[0] if dated else headings[left] if left < len(headings) else None
        if corner is None or not any(h.text for h in headings if h is not corner):
            return None
        under = [
            cell
            for row in below
            if (cell := row.at(corner.column)) != "" and not summary_of(cell)
            if not self._vocabulary.label(cell)
        ]
        if dated:
            is_dates = any(
                is_month_heading(c) or shown(c).isdigit() for c in under[: 1 if periods else 3]
            )
            is_dates = is_dates or (bool(under) and any(h.field == "year" for h in headings))
        else:
            is_corner = not corner.text or corner.field == "deal_id" or _is_figure_label(corner)
            is_dates = is_corner and bool(under) and all(map(is_month_heading, under[:3]))
            is_dates = is_dates and below[0].at(corner.column) != ""
        if not is_dates or (not dated and not _rows_are_months(corner, under, headings, periods)):
            return None
        if dated and {"deal_id", "type"}.isdisjoint(heading.field for heading in headings):
            # Here Test is a deal, and no trigger's field.
            headings = [
                Heading(h.column, h.text, name=h.text) if h.field == "test" else h for h in headings
            ]
        if dated:
            return list(map(_as_name, headings))
        # The corner may say what the figures are: Excess spread, 1996-4, 1997-4.
        figure = corner.label if _is_figure_label(corner) else None
        return [
            Heading(h.column, h.text, _MONTH)
            if h is corner
            else _as_name(h)._replace(label=h.label or (figure if h.text else None))
            for h in headings
        ]

    def _are_series(
        self, headings: list[Heading], periods: list[Heading], below: list[Row]
    ) -> bool:
        """Over rows of labels, 2018-1 and 2019-3 are series, though each could be a month."""
        certain, in_sequence = month_likeness([heading.period for heading in periods])
        corner = headings[0].field
        if certain > 1 or corner in ("month", "as_of"):
            return False
        if not any(self._has_label(row) for row in below):
            return False
        return not in_sequence or len(periods) == 1 or bool(self._period) or corner == "deal_id"

    def _has_label(self, row: Row) -> bool:
        found = map(self._vocabulary.label, row.cells[:3])
        return any(label and label.is_figure for label in found)

    def _heads_labels(self, headings: list[Heading], below: list[Row]) -> bool:
        """Item, Series A, Series B; over rows of labels and figures."""
        rest = [h for h in headings[1:] if h.text]
        return (
            any(
                h.field in ("value", "amount") or h.period != "" or labels.names_a_deal(h.text)
                for h in rest
            )
            and not any(is_figure(h.text) for h in rest)
            and headings[0].field in ("", "measure", "deal_id", "name")
            and not period_in(" ".join(h.text for h in headings))
            and any(self._has_label(row) and is_figure(row.cells[-1]) for row in below)
        )

    def _list_of_labels(self, row: Row) -> tuple[Table, int] | None:
        """A statement of one month may have no header: only labels, each with its figure."""
        figures = [at for at, cell in enumerate(row.cells) if at and is_figure(cell)]
        if not self._period or len(figures) != 1 or period_in(row.text()):
            return None
        if not self._has_label(row):
            return None
        headings = [Heading(column) for column in range(figures[0])]
        headings.append(Heading(figures[0], label=Label("field", "value")))
        return Table(row.line, headings, has_one_month=True), 0


def _first_column(row: Row) -> int:
    return next((index for index, cell in enumerate(row.cells) if cell != ""), 0)


def _is_measured(cell: Cell) -> bool:
    """A whole number may be a series' name or a year, but 4.10% heads no column."""
    return is_figure(cell) and not shown(cell).isdigit() and not is_month_heading(cell)


def _is_figure_label(heading: Heading) -> bool:
    return bool(heading.label and heading.label.is_figure)


def _as_name(heading: Heading) -> Heading:
    return heading if heading.period == "" else heading._replace(period="", name=heading.period)


def _is_mostly_understood(table: Table) -> bool:
    """Names of series are not understood as such, so a header over months needs only its corner."""
    headed = [heading for heading in table.headings if heading.text]
    unknown = sum(not heading.label and heading.period == "" for heading in headed)
    return (
        unknown <= max(1, len(headed) // 3)
        or headed[0].field in ("month", "as_of")
        or (table.headings[0].field == "month")
    )


def _heads_records(named: set[str], known: list[Heading]) -> bool:
    if len(named) < 2:
        return False
    monthly = any(heading.label and heading.label.is_monthly for heading in known)
    if named & {"type", "deal_id", "portfolio_id"} or named >= {"measure", "value"}:
        return True
    return bool(named & {"month", "as_of"} and monthly) or bool(columns.kinds_of(named))


def _rows_are_months(
    corner: Heading, under: list[Cell], headings: list[Heading], periods: list[Heading]
) -> bool:
    """Series are named like months, so both the first column and the header may look like them."""
    down = month_likeness(under)
    if periods:
        return down > month_likeness([heading.period for heading in periods])
    has_own_month = corner.field == "deal_id" and any(map(_is_figure_label, headings))
    return down[0] > (2 if has_own_month else 1 if corner.field == "deal_id" else 0)


def _heads_months(headings: list[Heading], periods: list[Heading], below: list[Row]) -> bool:
    first = periods[0].column
    if not below or not first:
        return False
    if any(is_month_heading(cell) and not is_figure(cell) for cell in below[0].cells[first:]):
        return False
    corner = [heading for heading in headings[:first] if heading.text]
    if any(heading.label and heading.label.role == "left out" for heading in corner[-1:]):
        return corner[-1].label == labels.IGNORED or len(corner) > 1  # Payment date, 15 Aug 2026
    if len(periods) > 1:
        return any(len(row.cells) > first for row in below)
    # A title such as "Report date, 2018-03-31" has one month too, and a header follows it.
    if any(not h.label and "date" in h.text.lower() for h in corner):
        return False
    return any(map(is_figure, below[0].cells[first:])) and not is_month_heading(below[0].cells[0])
