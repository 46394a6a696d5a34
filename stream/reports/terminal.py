"""Sheets and text for a terminal: fitted and coloured on one, and plain in a pipe."""

import os
import textwrap
from collections.abc import Iterator, Sequence

import click
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.style import Style
from rich.table import Table
from rich.text import Text

from stream.reports.explain.steps import Section, Step
from stream.reports.fitting import GAP, FittedColumn, least_width, panels, widths
from stream.reports.fitting import printable as printable
from stream.reports.sheet import STATE, Sheet, Tone, tone

LEAST_WIDTH, PROSE_WIDTH = 20, 100
# Rich lays out a few thousand cells a second, so longer tables are only padded and coloured.
MOST_WRAPPED_CELLS = 3_000
_STYLES: dict[Tone | None, str] = {"bad": "bold red", "warn": "yellow", "good": "green", None: ""}
# Of the eight lines by which Rich describes a table's borders, only that under the headings shows.
_RULE = box.Box("    \n    \n ── \n" + "    \n" * 5)


class Screen:
    """Standard output. In a pipe it has no width, so that each row stays on one line."""

    def __init__(self, most_columns: int | None = None) -> None:
        self._console = Console()
        has_width = self._console.is_terminal or "COLUMNS" in os.environ
        known = max(self._console.width, LEAST_WIDTH) if has_width else None
        self.width = min(filter(None, (known, most_columns)), default=None)
        self._colour = bool(self._console.color_system) and not self._console.no_color

    def show(self, text: str) -> None:
        click.echo(text, color=self._colour)

    def styled(self, text: str, style: str) -> str:
        return Style.parse(style).render(text) if self._colour and style else text

    def paragraph(self, text: str, style: str = "", indent: str = "  ") -> str:
        lines = [printable(text)]
        if self.width and len(lines[0]) > self.width:
            lines = textwrap.wrap(
                lines[0], self.width, subsequent_indent=indent, break_on_hyphens=False
            )
        return "\n".join(self.styled(line, style) for line in lines)

    def sheet(self, sheet: Sheet) -> str:
        tables = "\n\n".join(self._tables(sheet)) if sheet.rows else "(none)"
        notes = (self.paragraph(note, "dim") for note in sheet.notes)
        return "\n".join((self.paragraph(sheet.title, "bold"), tables, *notes, ""))

    def section(self, section: Section) -> str:
        steps = map(self._step, section.steps)
        return "\n".join((self.paragraph(section.title, "bold"), *steps, ""))

    def _step(self, step: Step) -> str:
        # While it is wrapped, NUL stands for each space in a citation or before a per cent sign,
        # so that no line ends there.
        cited = f"[{printable(step.source)}]" if step.source else ""
        text = printable(step.text).replace(" %", "\0%") + "  " + cited.replace(" ", "\0")
        width = min(self.width or PROSE_WIDTH, PROSE_WIDTH)
        lines = textwrap.wrap(
            text, width, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
        )
        shown = "\n".join(lines).replace("\0", " ")
        return shown.replace(cited, self.styled(cited, "dim")) if cited else shown

    def _tables(self, sheet: Sheet) -> Iterator[str]:
        if self.width and len(sheet.rows) * len(sheet.shown()) <= MOST_WRAPPED_CELLS:
            return (self._wrapped(panel, self.width) for panel in panels(sheet, self.width))
        return map(self._padded, panels(sheet, self.width, wrap=False))

    def _wrapped(self, panel: Sequence[FittedColumn], width: int) -> str:
        table = Table(box=_RULE, show_edge=False, padding=(0, GAP - 1, 0, 0), pad_edge=False)
        for column, room in zip(panel, widths(panel, width), strict=True):
            side: JustifyMethod = "right" if column.kind.is_figure else "left"
            table.add_column(Text(column.title), justify=side, width=room, overflow="fold")
        for row in zip(*(column.cells for column in panel), strict=True):
            # As Text, or Rich would read a deal called [red] as markup.
            table.add_row(*map(Text, row, map(_style, panel, row)))
        # Where not even one figure fits, the terminal wraps the line: Rich would crop it.
        self._console.size = max(width, least_width(panel)), self._console.height
        with self._console.capture() as captured:
            self._console.print(table)
        return "\n".join(line.rstrip() for line in captured.get().splitlines())

    def _padded(self, panel: Sequence[FittedColumn]) -> str:
        def pad(column: FittedColumn, text: str, style: str) -> str:
            shown, fill = self.styled(text, style), " " * (column.full - cell_len(text))
            return fill + shown if column.kind.is_figure else shown + fill

        columns = [
            [
                pad(column, column.title, "bold"),
                "-" * column.full,
                *(pad(column, cell, _style(column, cell)) for cell in column.cells),
            ]
            for column in panel
        ]
        return "\n".join((" " * GAP).join(row).rstrip() for row in zip(*columns, strict=True))


def _style(column: FittedColumn, cell: str) -> str:
    return _STYLES[tone(cell)] if column.kind == STATE else ""
