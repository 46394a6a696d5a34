"""A sheet as CSV that a spreadsheet opens safely."""

import csv
import io

from stream.reports.sheet import CellValue, Sheet


def as_csv(sheet: Sheet) -> bytes:
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(sheet.columns)
    writer.writerows(map(_inert, row) for row in sheet.rows)
    return output.getvalue().encode("utf-8-sig")  # without the mark Excel assumes a code page


def _inert(value: CellValue) -> CellValue:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
