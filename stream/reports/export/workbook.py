"""A report as an xlsx workbook."""

import io
import re
from collections.abc import Container, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

import xlsxwriter

from stream.files.to_cells.xlsx import REPORT_CATEGORY
from stream.reports.export.report import Report
from stream.reports.sheet import COUNT, MONEY, PCT, STATE, TEXT, Sheet, Tone, if_filled, tone
from stream.reports.sheets.listings import test_history_sheet
from stream.reports.sheets.paydown import by_urgency, paydown_months_sheet
from stream.reports.waterfall import Waterfall, waterfalls

_NUMBER_FORMATS = {MONEY: "#,##0.00", PCT: "#,##0.00", COUNT: "General", TEXT: "@", STATE: "@"}
_TONES: dict[Tone, dict[str, object]] = {
    "bad": {"font_color": "#b3261e", "bg_color": "#fdecea", "bold": True},
    "warn": {"font_color": "#824b00", "bg_color": "#fff3dc"},
    "good": {"font_color": "#1d6b3a"},
}
_NAVY = "#17324d"
_BARS = {"total": _NAVY, "rise": "#b3261e", "fall": "#1d6b3a"}
_ROWS_A_SHEET = 1_000_000  # Excel stops at 1,048,576, and the rest would be dropped
_ROWS_A_CHART = 16
_LINE_LOOKS = ({"color": "#8795a5", "width": 1}, {"color": _NAVY}, {"color": "#b3261e"})


def as_workbook(report: Report) -> bytes:
    output = io.BytesIO()
    plots = {each.deal.deal_id: each.plots for each in report.charted}
    tests = test_history_sheet(plots)
    paydowns = paydown_months_sheet(by_urgency(report.stress.deals))
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": report.title, "category": REPORT_CATEGORY})
        for sheet in [*report.sheets(), *if_filled(tests, paydowns)]:
            name, notes = _name(sheet), [*sheet.notes, sheet.title, report.title, *report.notes]
            for part, start in enumerate(range(0, len(sheet.rows) or 1, _ROWS_A_SHEET), 1):
                page = book.add_worksheet(f"{name} {part}" if start else name)
                rows = sheet.rows[start : start + _ROWS_A_SHEET]
                _write(book, page, sheet._replace(rows=rows, notes=notes))
        for sheet, title, series in (
            (report.history, "Deal", ("Spread %", "Average %")),
            (tests, "Test", ("Figure", "Tested", "Threshold")),
            (paydowns, "Deal", ("Originator's interest", "Investors' interest", "RWA")),
        ):
            if sheet.rows:
                _place(book, _line_charts(book, sheet, title, series, plots), sheet, below=False)
        _place(book, _waterfalls(book, report), report.by_cause, below=True)
    return output.getvalue()


def _name(sheet: Sheet) -> str:
    """The title's first words, before any date or scenario."""
    return re.split(",| over ", sheet.title)[0]


def _write(book: Any, page: Any, sheet: Sheet) -> None:
    heading = book.add_format({"bold": True, "bg_color": _NAVY, "font_color": "white"})
    toned = {name: book.add_format({"num_format": "@"} | look) for name, look in _TONES.items()}
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    sample = sheet._replace(rows=sheet.rows[:500])  # enough to choose the columns' widths by
    for column, (title, kind) in enumerate(sheet.columns.items()):
        style = book.add_format({"num_format": _NUMBER_FORMATS[kind]})
        widest = max([len(title) + 2, *map(len, sample.cells(title))])
        page.set_column(column, column, min(widest + 2, 80))
        page.write_string(0, column, title, heading)
        for line, row in enumerate(sheet.rows, 1):
            value = row[column]
            if isinstance(value, str | date):
                alarm = tone(str(value)) if kind == STATE else None
                # Never `write`, which would make a formula or a link of users' text.
                page.write_string(line, column, str(value), toned[alarm] if alarm else style)
            elif value is not None:
                page.write_number(line, column, value, style)
    for line, note in enumerate(sheet.notes, len(sheet.rows) + 2):
        page.write_string(line, 0, note)


def _place(book: Any, drawings: Iterator[Any], sheet: Sheet, below: bool) -> None:
    """Beside a long table, or below a short one and its notes."""
    page = book.get_worksheet_by_name(_name(sheet))
    top, left = (page.dim_rowmax + 2, 0) if below else (1, len(sheet.columns) + 1)
    for place, drawing in enumerate(drawings):
        drawing.set_size({"width": 640, "height": 300})
        page.insert_chart(top + place * _ROWS_A_CHART, left, drawing)


def _line_charts(
    book: Any, sheet: Sheet, title: str, series: Sequence[str], deal_ids: Container[str]
) -> Iterator[Any]:
    """Of those deals, one for each run of rows that agree in the column `title`."""
    name, place_of = _name(sheet), list(sheet.columns).index
    title_at, month_at = place_of(title), place_of("Month")
    last = 0  # the headings are in row 0
    for (deal_id, _), run in groupby(sheet.rows[:_ROWS_A_SHEET], key=itemgetter(0, title_at)):
        first, last = last + 1, last + len(list(run))
        if deal_id not in deal_ids:
            continue
        drawing = book.add_chart({"type": "line"})
        for column, look in zip(map(place_of, series), _LINE_LOOKS, strict=False):
            drawing.add_series(
                {
                    "name": [name, 0, column],
                    "categories": [name, first, month_at, last, month_at],
                    "values": [name, first, column, last, column],
                    "line": look,
                }
            )
        # By reference to the cell: given as text, a deal called =A1 would be a formula.
        drawing.set_title({"name": [name, first, title_at], "name_font": {"size": 11}})
        drawing.set_x_axis({"label_position": "low"})
        drawing.set_legend({"position": "bottom"})
        yield drawing


def _waterfalls(book: Any, report: Report) -> Iterator[Any]:
    data, first = book.add_worksheet("Chart data"), 0
    data.hide()
    for currency, fall in waterfalls(report.movement).items():
        drawing = _waterfall(book, data, first, fall)
        drawing.set_title({"name": f"RWA movement, {currency}", "name_font": {"size": 11}})
        yield drawing
        first += len(fall.bars)


def _waterfall(book: Any, data: Any, first: int, fall: Waterfall) -> Any:
    """Stacked columns, each standing on one that is not drawn."""
    for line, bar in enumerate(fall.bars, first):
        heights = (bar.high - bar.low if bar.kind == kind else None for kind in _BARS)
        data.write_row(line, 0, (bar.title, bar.low, *heights))
    last = first + len(fall.bars) - 1
    drawing = book.add_chart({"type": "column", "subtype": "stacked"})
    for column, colour in enumerate((None, *_BARS.values()), 1):
        drawing.add_series(
            {
                "categories": [data.name, first, 0, last, 0],
                "values": [data.name, first, column, last, column],
                "fill": {"color": colour} if colour else {"none": True},
                "gap": 40,
            }
        )
    drawing.set_y_axis({"min": fall.floor, "num_format": "#,##0"})
    drawing.set_legend({"none": True})
    return drawing
