"""Fixed-width text into rows of cells, each with the columns of characters that it covers."""

import re
from collections.abc import Iterable
from itertools import combinations_with_replacement, pairwise

from stream.files.source import MIB
from stream.files.to_cells.grid import PageCell, PageRow, clean

TEXT_CHARACTERS = 8 * MIB
LONGEST_LINE = 2000
LIMITS = f"{TEXT_CHARACTERS // MIB} MiB, and {LONGEST_LINE:,} characters a line"
_WORDS_IN_HEADINGS = 20
TYPED = -1  # the `table` of every row that is set by its place, and not by markup
_WORDS = re.compile(r"\S+( \S+)*").finditer
_RULES = re.compile(r"(?<!\d)( ?\.){3,}(?!\d)|\.{4,}|[-=_]{4,}|\||</?(TABLE|CAPTION|S|C|FN|PAGE)>")
_FIGURE = r"[-−(]?[$€£]? ?[-−(]?[0-9.,]*[0-9]\)?(?: ?%\)?)?"
_FIGURES = re.compile(rf"{_FIGURE}(?= |$)|[$€£]$").finditer
_NUMBER_BY_SPACES = re.compile(
    r"-?[0-9]{1,3}( [0-9]{3})+([.,][0-9]+)?|[0-9]+\. [0-9]+ ?%"
).fullmatch
_COMPARISON = re.compile(r"(\b(than|to|of|per|exceeds?|below|above)|[<>=]) $").search


def looks_typed(opening: str) -> bool:
    """Its columns are lined up with spaces."""
    return len(re.findall(r"(?m)^.*?[^\s,;|] {3,}[^\s,;|]", opening)) > 1


def read_text(text: str, first_line: int = 1) -> list[PageRow] | None:
    """Two spaces, a bar or a row of dots end a cell. None if the text is past the `LIMITS`."""
    if len(text) > TEXT_CHARACTERS:
        return None
    lines = [line.rstrip() for line in re.split(r"\r\n?|\n", text)]
    if max(map(len, lines)) > LONGEST_LINE:
        return None
    rows = []
    for number, line in enumerate(lines, first_line):
        spaced = line.replace("\t", " \t").expandtabs().replace("\u00a0", " ")
        spaced = _RULES.sub(lambda rule: " " * len(rule[0]), spaced)
        cells = [PageCell(words[0], words.start(), len(words[0])) for words in _WORDS(spaced)]
        rows += typed_row(number, cells)
    return rows


def typed_row(line: int, cells: Iterable[PageCell]) -> list[PageRow]:
    """The row, unless it is empty. Figures that stand close together get a cell each."""
    cleaned = (cell._replace(text=clean(cell.text)) for cell in cells)
    parts = [part for cell in cleaned if cell.text for part in _parted(cell)]
    return [PageRow(line, parts, TYPED)] if parts else []


def word_runs(cell: PageCell) -> list[PageCell]:
    """Every run of its words: headings that stand close together come as one cell."""
    words = list(re.finditer(r"\S+", cell.text))
    pairs = combinations_with_replacement(words if len(words) <= _WORDS_IN_HEADINGS else [], 2)
    return [_part(cell, first.start(), last.end()) for first, last in pairs]


def _part(cell: PageCell, start: int, end: int) -> PageCell:
    width = cell.span / len(cell.text)
    column, span = cell.column + round(start * width), round((end - start) * width)
    return PageCell(cell.text[start:end], column, max(1, span))


def _parted(cell: PageCell) -> list[PageCell]:
    """A figure at the end of a label is parted from it, if it has a sign or follows a colon."""
    text = cell.text
    starts = [len(text) + 1]
    for figure in reversed(list(_FIGURES(text))) if not _NUMBER_BY_SPACES(text) else ():
        start = figure.end() - len(figure[0].lstrip())
        before = text[:start]
        is_alone = not re.search(r"[^\W\d]", before)
        is_marked = is_alone or before.endswith(": ") or re.search("[%$€£]", figure[0])
        is_last = figure.end() + 1 == starts[-1]
        if not (is_last and is_marked and before.endswith(" ")) or _COMPARISON(before):
            break
        starts.append(start)
    return [_part(cell, start, end - 1) for start, end in pairwise([0, *reversed(starts)])]
