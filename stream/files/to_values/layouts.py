"""Finds the tables in a grid, long or wide, and turns each into records of named cells."""

import difflib
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from stream.events.refusal import quote, suggest
from stream.files.source import ReadContext
from stream.files.to_cells.grid import MOST_TITLE_ROWS, Cell, Grid, Row, column_letter, shown
from stream.files.to_values import columns, headers
from stream.files.to_values.dates import is_month_heading

SPREAD = "excess_spread_pct"
NO_FIGURE = ("", "-", "--", "–", "—", "n/a", "na", "n.a.", "null")
_COMMENTARY = ("note", "remark", "comment", "commentary", "source")
_SUMMARIES = ("total", "totals", "average", "mean", "sum", "grand total")


class Placed(NamedTuple):
    cell: Cell
    column: str  # for messages


class RawRecord(NamedTuple):
    source: str
    cells: dict[str, Placed]
    problem: str | None = None


class Table(NamedTuple):
    layout: Literal["long", "month_columns", "series_columns"]
    header: Row
    rows: list[Row]

    def kinds(self) -> list[str]:
        """By its headings, not its values: a blank key must not turn a row into another type."""
        fields = {field for cell in self.header.cells if (field := headers.field_of(cell))}
        if self.layout != "long":
            return ["excess_spread"]
        return [] if "type" in fields else headers.kinds_of(fields)


def find_tables(grid: Grid, context: ReadContext) -> list[Table]:
    """Rows above the first header are titles. A later header starts another table."""
    tables: list[Table] = []
    for index, row in enumerate(grid.rows):
        if table := _table_at(
            row, tables[-1] if tables else None, grid.rows[index + 1 : index + 4]
        ):
            if not tables:
                _note_titles(grid.name, grid.rows[:index], context)
            tables.append(table)
        elif tables:
            tables[-1].rows.append(row)
        elif index >= MOST_TITLE_ROWS:
            break
    return tables


def _note_titles(name: str, rows: list[Row], context: ReadContext) -> None:
    for row in rows:
        if sum(cell != "" for cell in row.cells) > 2:
            context.note(f"{name}:{row.line}: skipped, because it is above the header")


def _table_at(row: Row, current: Table | None, below: list[Row]) -> Table | None:
    filled = [cell for cell in row.cells if cell != ""]
    if current and current.layout != "month_columns" and not headers.field_of(filled[0]):
        return None
    fields = [field for cell in filled if (field := headers.field_of(cell))]
    named = {field for field in fields if not field.startswith("x_")}
    months = sum(map(is_month_heading, filled))
    if current and current.layout == "long" and len(fields) + months < len(filled) - 1:
        return None  # a record that begins with its type, or with a deal named like a heading

    if len(named) >= 2 and not months and ("type" in named or named & {"deal_id", "portfolio_id"}):
        return Table("long", row, [])
    if "month" in named and not {"deal_id", "type"} & named and _months_below(row, below):
        return Table("series_columns" if named == {"month"} else "long", row, [])
    if len(named) >= 2 and not months and headers.kinds_of(named):
        return Table("long", row, [])
    if _is_month_header(row.cells, months, named, below):
        return Table("month_columns", row, [])
    return None


def _months_below(header: Row, below: list[Row]) -> bool:
    """Tells `Month, A, B` over a column of months from `Month, Jan-18, Feb-18`."""
    at = next(i for i, cell in enumerate(header.cells) if headers.field_of(cell) == "month")
    under = [row.cells[at] for row in below if len(row.cells) > at]
    return len(header.cells) > 1 and any(
        is_month_heading(cell) or shown(cell).isdigit() for cell in under
    )


def _is_month_header(cells: Sequence[Cell], months: int, named: set[str], below: list[Row]) -> bool:
    if (
        not months
        or is_month_heading(cells[0])
        or not named <= {"deal_id", "month", "name", "type"}
    ):
        return False
    at = next(index for index, cell in enumerate(cells) if is_month_heading(cell))
    if any(
        is_month_heading(cell) and not _is_figure(cell)
        for row in below[:1]
        for cell in row.cells[at:]
    ):
        return False
    # A title such as "Report date, 2018-03-31" has one month too, and a header follows it.
    has_figures = any(len(row.cells) > at and _is_figure(row.cells[at]) for row in below[:1])
    return has_figures if months == 1 else any(len(row.cells) > at for row in below[:1])


def _is_figure(cell: Cell) -> bool:
    return shown(cell).strip("()%+-− \u00a0").replace(",", "").replace(".", "").isdigit()


def records(name: str, table: Table, context: ReadContext) -> Iterator[RawRecord]:
    headings = _Headings(name, table, context)
    if not table.rows:
        context.note(f"{name}:{table.header.line}: the header has no rows below it")
    elif table.layout == "series_columns":
        context.note(f"{name}:{table.header.line}: each heading is read as the id of a deal")
    for row in table.rows:
        source = f"{name}:{row.line}"
        filled = [shown(cell) for cell in row.cells if cell != ""]
        is_remark = len(filled) == 1 and (" " in filled[0] or filled[0].startswith("#"))
        is_total = filled[0].casefold() in _SUMMARIES and all(map(_is_figure, filled[1:]))
        if is_remark or is_total:
            context.note(f"{source}: skipped as a remark or a total: {quote(filled[0])}")
        elif table.layout == "long":
            yield RawRecord(source, *headings.named(row))
        else:
            yield from headings.unpivot(source, row)


class _Headings:
    def __init__(self, name: str, table: Table, context: ReadContext) -> None:
        self._layout, self._header = table.layout, table.header.cells
        self._deal_id = context.options.deal_id
        self._labels = [
            f"column {column_letter(index)}" + (f" ({quote(shown(cell))})" if cell != "" else "")
            for index, cell in enumerate(self._header)
        ]
        ignored = {headers.squeeze(heading) for heading in context.options.ignore_columns}
        self._fields: dict[int, str] = {}
        self._figures: list[int] = []  # the columns of a wide table that hold spreads
        self._skipped: set[int] = set()
        for index, cell in enumerate(self._header):
            used = any(len(row.cells) > index and row.cells[index] != "" for row in table.rows)
            if headers.squeeze(shown(cell)) in ignored:
                self._skipped.add(index)
            elif headers.squeeze(shown(cell)).removesuffix("s") in _COMMENTARY:
                self._skipped.add(index)
                context.note(f"{name}: {self._labels[index]} is commentary, and is left out")
            elif self._holds_figures(cell):
                self._figures.append(index)
            elif field := self._field(index, cell, table.rows):
                self._fields[index] = field
            elif cell == "" and index == 0 and _is_row_count(table.rows):
                self._skipped.add(index)  # the index that pandas writes
            elif cell != "" and not used:
                context.note(f"{name}: {self._labels[index]} is unknown, and empty")

    def _holds_figures(self, heading: Cell) -> bool:
        if self._layout == "month_columns":
            return is_month_heading(heading)
        if self._layout == "long" or heading == "" or headers.field_of(heading):
            return False
        # Anything else names a series, unless it is a misspelt heading.
        return not difflib.get_close_matches(shown(heading).lower(), columns.by_name(), cutoff=0.75)

    def _field(self, index: int, heading: Cell, rows: list[Row]) -> str | None:
        field = headers.field_of(heading)
        if self._layout != "month_columns" or (field and field.startswith("x_")):
            return field
        labels = [row.cells[index] for row in rows if len(row.cells) > index]
        if any(headers.field_of(label) in columns.tables()["excess_spread"] for label in labels):
            return "measure"  # a filing's layout: a row for the yield, one for the spread
        return "deal_id" if index == 0 and (heading == "" or field == "month") else field

    def named(self, row: Row) -> tuple[dict[str, Placed], str | None]:
        cells: dict[str, Placed] = {}
        problem = None
        for index, cell in enumerate(row.cells):
            if cell == "" or index in self._skipped:
                continue
            field = self._fields.get(index)
            if field and field not in cells:
                cells[field] = Placed(cell, self._labels[index])
            elif field and cells[field].cell != cell:
                problem = f"{self._labels[index]} and {cells[field].column} both give {field}"
            elif not field and index not in self._figures:
                problem = problem or self._unknown(index, cell)
        if self._deal_id and not {"deal_id", "portfolio_id"} & cells.keys():
            cells["deal_id"] = Placed(self._deal_id, "--deal-id")
        return cells, problem

    def _unknown(self, index: int, cell: Cell) -> str:
        if index >= len(self._header) or self._header[index] == "":
            return (
                f"column {column_letter(index)} has {quote(shown(cell))} and no heading; "
                "is there a stray delimiter in the row?"
            )
        heading = shown(self._header[index])
        return (
            f"{self._labels[index]} is unknown{suggest(heading, columns.by_name())}; "
            "begin its name with x_ to carry it, or use --ignore-column"
        )

    def unpivot(self, source: str, row: Row) -> Iterator[RawRecord]:
        shared, problem = self.named(row)
        measure: str | None = SPREAD
        if label := shared.pop("measure", None):
            measure = headers.field_of(label.cell)
            if measure not in columns.tables()["excess_spread"]:
                problem = f"{label.column}: {quote(shown(label.cell))} is no known measure"
        if problem or measure is None:
            yield RawRecord(source, shared, problem)
            return
        across = "month" if self._layout == "month_columns" else "deal_id"
        for index in self._figures:
            if index < len(row.cells) and shown(row.cells[index]).casefold() not in NO_FIGURE:
                own = {
                    across: Placed(self._header[index], self._labels[index]),
                    measure: Placed(row.cells[index], self._labels[index]),
                }
                yield RawRecord(source, shared | own)


def _is_row_count(rows: list[Row]) -> bool:
    return all(shown(row.cells[0]).isdigit() for row in rows)
