"""A table as it was found, the blocks that are cut from it, and what is said of it on the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from stream.files.source import Draft, ReadContext
from stream.files.to_cells.grid import Cell, GridRow
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.tables.headings import Heading


class RowBand(NamedTuple):
    """Rows, and the lines of text above them inside their table."""

    captions: list[GridRow]
    rows: list[GridRow]


@dataclass
class FoundTable:
    line: int
    headings: list[Heading]
    titles: list[GridRow] = field(default_factory=list)  # its footnotes too
    bands: list[RowBand] = field(default_factory=lambda: [RowBand([], [])])
    has_one_month: bool = False  # its rows are labels, and a title gives their month
    rival_line: int = 0  # of a row of other months just above its own

    @cached_property
    def dated(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.period != ""]

    @property
    def runs_across(self) -> bool:
        """Its columns say which month a figure is for."""
        return self.has_one_month or bool(self.dated)

    def rows(self) -> Iterator[GridRow]:
        return (row for band in self.bands for row in band.rows)

    def column(self, heading: Heading) -> list[Cell]:
        return [row.at(heading.column) for row in self.rows()]

    def find(self, field: str) -> Heading | None:
        return next((heading for heading in self.headings if heading.field == field), None)


class Strip(NamedTuple):
    """One field's cells, down the rows of a block."""

    label: Label  # with every unit that its heading and its rows state
    cells: Sequence[Cell]
    place: str  # where a cell is in its row
    origin: str  # where its label is
    measure: str = ""


@dataclass
class Block:
    """Rows that give the same fields."""

    lines: Sequence[int]
    strips: list[Strip]
    is_sparse: bool  # a row without figures is no record
    deals_from: Literal["cells", "text", "options"] = "cells"

    @property
    def is_monthly(self) -> bool:
        return any(strip.label.is_monthly for strip in self.strips)

    def find(self, *fields: str) -> Strip | None:
        """The strip of the first of these fields that the block has."""
        return next((s for field in fields for s in self.strips if s.label.field == field), None)

    def add_constant(self, field: str, cell: Cell, place: str) -> None:
        origin = "the headings" if place.startswith("column") else place
        self.strips.append(Strip(Label("field", field), [cell] * len(self.lines), place, origin))


class UnknownLabel(NamedTuple):
    where: str
    text: str
    may_be_deal: bool = False


@dataclass
class TableScope:
    """What every stage needs to read one table, and what the stages set aside."""

    grid_name: str
    table: FoundTable
    vocabulary: Vocabulary
    context: ReadContext
    refused: list[Draft] = field(default_factory=list)
    unknown: list[UnknownLabel] = field(default_factory=list)

    def where(self, line: int | None = None) -> str:
        """The place of a line, or else of the header."""
        return f"{self.grid_name}:{line or self.table.line}"

    def refuse(self, why: str, line: int | None = None) -> None:
        self.refused.append(Draft(self.where(line), {}, why))

    def assume(self, what: str, quietly: bool = False) -> None:
        self.context.assume(self.where(), what, quietly=quietly)

    def leave_out(self, what: str, line: int | None = None, quietly: bool = False) -> None:
        self.context.leave_out(self.where(line), what, quietly=quietly)
