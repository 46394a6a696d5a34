"""A workbook of any format into one grid for each sheet that is shown."""

import io
import warnings
import zipfile
from collections.abc import Iterator

from stream.events.refusal import quote
from stream.files.source import MIB, UNPACKED_WORKBOOK_BYTES, ReadContext, Unreadable
from stream.files.to_cells import ods, xls, xlsx
from stream.files.to_cells.grid import Grid, collect
from stream.files.to_cells.merged import Worksheet, unmerge

XLSX_SUFFIXES = (".xlsx", ".xlsm")
_ZIP_OPENING, _XLS_OPENING = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers document",
}


def is_workbook(raw: bytes, name: str) -> bool:
    """A file named xls is often HTML or text, which Excel opens all the same."""
    return raw.startswith((_ZIP_OPENING, _XLS_OPENING)) or name.lower().endswith(XLSX_SUFFIXES)


def read_workbook(raw: bytes, name: str, context: ReadContext) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return list(_grids(raw, name, context))
    except Unreadable:
        raise
    except Exception:  # a damaged file can fail anywhere in zipfile, XML or a library
        kind = "ods" if name.lower().endswith(".ods") else "xlsx"
        why = f"not a readable {kind} workbook; open it in a spreadsheet, and save it again"
        if raw.startswith(_XLS_OPENING):
            why = "a damaged or password-protected workbook; save it as xlsx"
        raise Unreadable(f"{name}: {why}") from None


def _sheets(raw: bytes, name: str, context: ReadContext) -> Iterator[Worksheet]:
    if raw.startswith(_XLS_OPENING):
        yield from xls.sheets(raw, name, context)
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > UNPACKED_WORKBOOK_BYTES:
            raise Unreadable(
                f"{name}: it unpacks to {unpacked // MIB:,} MiB, and the limit is "
                f"{UNPACKED_WORKBOOK_BYTES // MIB} MiB; save it as CSV"
            )
        parts = archive.namelist()
        for part, kind in _OTHER_ARCHIVES.items():
            if part in parts:
                raise Unreadable(f"{name}: {kind} is not read; save its tables as xlsx or CSV")
        if not {"content.xml", "[content_types].xml"} & {part.lower() for part in parts}:
            what = f"a zip archive, which holds {', '.join(map(quote, parts[:3]))}"
            raise Unreadable(f"{name}: {what}; unpack it, and give the files")
        yield from (ods if "content.xml" in parts else xlsx).sheets(archive, name, context)


def _grids(raw: bytes, name: str, context: ReadContext) -> Iterator[Grid]:
    for sheet in _sheets(raw, name, context):
        label = f"{name}[{sheet.title}]"
        if sheet.hidden:
            context.leave_out(label, "skipped, because the sheet is hidden")
        else:
            rows = collect(label, sheet.rows, context)
            yield Grid(label, unmerge(label, rows, sheet.merges), title=sheet.title)
