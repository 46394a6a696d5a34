"""An HTML page into its paragraphs and tables, in the order in which a person reads them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from stream.files.source import TABLE_COLUMNS, ReadContext, Unreadable
from stream.files.to_cells.grid import clean, is_footnote_mark
from stream.files.to_cells.markup import parse_html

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
_NEVER_SHOWN = frozenset(("script", "style", "template", "noscript", "s", "strike", "del"))


class Paragraph(NamedTuple):
    line: int
    text: str


class PageCell(NamedTuple):
    text: str  # on one line, without its footnote marks; "" if it is empty
    column: int  # the first that it covers, from 0
    span: int = 1  # how many columns it covers
    marks: str = ""  # its raised footnote marks
    from_above: bool = False  # a copy of the cell whose `rowspan` reaches this row


class PageRow(NamedTuple):
    line: int
    cells: list[PageCell]


class PageTable(NamedTuple):
    line: int
    rows: list[PageRow]


class Page(NamedTuple):
    name: str
    blocks: list[Paragraph | PageTable]


def read_page(raw: bytes, name: str, context: ReadContext) -> Page:
    """The documents of an EDGAR submission make one page. Each begins with its type: EX-99.1."""
    walk = _Walk(name)
    documents = parse_html(raw, name, context)
    return Page(name, [block for root in documents for block in walk.blocks(root)])


class _Walk:
    def __init__(self, name: str) -> None:
        self._name, self._cells = name, 0

    def blocks(self, root: "Element") -> Iterator[Paragraph | PageTable]:
        words: list[str] = []
        line = 1
        for piece in _pieces(root):
            if isinstance(piece, str):
                words.append(piece)
            elif piece.tag in _BREAKS:
                if text := _one_line(words):
                    yield Paragraph(line, text)
                words, line = [], piece.sourceline or line
                if _is_data_table(piece):
                    if caption := _one_line(list(map(str, piece.xpath("caption//text()")))):
                        yield Paragraph(line, caption)
                    yield PageTable(line, list(self._rows(piece)))
        if text := _one_line(words):
            yield Paragraph(line, text)

    def _rows(self, table: "Element") -> Iterator[PageRow]:
        reaching: dict[int, tuple[PageCell, int]] = {}  # by column, with the last row reached
        rows = (row for row in table.iter("tr") if not _is_hidden(row))
        for number, row in enumerate(rows):
            reaching = {at: held for at, held in reaching.items() if held[1] >= number}
            cells, column = [cell for cell, _ in reaching.values()], 0
            for element in _cells_of(row):
                if _is_hidden(element):
                    continue
                while column in reaching:
                    column += reaching[column][0].span
                text, marks = _text_and_marks(element)
                cell = PageCell(text, column, _span(element, "colspan"), marks)
                if (height := _span(element, "rowspan")) > 1:
                    reaching[column] = cell._replace(from_above=True), number + height - 1
                cells.append(cell)
                column += cell.span
            self._cells += len(cells)
            if column > TABLE_COLUMNS or self._cells > MOST_CELLS:
                raise Unreadable(
                    f"{self._name}:{row.sourceline}: a page may have {MOST_CELLS:,} cells, and a "
                    f"table {TABLE_COLUMNS:,} columns"
                )
            yield PageRow(row.sourceline or 0, sorted(cells, key=lambda cell: cell.column))


def _pieces(root: "Element") -> Iterator["str | Element"]:
    """The text as it is shown. An element stands at its start, and a block at its end too.

    Footnote marks and tables of data are not entered. There is no recursion: pages nest deeply.
    """
    yield root.text or ""
    stack = [(root, iter(root))]
    while stack:
        element = next(stack[-1][1], None)
        if element is None:
            closed = stack.pop()[0]
            if stack:
                if closed.tag in _BREAKS:
                    yield closed
                yield closed.tail or ""
        elif _is_hidden(element):
            yield element.tail or ""
        elif _is_raised_mark(element) or _is_data_table(element):
            yield element
            yield element.tail or ""
        else:
            if element.tag in _BREAKS:
                yield element
            yield element.text or ""
            stack.append((element, iter(element)))


def _cells_of(row: "Element") -> Iterator["Element"]:
    for element in row.iterdescendants(*_TABLE_PARTS):
        if element.tag == "tr":
            return
        yield element


def _text_and_marks(cell: "Element") -> tuple[str, str]:
    if not len(cell):
        return _one_line([cell.text or ""]), ""
    words: list[str] = []
    marks: list[str] = []
    for piece in _pieces(cell):
        if isinstance(piece, str):
            words.append(piece)
        elif piece.tag in _TABLE_PARTS:
            break
        elif piece.tag in _BREAKS:
            words.append(" ")
        else:
            marks += map(str, piece.itertext())
    return _one_line(words), _one_line(marks)


def _one_line(words: list[str]) -> str:
    return " ".join(clean("".join(words)).split())


def _is_data_table(element: "Element") -> bool:
    """A table that holds tables only lays the page out."""
    return element.tag == "table" and element.find(".//table") is None


def _style(element: "Element") -> str:
    return element.get("style", "").lower().replace(" ", "")


def _is_hidden(element: "Element") -> bool:
    return (
        element.tag in _NEVER_SHOWN
        or element.get("hidden") is not None
        or "display:none" in _style(element)
    )


def _is_raised(element: "Element") -> bool:
    if element.tag in ("font", "span"):
        style = _style(element)
        shifted = "position:relative" in style and ";top:-" in f";{style}"
        return shifted or "vertical-align:super" in style
    return element.tag == "sup"


def _is_raised_mark(element: "Element") -> bool:
    return _is_raised(element) and bool(is_footnote_mark("".join(map(str, element.itertext()))))


def _span(cell: "Element", attribute: str) -> int:
    stated = cell.get(attribute, "").strip()
    return max(1, int(stated[:9])) if stated.isascii() and stated.isdigit() else 1
