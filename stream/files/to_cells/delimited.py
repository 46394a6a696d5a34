"""CSV and its relatives into a grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

from stream.events import limits
from stream.files.source import ReadContext, Unreadable
from stream.files.to_cells.grid import MOST_TITLE_ROWS, Cell, Grid, clean, collect

SUFFIXES = (".csv", ".tsv", ".tab")
DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;]*(?=[\r\n])', re.IGNORECASE).match
_SAMPLE_CHARACTERS = 500_000

csv.field_size_limit(max(csv.field_size_limit(), limits.RECORD_BYTES))


def read_delimited(
    text: str, name: str, context: ReadContext, count_headings: Callable[[Sequence[Cell]], int]
) -> Grid:
    if hint := _EXCEL_HINT(text):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(text, candidate, count_headings))
    try:
        rows = collect(name, _rows(text, name, delimiter, strict=True), context)
    except Unreadable:
        # A space after a closing quote is harmless. An open quote swallows the lines below it.
        rows = collect(name, _rows(text, name, delimiter, strict=False), context)
        if any(re.search("[\r\n]", str(cell)) for row in rows for cell in row.cells):
            raise
    return Grid(name, rows, delimiter)


def has_headings(text: str, count_headings: Callable[[Sequence[Cell]], int]) -> bool:
    return any(_fit(text, delimiter, count_headings) > 1 for delimiter in DELIMITERS)


def _fit(text: str, delimiter: str, count_headings: Callable[[Sequence[Cell]], int]) -> int:
    """How many headings the delimiter uncovers in the best of the first rows."""
    sample = _rows(text[:_SAMPLE_CHARACTERS], "", delimiter, strict=False)
    rows = islice(sample, MOST_TITLE_ROWS)
    return max((count_headings(cells) for _, cells in rows if len(cells) > 1), default=0)


def _rows(text: str, name: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict)
    cleaned = lru_cache(maxsize=65_536)(clean)  # so cells that are equal also share their memory
    line = 1
    try:
        for cells in reader:
            yield line, list(map(cleaned, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quotation mark is not closed"
        raise Unreadable(f"{name}:{line}: {cause}") from None
