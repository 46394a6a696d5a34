"""The sheets of an Excel 97 to 2003 workbook."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from stream.files.source import MIB, XLS_BYTES, ReadContext, Unreadable
from stream.files.to_cells.grid import Broken, Cell, clean, unless_mark
from stream.files.to_cells.merged import Merge, Worksheet
from stream.files.to_cells.number_formats import date_cell, number_cell

_SUPERSCRIPT = 1


def sheets(raw: bytes, name: str, context: ReadContext) -> Iterator[Worksheet]:
    if len(raw) > XLS_BYTES:
        raise Unreadable(f"{name}: the limit for xls is {XLS_BYTES // MIB} MiB; save it as CSV")
    book: Any = xlrd.open_workbook(
        file_contents=raw,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        merges = [
            Merge(first_line=top + 1, last_line=bottom, first_column=left, last_column=right - 1)
            for top, bottom, left, right in sheet.merged_cells
        ]
        rows = _rows(sheet, name, context)
        yield Worksheet(sheet.name, bool(sheet.visibility), rows, merges)
        book.unload_sheet(index)


def _rows(sheet: Any, name: str, context: ReadContext) -> Iterator[tuple[int, list[Cell]]]:
    for row in range(sheet.nrows):
        cells: list[Cell] = []
        for column, cell in enumerate(sheet.row(row)):
            if runs := sheet.rich_text_runlist_map.get((row, column)):
                cell.value = _unmarked(sheet.book, cell.value, runs, name, context)
            cells.append(_cell(sheet.book, cell))
        yield row + 1, cells


def _unmarked(book: Any, text: str, runs: list[Any], name: str, context: ReadContext) -> str:
    """The text without its raised footnote marks. A run is where a font begins."""
    kept = text[: runs[0][0]]
    ends = [start for start, _ in runs[1:]] + [len(text)]
    for (start, font), end in zip(runs, ends, strict=True):
        is_raised = book.font_list[font].escapement == _SUPERSCRIPT
        kept += unless_mark(text[start:end], name, context) if is_raised else text[start:end]
    return kept


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        stated = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = (stated and stated.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return number_cell(cell.value, number_format, bool(book.datemode))
        if not 1 <= cell.value < 2_900_000:  # Python's calendar ends a little later
            return Broken(f"{cell.value}, which is no date")
        return date_cell(xlrd.xldate_as_datetime(cell.value, book.datemode), number_format)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken(f"the error {xlrd.error_text_from_code.get(cell.value, cell.value)}")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else clean(cell.value)
