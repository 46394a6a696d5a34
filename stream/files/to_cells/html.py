"""An HTML page into its paragraphs and tables, in the order in which a person reads them."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, takewhile

from lxml import etree

from stream.files.source import TABLE_COLUMNS, ReadContext, Unreadable
from stream.files.to_cells import grid
from stream.files.to_cells.grid import Cell, Grid, GridRow, PageCell, PageRow
from stream.files.to_cells.markup import Element, parse_html
from stream.files.to_cells.merged import Merge, join_signs, unmerge
from stream.files.to_cells.styles import remove_unseen
from stream.files.to_cells.text import read_text

MOST_CELLS = 5_000_000  # each counts once for every row that it covers
_BREAKS = frozenset(
    {"p", "div", "br", "hr", "li", "pre", "center", "title", "h1", "h2", "h3", "h4", "h5", "h6"}
    | {"table", "caption", "tr", "td", "th"}
    | {"type", "sequence", "filename", "description", "text"}  # EDGAR's wrapper
)
# After a tag that is left open, the parser puts the next cell or row inside the last.
_TABLE_PARTS = ("tr", "td", "th")


def read_page(raw: bytes, name: str, context: ReadContext) -> list[PageRow]:
    """The documents of an EDGAR submission make one page. Each begins with its type: EX-99.1."""
    rows: list[PageRow] = []
    cells = 0
    for root in parse_html(raw, name, context):
        remove_unseen(root, name, context)
        for row in _page_rows(root, tables_before=len(rows)):
            rows.append(row)
            cells += sum(cell.height for cell in row.cells)
            if cells > MOST_CELLS or any(c.column + c.span > TABLE_COLUMNS for c in row.cells[-1:]):
                limits = f"{MOST_CELLS:,} cells, and a table {TABLE_COLUMNS:,} columns"
                raise Unreadable(f"{name}:{row.line}: a page may have {limits}")
    return rows


def _page_rows(root: Element, tables_before: int) -> Iterator[PageRow]:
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
    rows = read_text(text, line)
    return [PageRow(line, [PageCell(_one_line([text]), 0)])] if rows is None else rows


def _table_rows(table: Element, number: int) -> Iterator[PageRow]:
    rows = list(table.iter("tr"))
    # By column: how wide the last cell that began there is, and the first row below it.
    width, free_from = Counter[int](), Counter[int]()
    for index, row in enumerate(rows):
        cells, column = [], 0
        for element in takewhile(lambda part: part.tag != "tr", row.iterdescendants(*_TABLE_PARTS)):
            while free_from[column] > index:
                column += width[column]
            height = min(_span(element, "rowspan"), len(rows) - index)
            width[column], free_from[column] = _span(element, "colspan"), index + height
            cells.append(PageCell(_text_of_cell(element), column, width[column], height))
            column += width[column]
        yield PageRow(row.sourceline or 0, cells, number)


def _pieces(root: Element) -> Iterator[str | Element]:
    """The text, with each block at its start and its end. Tables and `pre` come once, and whole."""
    yield root.text or ""
    for child in root:
        walk = etree.iterwalk(child, events=("start", "end"))
        for event, element in walk:
            if element.tag in _BREAKS:
                yield element
            if element.tag == "pre" or _is_data_table(element):
                walk.skip_subtree()
                event, _ = next(walk)
            yield (element.text if event == "start" else element.tail) or ""


def _text_of_cell(cell: Element) -> str:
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
    return " ".join(grid.clean("".join(words)).split())


def _is_data_table(element: Element) -> bool:
    """A table that holds tables only lays the page out."""
    return element.tag == "table" and element.find(".//table") is None


def _span(cell: Element, attribute: str) -> int:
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
            continue
        for row in rows:
            words = " ".join(cell.text for cell in row.cells)
            is_below = found and not text and grid.is_footnote(words)
            (found[-1].rows if is_below else text).append(GridRow(row.line, (words,)))
    if found:
        found[-1].rows.extend(text)
    return found or [Grid(name, text)]


def _grid_rows(table: list[PageRow], name: str, context: ReadContext) -> list[GridRow]:
    numbered: list[tuple[int, list[Cell]]] = []
    merges: list[Merge] = []
    for number, row in enumerate(table):
        filled = [cell for cell in row.cells if cell.text]
        cells: list[Cell] = [""] * (filled[-1].column + 1 if filled else 0)
        for text, column, span, height in filled:
            cells[column] = text
            if span > 1 or height > 1:
                merges.append(Merge(number, number + height - 1, column, column + span - 1))
        numbered.append((number, cells))
    # Rows go by number until here, because a whole table may stand on one line of the file.
    rows = unmerge(name, grid.collect(name, numbered, context), merges)
    return [join_signs(GridRow(table[row.line].line, row.cells)) for row in rows]
