"""A table as it was found: its headings, its rows and the text that belongs to it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stream.files.to_cells.grid import Row
from stream.files.to_values.layout.headings import (
    Heading,
)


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
