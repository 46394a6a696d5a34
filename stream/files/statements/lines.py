"""A filing as its documents, and each document as lines: a label and the values beside it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stream.files.to_cells.grid import PageCell, PageRow, is_figure
from stream.files.to_cells.text import TYPED

_ITEM = r"\(?(?:[a-z]|[ivx]{1,5}|[a-z]?[0-9]{1,2}[a-z]?)[.)]"  # 5b.  (iv)  C1.  12)
_IS_ITEM = re.compile(rf"(?:{_ITEM}\s*)+|[0-9]{{1,2}}", re.I).fullmatch
_LEADING_ITEMS = re.compile(rf"^(?:{_ITEM}(?![0-9])[\s=–—-]*)+", re.I)
_FOOTNOTE = re.compile(r"\([0-9]\)|[*†‡]")
_SMALL_NEGATIVE = re.compile(r"[$€£] ?\([0-9]\)|\([0-9]\) ?%").fullmatch  # and no footnote
_PAGE_NUMBER = re.compile(r"(page |[a-z]?- ?)?[0-9]{1,3}( of [0-9]+| ?-)?", re.I).fullmatch
_ANSWERED = re.compile(r"(.*\?(?: ?\(Yes/No\))?):? (yes|no)\.?", re.I).fullmatch
_PRINTED_WRAPPER = re.compile(r"EX-[0-9.]+ [0-9]{1,2}( \S+\.\w+.*)?").fullmatch
_NIL = re.compile(r"\$? ?(n/?a|n\.a\.|none|[-–—]+) ?%?", re.I).fullmatch
_OPENS_A_FIGURE = ("$", "€", "£", "(", "$(", "($", "-$")
_CLOSES_A_FIGURE = ("%", ")", ")%", "%)")
_WRAPPED_LINES = 3  # on either side of a value
is_document_type = re.compile(r"EX-[0-9.]+|[0-9]+-[A-Z](/A)?").fullmatch


class PrintedLine(NamedTuple):
    number: int  # in the file
    table: int
    cells: list[PageCell]  # those that hold anything
    is_numbered: bool
    label: str
    key: str
    values: list[PageCell]  # each with the $, % and brackets that had cells of their own

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.cells)

    @property
    def has_figures(self) -> bool:
        """A figure that cannot be read counts, so that it is refused and not passed over."""
        return any(is_nil(value) or re.search("[0-9]", value.text) for value in self.values)


def is_nil(value: PageCell) -> bool:
    return bool(_NIL(value.text))


def key_of(label: str) -> str:
    """A label without its numbering, footnote marks, case, spacing and punctuation."""
    return re.sub(r"[^\w+]|_", "", _FOOTNOTE.sub("", _LEADING_ITEMS.sub("", label)).lower())


def documents(page: list[PageRow]) -> list[list[PrintedLine]]:
    """In EDGAR's wrapper, each document opens with its type and then its sequence number."""
    found: list[list[PrintedLine]] = [[]]
    for row in page:
        filled = [cell for cell in row.cells if cell.text]
        if len(filled) == 1 and _PRINTED_WRAPPER(filled[0].text) and row.table == TYPED:
            found.append([_line(row, filled)])
        elif len(filled) > 1 or (filled and not _PAGE_NUMBER(filled[0].text)):
            found[-1].append(_line(row, filled))
        elif filled and not row.table and found[-1] and is_document_type(found[-1][-1].text):
            found.append([found[-1].pop()])
    return [lines for lines in found if lines]


def readings_of_label(lines: Sequence[PrintedLine], at: int) -> list[str]:
    """A long label may be wrapped over the lines on either side. The longest reading is first."""
    starts, ends = [lines[at].key], [""]
    for near in range(at - 1, max(at - _WRAPPED_LINES - 1, -1), -1):
        # In print, a row's number may stand beside the middle of its label.
        is_middle = lines[near].table == TYPED and not lines[near].is_numbered
        if lines[near].values or (lines[near + 1].is_numbered and not is_middle):
            break
        starts.append(lines[near].key + starts[-1])
    for line in lines[at + 1 : at + _WRAPPED_LINES + 1]:
        if line.values or line.is_numbered:
            break
        ends.append(ends[-1] + line.key)
    return sorted((start + end for start in starts if start for end in ends), key=len, reverse=True)


def _line(row: PageRow, cells: list[PageCell]) -> PrintedLine:
    """Its cells are its numbering, then its label, and then its values. Each may be absent."""
    if answered := _ANSWERED(cells[-1].text):
        cells = [*cells[:-1], *(cells[-1]._replace(text=text) for text in answered.groups())]
    start = 0
    while start < len(cells) - 1 and _IS_ITEM(cells[start].text):
        start += 1
    first = cells[start].text
    is_value = first in _OPENS_A_FIGURE or is_figure(first) or first.lower() in ("yes", "no")
    label = "" if is_value else first
    values: list[PageCell] = []
    for cell in cells[start if is_value else start + 1 :]:
        before = values[-1].text if values else ""
        is_negative = _SMALL_NEGATIVE(cell.text) or _SMALL_NEGATIVE(before + cell.text)
        text = cell.text if is_negative else _FOOTNOTE.sub("", cell.text).strip()
        if before in _OPENS_A_FIGURE:
            values[-1] = cell._replace(text=before + text)
        elif before and text.replace(" ", "") in _CLOSES_A_FIGURE:
            values[-1] = values[-1]._replace(text=before + text)
        elif text:
            values.append(cell._replace(text=text))
    is_numbered = bool(start or _LEADING_ITEMS.match(label))
    return PrintedLine(row.line, row.table, cells, is_numbered, label, key_of(label), values)
