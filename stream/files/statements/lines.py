"""A filing as its documents, and each document as lines: a label and the values beside it."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from stream.files.to_cells.html import Page, PageCell, Paragraph

_ITEM = r"\(?(?:[a-z]|[ivx]{1,5}|[a-z]?[0-9]{1,2}[a-z]?)[.)]"  # 5b.  (iv)  C1.  12)
_IS_ITEM = re.compile(rf"(?:{_ITEM}\s*)+|[0-9]{{1,2}}", re.I).fullmatch
_LEADING_ITEMS = re.compile(rf"^(?:{_ITEM}(?![0-9])[\s=–—-]*)+", re.I)
_FOOTNOTE = re.compile(r"\([0-9]\)|[*†‡]")
_NOT_WORDS = re.compile(r"[^a-z0-9+]")
_PAGE_NUMBER = re.compile(r"(page |[a-z]?- ?)?[0-9]{1,3}( of [0-9]+| ?-)?", re.I).fullmatch
_DOCUMENT_TYPE = re.compile(r"EX-[0-9.]+|[0-9]+-[A-Z](/A)?").fullmatch
_OPENS_A_FIGURE, _CLOSES_A_FIGURE = ("$", "(", "$(", "($", "-$"), ("%", ")", ")%", "%)")
_FIGURE = re.compile(
    r"(?P<before>[-($ ]{0,5})"
    r"(?P<digits>([0-9]{1,3}(,[0-9]{3}){1,5}|[0-9]{1,18})(\.[0-9]{1,12})?|\.[0-9]{1,12})"
    r"(?P<after>[%) ]{0,4})"
).fullmatch
_NIL = re.compile(r"\$? ?(n/?a|n\.a\.|none|[-–—]+) ?%?", re.I).fullmatch
_ANSWERED = re.compile(r"(.*\?(?: ?\(Yes/No\))?):? (yes|no)\.?", re.I).fullmatch
_MINUS_SIGNS = str.maketrans("−–—", "---")


class Value(NamedTuple):
    """What is printed in one column, with the $, % and brackets that have cells of their own."""

    text: str
    column: int
    number: Decimal | None
    unit: Literal["%", "$", ""]

    @property
    def is_nil(self) -> bool:
        return bool(_NIL(self.text))


class Line(NamedTuple):
    number: int  # in the file
    table: int  # the same for all the rows of a table
    cells: list[PageCell]  # those that hold anything
    is_numbered: bool
    label: str
    key: str
    values: list[Value]

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.cells)

    @property
    def has_figures(self) -> bool:
        """A figure that cannot be read counts, so that it is refused and not passed over."""
        return any(value.is_nil or re.search("[0-9]", value.text) for value in self.values)


def key_of(label: str) -> str:
    """A label without its numbering, footnote marks, case, spacing and punctuation."""
    return _NOT_WORDS.sub("", _FOOTNOTE.sub("", _LEADING_ITEMS.sub("", label)).lower())


def documents(page: Page) -> list[list[Line]]:
    """In EDGAR's wrapper, each document opens with its type and then its sequence number."""
    found: list[list[Line]] = [[]]
    for table, block in enumerate(page.blocks):
        if isinstance(block, Paragraph):
            if block.text.isdigit() and found[-1] and is_document_type(found[-1][-1]):
                found.append([found[-1].pop()])
            rows = [(block.line, [PageCell(block.text, 0)])]
        else:
            rows = [(row.line, row.cells) for row in block.rows]
        for number, cells in rows:
            filled = [cell for cell in cells if cell.text and not cell.from_above]
            if len(filled) > 1 or (filled and not _PAGE_NUMBER(filled[0].text)):
                found[-1].append(_line(number, table, filled))
    return [lines for lines in found if lines]


def is_document_type(line: Line) -> bool:
    return bool(_DOCUMENT_TYPE(line.text))


def _line(number: int, table: int, cells: list[PageCell]) -> Line:
    if answered := _ANSWERED(cells[-1].text):
        cells = [*cells[:-1], *(cells[-1]._replace(text=text) for text in answered.groups())]
    start = 0
    while start < len(cells) - 1 and _IS_ITEM(cells[start].text):
        start += 1
    first = cells[start].text
    label = "" if first in _OPENS_A_FIGURE or _FIGURE(first) else first
    return Line(
        number=number,
        table=table,
        cells=cells,
        is_numbered=bool(start or _LEADING_ITEMS.match(label)),
        label=label,
        key=key_of(label),
        values=_values(cells[start + bool(label) :]),
    )


def _values(cells: list[PageCell]) -> list[Value]:
    joined: list[PageCell] = []
    for cell in cells:
        if joined and joined[-1].text in _OPENS_A_FIGURE:
            joined[-1] = cell._replace(text=joined[-1].text + cell.text)
        elif joined and _FOOTNOTE.sub("", cell.text).replace(" ", "") in _CLOSES_A_FIGURE:
            joined[-1] = joined[-1]._replace(text=joined[-1].text + cell.text)
        else:
            joined.append(cell)
    return [_value(cell) for cell in joined if _FOOTNOTE.sub("", cell.text).strip()]


def _value(cell: PageCell) -> Value:
    number = None
    if match := _FIGURE(_FOOTNOTE.sub("", cell.text).translate(_MINUS_SIGNS).strip()):
        signs = re.sub("[$% ]", "", match["before"] + match["after"])
        if signs in ("", "-", "()"):
            number = Decimal(("-" if signs else "") + match["digits"].replace(",", ""))
    unit: Literal["%", "$", ""] = "%" if "%" in cell.text else "$" if "$" in cell.text else ""
    return Value(text=cell.text, column=cell.column, number=number, unit=unit)
