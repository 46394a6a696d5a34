"""An xlsx workbook into one grid for each sheet."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from stream.files.source import MIB, UNPACKED_WORKBOOK_BYTES, ReadContext, Unreadable
from stream.files.to_cells.grid import Broken, Cell, Grid, Number, clean, collect

SUFFIXES = (".xlsx", ".xlsm")
ZIP_OPENING, LEGACY_OPENING = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Marks Trapline's own reports, so that one saved beside the input is not read as input.
REPORT_CATEGORY = "Trapline report"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]").search
_LITERAL_PARTS = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')


def read_workbook(raw: bytes, name: str, context: ReadContext) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return list(_sheets(raw, name, context))
    except Unreadable:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise Unreadable(f"{name}: not a readable xlsx workbook ({error})") from None


def _sheets(raw: bytes, name: str, context: ReadContext) -> Iterator[Grid]:
    from openpyxl import load_workbook  # slow to import

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > UNPACKED_WORKBOOK_BYTES:
            raise Unreadable(
                f"{name}: it unpacks to {unpacked // MIB:,} MiB, and the limit is "
                f"{UNPACKED_WORKBOOK_BYTES // MIB} MiB; save it as CSV"
            )
        parts = (part for part in archive.namelist() if "worksheets/" in part)
        has_formulas = any(_FORMULA(archive.read(part)) for part in parts)

    values = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    if values.properties.category == REPORT_CATEGORY:
        context.note(f"{name}: skipped, because it is a Trapline report")
        return
    formulas = load_workbook(io.BytesIO(raw), read_only=True) if has_formulas else None
    for sheet in values.worksheets:
        label = f"{name}[{sheet.title}]"
        if sheet.sheet_state != "visible":
            context.note(f"{label}: skipped, because the sheet is hidden")
            continue
        rows = _rows(sheet, formulas[sheet.title] if formulas else None)
        yield Grid(label, collect(label, rows, context))


def _rows(sheet: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    # Some programs declare a smaller sheet than they write, and the rest would be dropped.
    sheet.reset_dimensions()
    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows() if formulas else None
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell(cell) for cell in row]
        for index, source in enumerate(next(sources) if sources else ()):
            if source.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                cells[index] = Broken("a formula with no saved result; open and save the workbook")
        yield line, cells


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"the error {value}")
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool | date):
        return value.date() if isinstance(value, datetime) else value
    if not isinstance(value, int | float) or not math.isfinite(value):
        return Broken(f"{value}, which is no number or date")
    percent = _shows_percent(cell.number_format)
    return Number(Decimal(f"{_digits(value)}e{2 * percent}"), percent)


def _digits(value: float) -> str:
    """Excel shows 15 digits. Past them is binary noise, which could tip a level."""
    exact = Decimal(repr(value))
    is_money = int(exact.as_tuple().exponent) >= -2
    return f"{exact if is_money else Decimal(f'{value:.15g}'):f}"


@lru_cache(maxsize=256)
def _shows_percent(number_format: str | None) -> bool:
    return "%" in _LITERAL_PARTS.sub("", number_format or "")
