"""The sheets of an OpenDocument spreadsheet.

The libraries for it drop number formats, or hold the whole document, so its XML is streamed here.
"""

import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

from lxml import etree

from stream.files.source import TABLE_COLUMNS, ReadContext, Unreadable
from stream.files.to_cells.grid import Broken, Cell, check_table_size, clean, unless_mark
from stream.files.to_cells.merged import Merge, Worksheet
from stream.files.to_cells.number_formats import UNSAVED_FORMULA, date_cell, number_cell

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_STYLE_LISTS = (f"{OFFICE}styles", f"{OFFICE}automatic-styles")
_SHEET, _COLUMN, _ROW = f"{TABLE}table", f"{TABLE}table-column", f"{TABLE}table-row"
_PARTS = (*_STYLE_LISTS, f"{TABLE}null-date", _SHEET, _COLUMN, _ROW)
_DATE_CODES = {f"{NUMBER}day": "d", f"{NUMBER}month": "m", f"{NUMBER}year": "y"}


def sheets(archive: zipfile.ZipFile, name: str, context: ReadContext) -> Iterator[Worksheet]:
    document = _Document(name, context)
    for table, parts in groupby(document.table_parts(archive), key=_table_of):
        display = document.setting(table.get(f"{TABLE}style-name"), "table", f"{TABLE}display")
        merges: list[Merge] = []
        rows = document.rows(parts, merges)
        yield Worksheet(table.get(f"{TABLE}name", ""), display == "false", rows, merges)


def _table_of(part: Any) -> Any:
    return next(part.iterancestors(_SHEET), part)


class _Document:
    def __init__(self, name: str, context: ReadContext) -> None:
        self._name, self._context = name, context
        self._styles: dict[str | None, Any] = {}
        self._formats: dict[str | None, str] = {None: ""}
        self._counts_from_1904 = False

    def table_parts(self, archive: zipfile.ZipFile) -> Iterator[Any]:
        """Each table's columns and rows, and then the table. Styles are noted on the way."""
        for file in (file for file in ("styles.xml", "content.xml") if file in archive.namelist()):
            xml = archive.open(file)
            for _, part in etree.iterparse(
                xml, tag=_PARTS, resolve_entities=False, no_network=True
            ):
                if part.getroottree().docinfo.doctype:
                    raise Unreadable(f"{self._name}: {file} has a DOCTYPE, which no workbook needs")
                if part.tag in _STYLE_LISTS:
                    self._styles |= {style.get(f"{STYLE}name"): style for style in part}
                elif part.tag == f"{TABLE}null-date":
                    self._counts_from_1904 = part.get(f"{TABLE}date-value", "").startswith("1904")
                else:
                    yield part
                    part.clear()

    def rows(self, parts: Iterator[Any], merges: list[Merge]) -> Iterator[tuple[int, list[Cell]]]:
        line = 1
        column_styles: list[str | None] = []
        for element in parts:
            if element.tag == _COLUMN:
                count = min(_count(element, "columns-repeated"), TABLE_COLUMNS - len(column_styles))
                column_styles += [element.get(f"{TABLE}default-cell-style-name")] * count
            if element.tag != _ROW:
                continue
            cells = self._cells(element, line, column_styles, merges)
            repeats = _count(element, "rows-repeated")
            if cells:  # a million empty rows end each sheet
                check_table_size(self._name, line + repeats - 1, len(cells), repeats * len(cells))
                yield from ((line + offset, list(cells)) for offset in range(repeats))
            line += repeats

    def _cells(
        self, row: Any, line: int, column_styles: list[str | None], merges: list[Merge]
    ) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for element in row:
            repeats = _count(element, "columns-repeated")
            inherited = column_styles[column] if column < len(column_styles) else None
            style = element.get(f"{TABLE}style-name", inherited)
            cell = self._cell(element, style) if element.tag == f"{TABLE}table-cell" else ""
            if cell != "" and len(cells) <= TABLE_COLUMNS:  # one more shows the limit is passed
                cells += [""] * (min(column, TABLE_COLUMNS) - len(cells))
                cells += [cell] * min(repeats, TABLE_COLUMNS + 1)
                height, width = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                if height > 1 or width > 1:
                    merges.append(Merge(line, line + height - 1, column, column + width - 1))
            column += repeats
        return cells

    def _cell(self, element: Any, style: str | None) -> Cell:
        kind = element.get(f"{OFFICE}value-type")
        text = clean("\n".join(map(self._text, element.iterfind(f"{TEXT}p"))))
        is_formula = element.get(f"{TABLE}formula") is not None
        if element.get(_CALC_TYPE) == "error" or (is_formula and text.startswith(("#", "Err:"))):
            return Broken(f"the error {text}")
        if kind in ("float", "percentage", "currency"):
            currency = element.get(f"{OFFICE}currency", "$")
            plain = f'"{currency}"0' if kind == "currency" else ""
            code = "0%" if kind == "percentage" else self._format(style) or plain
            return number_cell(float(element.get(f"{OFFICE}value")), code, self._counts_from_1904)
        if kind == "date":
            day = date.fromisoformat(element.get(f"{OFFICE}date-value")[:10])
            return date_cell(day, self._format(style))
        if kind == "boolean":
            return bool(element.get(f"{OFFICE}boolean-value") == "true")
        if is_formula and not kind and not len(element):
            return UNSAVED_FORMULA
        return text or clean(element.get(f"{OFFICE}string-value", ""))

    def _text(self, element: Any) -> str:
        if element.tag in (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break"):
            return " "
        text = (element.text or "") + "".join(self._text(e) + (e.tail or "") for e in element)
        height = self.setting(element.get(f"{TEXT}style-name"), "text", f"{STYLE}text-position")
        is_raised = height.startswith(("super", *"123456789"))
        return unless_mark(text, self._name, self._context) if is_raised else text

    def setting(self, style: str | None, family: str, attribute: str) -> str:
        if style not in self._styles:
            return ""
        properties = self._styles[style].find(f"{STYLE}{family}-properties")
        return "" if properties is None else str(properties.get(attribute, ""))

    def _format(self, style: str | None) -> str:
        """A cell style's number format, in Excel's notation."""
        if style not in self._formats:
            self._formats[style] = ""  # which also ends a circle of styles that inherit
            if style in self._styles:
                own = self._styles[style]
                data_style = self._styles.get(own.get(f"{STYLE}data-style-name"), ())
                inherited = self._format(own.get(f"{STYLE}parent-style-name"))
                self._formats[style] = "".join(map(_code, data_style)) or inherited
        return self._formats[style]


def _code(part: Any) -> str:
    if part.getparent().tag == f"{NUMBER}percentage-style":
        return "%"
    if part.tag == f"{NUMBER}number":
        return "0," if float(part.get(f"{NUMBER}display-factor", 1)) > 1 else "0"
    return _DATE_CODES.get(part.tag) or f'"{part.text or ""}"'


def _count(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))
