"""A page of no known layout into a grid for each table, with the text around it as titles."""

import re

from stream.files.source import ReadContext
from stream.files.to_cells.grid import Cell, Grid, Row, collect
from stream.files.to_cells.html import Page, PageTable, Paragraph
from stream.files.to_cells.merged import Merge, join_signs, unmerge

is_footnote = re.compile(r"[*†‡§¹²³]|\(\w{1,2}\)|(notes?|source|n\.?b)\b", re.IGNORECASE).match


def grids(page: Page, context: ReadContext) -> list[Grid]:
    found: list[Grid] = []
    text: list[Row] = []
    for block in page.blocks:
        if not isinstance(block, Paragraph):
            # A page with no delimiter of its own writes its numbers as a plain CSV does.
            found.append(Grid(page.name, text + _rows(page.name, block, context), delimiter=","))
            text = []
        elif found and not text and is_footnote(block.text):
            found[-1].rows.append(Row(block.line, (block.text,)))
        else:
            text.append(Row(block.line, (block.text,)))
    if not found:
        return [Grid(page.name, text)]
    found[-1].rows.extend(text)
    return found


def _rows(name: str, table: PageTable, context: ReadContext) -> list[Row]:
    numbered: list[tuple[int, list[Cell]]] = []
    merges: list[Merge] = []
    latest: dict[int, int] = {}  # by column, the merge that a `rowspan` lengthens
    for number, row in enumerate(table.rows):
        filled = [cell for cell in row.cells if cell.text]
        cells: list[Cell] = [""] * (filled[-1].column + 1 if filled else 0)
        for cell in filled:
            if cell.from_above:
                at = latest[cell.column]
                merges[at] = merges[at]._replace(last_line=number)
                continue
            cells[cell.column], latest[cell.column] = cell.text, len(merges)
            merges.append(Merge(number, number, cell.column, cell.column + cell.span - 1))
            if cell.marks:
                context.leave_out(f"{name}:{row.line}", "footnote marks", quietly=True)
        numbered.append((number, cells))
    spanning = [m for m in merges if m.last_line > m.first_line or m.last_column > m.first_column]
    # Rows go by number until here, because a whole table may stand on one line of the file.
    rows = unmerge(name, collect(name, numbered, context), spanning)
    return [join_signs(Row(table.rows[row.line].line, row.cells)) for row in rows]
