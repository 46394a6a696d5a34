"""Fits a sheet to a width by splitting it into panels, so that no figure is cut or left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from stream.reports.sheet import CellKind, Sheet

GAP = 2
# Text may be wrapped to this width to keep a table in one piece. Figures never are.
WRAPPED_TEXT = 24


class FittedColumn(NamedTuple):
    title: str
    kind: CellKind
    cells: Sequence[str]
    least: int  # the narrowest that it may be drawn
    full: int  # its width with nothing wrapped


def _columns(sheet: Sheet, wrap: bool) -> dict[str, FittedColumn]:
    found = {}
    for title in sheet.shown():
        kind, heading = sheet.columns[title], printable(title)
        cells = [printable(cell) for cell in sheet.cells(title)]
        widest = max(map(cell_len, cells), default=0)
        least = full = max(widest, cell_len(heading))
        if wrap:
            body = widest if kind.is_figure else min(widest, WRAPPED_TEXT)
            longest_word = max(map(cell_len, heading.split()))
            least = max(body, min(longest_word, WRAPPED_TEXT))
        found[title] = FittedColumn(title=heading, kind=kind, cells=cells, least=least, full=full)
    return found


def panels(sheet: Sheet, width: int | None, wrap: bool = True) -> list[list[FittedColumn]]:
    """As few tables as will hold every column, each led by the columns that name a row."""
    columns = _columns(sheet, wrap)
    titles = list(columns)
    keys = [columns[title] for title in titles[: sheet.keys]]
    groups = sheet.groups or [titles[sheet.keys :]]

    def fits(panel: Sequence[FittedColumn]) -> bool:
        return width is None or least_width(panel) <= width

    def pieces() -> Iterator[list[FittedColumn]]:
        for group in groups:
            whole = [columns[title] for title in group]
            if fits(keys + whole):
                yield whole
            else:
                yield from ([column] for column in whole)

    found = [list(keys)]
    for piece in pieces():
        if len(found[-1]) > len(keys) and piece and not fits(found[-1] + piece):
            found.append(list(keys))
        found[-1] += piece
    return found


def least_width(panel: Sequence[FittedColumn]) -> int:
    return sum(column.least for column in panel) + GAP * (len(panel) - 1)


def widths(panel: Sequence[FittedColumn], width: int) -> list[int]:
    """Spare room goes to the columns that need the least of it to stop wrapping."""
    found, spare = [column.least for column in panel], max(width - least_width(panel), 0)
    for place in sorted(range(len(panel)), key=lambda at: panel[at].full - panel[at].least):
        extra = min(spare, panel[place].full - panel[place].least)
        found[place] += extra
        spare -= extra
    return found


def printable(text: str) -> str:
    """Input must not be able to move the cursor or rewrite the screen."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
