"""A report as an xlsx workbook."""

import io
from datetime import date
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from stream.reports.export.report import Report
from stream.reports.sheet import COUNT, MONEY, PCT, STATE, TEXT, Sheet

_NUMBER_FORMATS = {MONEY: "#,##0.00", PCT: "0.00", COUNT: "General", TEXT: "@", STATE: "@"}
_ROWS_A_SHEET = 1_000_000  # Excel stops at 1,048,576, and the rest would be dropped
_ROWS_A_CHART = 16


def as_workbook(report: Report, category: str) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        title = f"Trapline report, {report.month or 'no month reported'}"
        book.set_properties({"title": title, "category": category})
        for sheet in report.sheets:
            notes = [*sheet.notes, title, *report.notes]
            for part, start in enumerate(range(0, len(sheet.rows) or 1, _ROWS_A_SHEET), 1):
                page = book.add_worksheet(f"{sheet.title} {part}" if start else sheet.title)
                rows = sheet.rows[start : start + _ROWS_A_SHEET]
                _write(book, page, sheet._replace(rows=rows, notes=notes))
                if sheet is report.history and not start:
                    _add_charts(book, page, report)
    return output.getvalue()


def _write(book: Any, page: Any, sheet: Sheet) -> None:
    heading = book.add_format({"bold": True, "bg_color": "#17324d", "font_color": "white"})
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    sample = sheet._replace(rows=sheet.rows[:500]).displayed()
    for column, (title, kind) in enumerate(sheet.columns.items()):
        style = book.add_format({"num_format": _NUMBER_FORMATS[kind]})
        widest = max([len(title) + 2, *(len(row[column]) for row in sample)])
        page.set_column(column, column, min(widest + 2, 80))
        page.write_string(0, column, title, heading)
        for line, row in enumerate(sheet.rows, 1):
            if isinstance(row[column], str | date):
                # Never `write`, which would make a formula or a link of users' text.
                page.write_string(line, column, str(row[column]), style)
            elif row[column] is not None:
                page.write_number(line, column, row[column], style)
    for line, note in enumerate(sheet.notes, len(sheet.rows) + 2):
        page.write_string(line, 0, note)


def _add_charts(book: Any, page: Any, report: Report) -> None:
    first = 1
    for place, deal in enumerate(report.charted()):
        last = first + len(report.histories[deal.deal_id].months) - 1
        drawing = book.add_chart({"type": "line"})
        for column, line in ((2, {"color": "#8795a5", "width": 1}), (3, {"color": "#17324d"})):
            drawing.add_series(
                {
                    "name": [page.name, 0, column],
                    "categories": [page.name, first, 1, last, 1],
                    "values": [page.name, first, column, last, column],
                    "line": line,
                }
            )
        # By reference to the cell: given as text, a deal called =A1 would be a formula.
        drawing.set_title({"name": [page.name, first, 0], "name_font": {"size": 11}})
        drawing.set_x_axis({"label_position": "low"})
        drawing.set_legend({"position": "bottom"})
        drawing.set_size({"width": 640, "height": 300})
        page.insert_chart(xl_rowcol_to_cell(1 + place * _ROWS_A_CHART, 8), drawing)
        first = last + 1
