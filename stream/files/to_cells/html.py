"""An HTML page into its paragraphs and tables, in the order in which a person reads them."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from stream.files.source import TABLE_COLUMNS, ReadContext, Unreadable
from stream.files.to_cells import text as fixed_width
from stream.files.to_cells.grid import (
    Cell,
    Grid,
    GridRow,
    PageCell,
    PageRow,
    clean,
    collect,
    is_footnote,
)
from stream.files.to_cells.markup import parse_html
from stream.files.to_cells.merged import Merge, join_signs, unmerge

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

MOST_CELLS = 5_000_000  # with the copies that `rowspan` makes
_BREAKS = frozenset(
    {"p", "div", "br", "hr", "li", "pre", "center", "title", "h1", "h2", "h3", "h4", "h5", "h6"}
    | {"table", "caption", "tr", "td", "th"}
    | {"type", "sequence", "filename", "description", "text"}  # EDGAR's wrapper
)
# After a tag that is left open, the parser puts the next cell or row inside the last.
_TABLE_PARTS = ("tr", "td", "th")


def read_page(raw: bytes, name: str, context: ReadContext) -> list[PageRow]:
    """The documents of an EDGAR submission make one page. Each begins with its type: EX-99.1."""
    from stream.files.to_cells.styles import remove_unseen  # slow to import

    rows: list[PageRow] = []
    cells = 0
    for root in parse_html(raw, name, context):
        remove_unseen(root, name, context)
        for row in _page_rows(root, tables_before=len(rows)):
            rows.append(row)
            cells += len(row.cells)
            if cells > MOST_CELLS or any(c.column + c.span > TABLE_COLUMNS for c in row.cells[-1:]):
                limits = f"{MOST_CELLS:,} cells, and a table {TABLE_COLUMNS:,} columns"
                raise Unreadable(f"{name}:{row.line}: a page may have {limits}")
    return rows


def _page_rows(root: "Element", tables_before: int) -> Iterator[PageRow]:
    words: list[str] = []
    line, table = 1, tables_before
    for piece in [*_pieces(root), root]:
        if isinstance(piece, str):
            words.append(piece)
            continue
        texts = [_one_line(words)]
        if _is_data_table(piece):
            texts.append(_one_line(list(map(str, piece.xpath("caption//text()")))))
        yield from (PageRow(line, [PageCell(text, 0)]) for text in texts if text)
        words, line = [], piece.sourceline or line
        if piece.tag == "pre":
            yield from _typed_rows("".join(map(str, piece.itertext())), line)
        elif _is_data_table(piece):
            table += 1
            yield from _table_rows(piece, table)


def _typed_rows(text: str, line: int) -> list[PageRow]:
    """Past the limits of fixed-width text, it is a paragraph like any other."""
    if fixed_width.is_within_limits(text):
        return fixed_width.read_text(text, line)
    return [PageRow(line, [PageCell(_one_line([text]), 0)])]


def _table_rows(table: "Element", number: int) -> Iterator[PageRow]:
    reaching: dict[int, tuple[PageCell, int]] = {}  # by column, with the last row reached
    for index, row in enumerate(table.iter("tr")):
        reaching = {at: held for at, held in reaching.items() if held[1] >= index}
        cells, column = [cell for cell, _ in reaching.values()], 0
        for element in row.iterdescendants(*_TABLE_PARTS):
            if element.tag == "tr":
                break
            while column in reaching:
                column += reaching[column][0].span
            cell = PageCell(_text_of_cell(element), column, _span(element, "colspan"))
            if (height := _span(element, "rowspan")) > 1:
                reaching[column] = cell._replace(from_above=True), index + height - 1
            cells.append(cell)
            column += cell.span
        yield PageRow(row.sourceline or 0, sorted(cells, key=lambda cell: cell.column), number)


def _pieces(root: "Element") -> Iterator["str | Element"]:
    """The text, with each block at its start and its end. Tables and `pre` are not entered.

    There is no recursion, because pages nest deeply.
    """
    yield root.text or ""
    stack = [(root, iter(root))]
    while stack:
        element = next(stack[-1][1], None)
        is_entered = element is not None and element.tag != "pre" and not _is_data_table(element)
        edge = stack.pop()[0] if element is None else element
        if stack and edge.tag in _BREAKS:
            yield edge
        if is_entered:
            stack.append((edge, iter(edge)))
        if stack:
            yield (edge.text if is_entered else edge.tail) or ""


def _text_of_cell(cell: "Element") -> str:
    words: list[str] = []
    for piece in _pieces(cell):
        if isinstance(piece, str):
            words.append(piece)
        elif piece.tag in _TABLE_PARTS:
            break
        else:
            words += map(str, piece.itertext()) if piece.tag == "pre" else " "
    return _one_line(words)


def _one_line(words: list[str]) -> str:
    return " ".join(clean("".join(words)).split())


def _is_data_table(element: "Element") -> bool:
    """A table that holds tables only lays the page out."""
    return element.tag == "table" and element.find(".//table") is None


def _span(cell: "Element", attribute: str) -> int:
    stated = cell.get(attribute, "").strip()
    return max(1, int(stated[:9])) if stated.isascii() and stated.isdigit() else 1


def grids(page: list[PageRow], name: str, context: ReadContext) -> list[Grid]:
    """For a page of no known layout: a grid for each table, with the text around it as titles."""
    found: list[Grid] = []
    text: list[GridRow] = []
    for number, rows in groupby(page, key=lambda row: row.table):
        if number > 0:
            # A page with no delimiter of its own writes its numbers as a plain CSV does.
            found.append(Grid(name, text + _grid_rows(list(rows), name, context), delimiter=","))
            text = []
        for row in rows if number <= 0 else ():
            words = " ".join(cell.text for cell in row.cells)
            is_below = found and not text and is_footnote(words)
            (found[-1].rows if is_below else text).append(GridRow(row.line, (words,)))
    if found:
        found[-1].rows.extend(text)
    return found or [Grid(name, text)]


def _grid_rows(table: list[PageRow], name: str, context: ReadContext) -> list[GridRow]:
    numbered: list[tuple[int, list[Cell]]] = []
    merges: list[Merge] = []
    latest: dict[int, int] = {}  # by column, the merge that a `rowspan` lengthens
    for number, row in enumerate(table):
        filled = [cell for cell in row.cells if cell.text]
        cells: list[Cell] = [""] * (filled[-1].column + 1 if filled else 0)
        for cell in filled:
            if cell.from_above:
                at = latest[cell.column]
                merges[at] = merges[at]._replace(last_line=number)
            else:
                cells[cell.column], latest[cell.column] = cell.text, len(merges)
                merges.append(Merge(number, number, cell.column, cell.column + cell.span - 1))
        numbered.append((number, cells))
    spanning = [m for m in merges if m.last_line > m.first_line or m.last_column > m.first_column]
    # Rows go by number until here, because a whole table may stand on one line of the file.
    rows = unmerge(name, collect(name, numbered, context), spanning)
    return [join_signs(GridRow(table[row.line].line, row.cells)) for row in rows]
