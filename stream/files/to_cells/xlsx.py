"""The sheets of an xlsx workbook, in either flavour of Open XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any

from stream.files.source import ReadContext, Unreadable
from stream.files.to_cells.grid import Broken, Cell, clean, unless_mark
from stream.files.to_cells.merged import Merge, Worksheet
from stream.files.to_cells.number_formats import UNSAVED_FORMULA, date_cell, number_cell

# Marks Trapline's own reports, so that one saved beside the input is not read as input.
REPORT_CATEGORY = "Trapline report"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]").search
_MERGES = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""").findall
_HIDDEN_CELLS = re.compile(rb"""<(\w+:)?(row|col)\s[^<>]*hidden=["'](1|true)""").search
_PART_NAMES = re.compile(r"""PartName=["']/([^"']+)""").findall
_NO_STYLE = re.compile(rb'(<[^<>]*) s=""')
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"
_RAISED_RUN = re.compile(
    rb"""(val=["']superscript["'](?:[^<]*<(?!(?:\w+:)?t[\s>])){1,20}[^<]*<(?:\w+:)?t\b[^<>]*>)"""
    rb"([^<]*)"
)


def sheets(archive: zipfile.ZipFile, name: str, context: ReadContext) -> Iterator[Worksheet]:
    from openpyxl import load_workbook  # slow to import

    package = _as_openpyxl_needs(archive, name, context)
    values = load_workbook(package, read_only=True, data_only=True, keep_links=False)
    if values.properties.category == REPORT_CATEGORY:
        context.leave_out(name, "skipped, because it is a Trapline report")
        return
    if not values.sheetnames:
        raise Unreadable(f"{name}: the workbook has no sheet that can be read")
    for chart in values.chartsheets:
        context.leave_out(f"{name}[{chart.title}]", "a chart", quietly=True)
    formulas = None
    worksheets: list[Any] = values.worksheets
    for sheet in worksheets:
        markup = zipfile.ZipFile(package).read(sheet._worksheet_path)
        hidden = sheet.sheet_state != "visible"
        if not hidden and b"hidden=" in markup and _HIDDEN_CELLS(markup):
            context.assume(f"{name}[{sheet.title}]", "hidden rows and columns are read too")
        if has_formulas := _FORMULA(markup):
            formulas = formulas or load_workbook(package, read_only=True, keep_links=False)
        rows = _rows(sheet, formulas[sheet.title] if formulas and has_formulas else None)
        merges = map(_merge, _MERGES(markup))
        yield Worksheet(sheet.title, hidden, rows, merges)


def _as_openpyxl_needs(archive: zipfile.ZipFile, name: str, context: ReadContext) -> io.BytesIO:
    """It passes over Strict Open XML's sheets in silence, and reads 2.9 with a raised 1 as 2.91."""

    def unmarked(run: re.Match[bytes]) -> bytes:
        return run[0] if unless_mark(run[2].decode(errors="replace"), name, context) else run[1]

    # Some programs write the parts' names with backslashes, or in another case than they declare.
    parts = {part.replace("\\", "/").lower(): part for part in archive.namelist()}
    declared = _PART_NAMES(archive.read(parts["[content_types].xml"]).decode(errors="replace"))
    names = {name.lower(): name for name in (*declared, "[Content_Types].xml")}
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as copy:
        for key, part in parts.items():
            content = archive.read(part)
            if part.endswith((".xml", ".rels")):
                if b"<!DOCTYPE" in content:
                    raise Unreadable(f"{name}: {part} has a DOCTYPE, which no workbook needs")
                content = _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, content)
                if "worksheets/" in key or "sharedstrings" in key:
                    content = _NO_STYLE.sub(rb"\1", content) if b' s=""' in content else content
                    content = _RAISED_RUN.sub(unmarked, content)
            copy.writestr(names.get(key, part.replace("\\", "/")), content)
    return package


def _merge(reference: bytes) -> Merge:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference.decode()))
    return Merge(first_line=top, last_line=bottom, first_column=left - 1, last_column=right - 1)


def _rows(sheet: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    """`formulas` is the sheet read again, which tells a formula with no result from a blank."""
    # Some programs declare a smaller sheet than they write, and the rest would be dropped.
    sheet.reset_dimensions()
    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows() if formulas else None
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell(cell) for cell in row]
        for index, source in enumerate(next(sources) if sources else ()):
            if source.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                cells[index] = UNSAVED_FORMULA
        yield line, cells


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"the error {value}")
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, date):
        return date_cell(value, cell.number_format or "")
    if isinstance(value, int | float):
        return number_cell(value, cell.number_format or "", cell.parent.parent.epoch.year == 1904)
    return Broken(f"{value}, which is no number or date")
