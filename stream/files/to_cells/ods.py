"""The sheets of an OpenDocument spreadsheet.

The libraries for it drop number formats, or hold the whole document, so its XML is streamed here.
"""

import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any

from stream.files.source import TABLE_COLUMNS, ReadContext, Unreadable
from stream.files.to_cells.grid import Broken, Cell, check_size, clean, unless_mark
from stream.files.to_cells.merged import Merge, Worksheet
from stream.files.to_cells.number_formats import UNSAVED_FORMULA, date_cell, number_cell

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_STYLE_LISTS = (f"{OFFICE}styles", f"{OFFICE}automatic-styles")
_DATE_CODES = {f"{NUMBER}day": "d", f"{NUMBER}month": "m", f"{NUMBER}year": "y"}


def sheets(archive: zipfile.ZipFile, name: str, context: ReadContext) -> Iterator[Worksheet]:
    return _Document(name, context).sheets(archive)


class _Document:
    def __init__(self, name: str, context: ReadContext) -> None:
        self._name, self._context = name, context
        self._styles: dict[str, Any] = {}
        self._formats: dict[str | None, str] = {None: ""}

    def sheets(self, archive: zipfile.ZipFile) -> Iterator[Worksheet]:
        is_1904 = False
        for part in ("styles.xml", "content.xml"):
            events = self._events(archive, part) if part in archive.namelist() else iter(())
            for event, element in events:
                if event == "end" and element.tag in _STYLE_LISTS:
                    self._styles |= {style.get(f"{STYLE}name"): style for style in element}
                elif element.tag == f"{TABLE}null-date":
                    is_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
                elif event == "start" and element.tag == f"{TABLE}table":
                    style = element.get(f"{TABLE}style-name")
                    hidden = self._property(style, "table", f"{TABLE}display") == "false"
                    merges: list[Merge] = []
                    rows = self._rows(events, merges)
                    yield Worksheet(element.get(f"{TABLE}name", ""), hidden, rows, merges, is_1904)

    def _events(self, archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, Any]]:
        from lxml import etree

        tags = [f"{TABLE}{tag}" for tag in ("table", "table-column", "table-row", "null-date")]
        with archive.open(part) as file:
            events = etree.iterparse(
                file,
                ("start", "end"),
                tag=[*_STYLE_LISTS, *tags],
                resolve_entities=False,
                no_network=True,
            )
            for count, (event, element) in enumerate(events):
                if not count and element.getroottree().docinfo.doctype:
                    raise Unreadable(f"{self._name}: {part} has a DOCTYPE, which no workbook needs")
                yield event, element
                if event == "end" and element.tag == f"{TABLE}table-row":
                    element.clear()

    def _rows(
        self, events: Iterator[tuple[str, Any]], merges: list[Merge]
    ) -> Iterator[tuple[int, list[Cell]]]:
        line = 1
        column_styles: list[str | None] = []
        for event, element in events:
            if event == "start":
                continue
            if element.tag == f"{TABLE}table":
                return
            if element.tag == f"{TABLE}table-column":
                count = min(_count(element, "columns-repeated"), TABLE_COLUMNS - len(column_styles))
                column_styles += [element.get(f"{TABLE}default-cell-style-name")] * count
                continue
            cells = self._cells(element, line, column_styles, merges)
            repeats = _count(element, "rows-repeated")
            if cells:
                check_size(self._name, line + repeats - 1, len(cells), repeats * len(cells))
            for offset in range(repeats if cells else 0):  # a million empty rows end each sheet
                yield line + offset, list(cells)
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
            own = {"percentage": "0%", "currency": f'"{currency}"0'}.get(kind, "")
            value = float(element.get(f"{OFFICE}value"))
            return number_cell(value, own if kind == "percentage" else self._format(style) or own)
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
        height = self._property(element.get(f"{TEXT}style-name"), "text", f"{STYLE}text-position")
        is_raised = height.startswith(("super", *"123456789"))
        return unless_mark(text, self._name, self._context) if is_raised else text

    def _property(self, style: str | None, family: str, attribute: str) -> str:
        if style not in self._styles:
            return ""
        properties = self._styles[style].find(f"{STYLE}{family}-properties")
        return "" if properties is None else str(properties.get(attribute, ""))

    def _format(self, style: str | None) -> str:
        """A cell style's number format, in Excel's notation."""
        if style not in self._formats:
            self._formats[style] = ""
            if style in self._styles:
                own = self._styles[style]
                parts = self._styles.get(own.get(f"{STYLE}data-style-name"), ())
                inherited = self._format(own.get(f"{STYLE}parent-style-name"))
                self._formats[style] = "".join(map(_code, parts)) or inherited
        return self._formats[style]


def _code(part: Any) -> str:
    if part.tag == f"{NUMBER}number":
        return "0," if float(part.get(f"{NUMBER}display-factor", 1)) > 1 else "0"
    return _DATE_CODES.get(part.tag) or f'"{part.text or ""}"'


def _count(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))
