"""The text of a PDF into rows of cells, by where it is printed. A row's `line` is its page."""

import ctypes
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from threading import Lock
from typing import Any

from stream.files.source import MIB, NoInput, ReadContext, Unreadable
from stream.files.to_cells.grid import PageCell, PageRow, is_figure, is_footnote_mark
from stream.files.to_cells.text import typed_row

PDF_BYTES, PDF_PAGES, PDF_CHARACTERS = 32 * MIB, 300, 2_000_000
# Distances are in sizes of the font.
_SAME_LINE, _OVERLAPPING, _BETWEEN_WORDS, _BETWEEN_CELLS = 0.3, 0.75, 0.13, 0.8
_LONGEST_MARK = 2  # letters, as in 31st
_MARGIN = 28  # points, in which a browser prints the date, the address and the page's number
_PDFIUM = Lock()  # the library is not safe for threads


@dataclass
class _Phrase:
    text: str
    left: float
    right: float
    baseline: float  # from the top down
    size: float
    follows_on: bool  # it may belong to the cell of the letter that was drawn before it


def read_pdf(raw: bytes, name: str, context: ReadContext) -> list[PageRow]:
    """Raises `NoInput` for a scan: text that was recognised in an image is never trusted."""
    if len(raw) > PDF_BYTES:
        raise Unreadable(f"{name}: the limit for a PDF is {PDF_BYTES // MIB} MiB")
    try:
        import pypdfium2
    except ImportError:
        raise NoInput(f"{name}: to read a PDF, install the extra: trapline[pdf]") from None
    try:
        with _PDFIUM, pypdfium2.PdfDocument(raw) as document:
            rows = list(_rows(document, name, context))
    except pypdfium2.PdfiumError:
        raise NoInput(f"{name}: a damaged or password-protected PDF; save it again") from None
    if not rows:
        raise NoInput(
            f"{name}: the PDF has no text, so it is probably a scan; ask for the report as a PDF "
            "with text, or type its figures into a table"
        )
    return rows


def _rows(document: Any, name: str, context: ReadContext) -> Iterator[PageRow]:
    if len(document) > PDF_PAGES:
        raise Unreadable(f"{name}: it has {len(document):,} pages, and the limit is {PDF_PAGES}")
    characters = 0
    for number, page in enumerate(document, 1):
        context.on_progress(f"reading {name}: page {number}")
        text = page.get_textpage()
        characters += text.count_chars()
        if characters > PDF_CHARACTERS:
            raise Unreadable(f"{name}: a PDF may have {PDF_CHARACTERS:,} characters")
        phrases = _without_marks(_phrases(_letters(text, page.get_mediabox()[3])))
        if not phrases:
            context.leave_out(
                f"{name}:{number}", "the page has no text; if it is a scan, it is lost"
            )
        for line in _rows_of_page(phrases):
            cells = [PageCell(p.text, round(p.left), round(p.right - p.left)) for p in line]
            yield from typed_row(number, cells)
        page.close()


def _letters(text: Any, page_height: float) -> list[_Phrase]:
    """Those that can be seen and run the way of most, turned so that they run to the right."""
    from pypdfium2 import raw as pdfium

    x, y = ctypes.c_double(), ctypes.c_double()
    box, matrix = pdfium.FS_RECTF(), pdfium.FS_MATRIX()
    by_turn: defaultdict[int, list[_Phrase]] = defaultdict(list)
    for index, letter, follows_on in _visible(text):
        pdfium.FPDFText_GetCharOrigin(text, index, x, y)
        pdfium.FPDFText_GetLooseCharBox(text, index, box)
        pdfium.FPDFText_GetMatrix(text, index, matrix)
        size = abs(pdfium.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.a, matrix.b)
        turn = round(math.degrees(math.atan2(matrix.b, matrix.a))) % 360
        places = {
            0: (box.left, box.right, -y.value),
            90: (box.bottom, box.top, x.value),
            180: (-box.right, -box.left, y.value),
            270: (-box.top, -box.bottom, -x.value),
        }
        if turn in places and (turn or _MARGIN < y.value < page_height - _MARGIN):
            by_turn[turn].append(_Phrase(letter, *places[turn], size, follows_on))
    return max(by_turn.values(), key=len, default=[])


def _visible(text: Any) -> list[tuple[int, str, bool]]:
    """Each letter's index and text, and whether it may belong to the cell of the one before.

    Cells can stand as close as words do. They are told apart where spaces are really printed,
    unless each letter is drawn alone.
    """
    from pypdfium2 import raw as pdfium

    found, strokes = [], [0, 0]
    after_space = has_spaces = False
    for index in range(text.count_chars()):
        letter = chr(min(pdfium.FPDFText_GetUnicode(text, index), sys.maxunicode))
        if letter.isspace():
            after_space |= not pdfium.FPDFText_IsGenerated(text, index)
            continue
        drawn = pdfium.FPDFText_GetTextObject(text, index)
        strokes = [*strokes[-2:], ctypes.cast(drawn, ctypes.c_void_p).value or 0]
        begins_anew = strokes[0] == strokes[1] != strokes[2] and not after_space
        after_space, has_spaces = False, has_spaces or after_space
        if pdfium.FPDFTextObj_GetTextRenderMode(drawn) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
            # The library reports a hyphen at the end of a line as a control character.
            found.append((index, "-" if letter in "\x02\ufffe" else letter, begins_anew))
    return [(index, letter, not (anew and has_spaces)) for index, letter, anew in found]


def _phrases(letters: list[_Phrase]) -> list[_Phrase]:
    """Joins what follows closely on one line and in one size."""
    joined: list[_Phrase] = []
    for letter in letters:
        last = joined[-1] if joined else letter
        is_level = abs(letter.baseline - last.baseline) < 0.1 * last.size
        if not (joined and is_level and _join(last, letter)):
            joined.append(letter)
    return joined


def _join(phrase: _Phrase, following: _Phrase) -> bool:
    size = max(phrase.size, following.size)
    gap = following.left - phrase.right
    widest = _BETWEEN_CELLS if following.follows_on else _BETWEEN_WORDS
    if not -0.4 * size < gap < widest * size:
        return False
    phrase.text += " " * (gap > _BETWEEN_WORDS * size) + following.text
    phrase.right, phrase.size = following.right, size
    return True


def _without_marks(phrases: list[_Phrase]) -> list[_Phrase]:
    """A superscript is smaller and higher than the text that it touches. Only a sign is kept."""
    kept = []
    for at, phrase in enumerate(phrases):
        bases = [near for near in phrases[max(at - 1, 0) : at + 2] if _is_raised(phrase, near)]
        if bases and phrase.text in ("+", "%", "$"):
            phrase.baseline = bases[0].baseline
        elif bases and (is_footnote_mark(phrase.text) or len(phrase.text) <= _LONGEST_MARK):
            continue
        kept.append(phrase)
    return kept


def _is_raised(mark: _Phrase, text: _Phrase) -> bool:
    is_higher = 0.1 * text.size <= text.baseline - mark.baseline < 0.7 * text.size
    is_near = max(mark.left - text.right, text.left - mark.right) < 0.5 * text.size
    return is_higher and is_near and mark.size < 0.95 * text.size


def _rows_of_page(phrases: list[_Phrase]) -> Iterator[list[_Phrase]]:
    """Lines that overlap are one row: a value is centred beside a label that takes two lines."""
    for band in _bands(phrases, _OVERLAPPING):
        lines = [_cells(line) for line in _bands(band, _SAME_LINE)]
        stacks: list[list[_Phrase]] = []
        for cell in sorted((cell for line in lines for cell in line), key=lambda cell: cell.left):
            if not stacks or cell.left >= max(other.right for other in stacks[-1]):
                stacks.append([])
            stacks[-1].append(cell)
        if any(len(stack) > 1 and any(is_figure(cell.text) for cell in stack) for stack in stacks):
            yield from lines  # figures do not wrap, so these are rows of their own
        else:
            yield list(map(_stacked, stacks))


def _bands(phrases: list[_Phrase], closer_than: float) -> list[list[_Phrase]]:
    bands: list[list[_Phrase]] = []
    for phrase in sorted(phrases, key=lambda phrase: phrase.baseline):
        if not bands or phrase.baseline - bands[-1][-1].baseline > closer_than * phrase.size:
            bands.append([])
        bands[-1].append(phrase)
    return bands


def _cells(line: list[_Phrase]) -> list[_Phrase]:
    cells: list[_Phrase] = []
    for phrase in sorted(line, key=lambda phrase: phrase.left):
        if not (cells and _join(cells[-1], phrase)):
            cells.append(phrase)
    return cells


def _stacked(stack: list[_Phrase]) -> _Phrase:
    text = " ".join(cell.text for cell in sorted(stack, key=lambda cell: cell.baseline))
    return replace(stack[0], text=text, right=max(cell.right for cell in stack))
