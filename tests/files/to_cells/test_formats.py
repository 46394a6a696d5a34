"""The same sheets as xlsx, Strict Open XML, xls and ods, each written by another library."""

import re
import zipfile
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import pytest
import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, text

import stream
from tests.files.reading import Reading, numbers, quarter


class Shown(NamedTuple):
    value: object
    code: str


class Merged(NamedTuple):
    value: object
    rows: int = 1
    columns: int = 1


class Footnoted(NamedTuple):
    text: str
    mark: str


def cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "")


def write_xlsx(path, sheets, hidden):
    with xlsxwriter.Workbook(path) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if title in hidden:
                sheet.hide()
            for r, c, cell in cells(rows):
                if isinstance(cell, Shown):
                    sheet.write(r, c, cell.value, book.add_format({"num_format": cell.code}))
                elif isinstance(cell, Merged):
                    sheet.merge_range(r, c, r + cell.rows - 1, c + cell.columns - 1, cell.value)
                elif isinstance(cell, Footnoted):
                    raised = book.add_format({"font_script": 1})
                    sheet.write_rich_string(r, c, cell.text, raised, cell.mark)
                else:
                    sheet.write(r, c, cell)


def write_strict(path, sheets, hidden):
    write_xlsx(path, sheets, hidden)
    with zipfile.ZipFile(path) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    transitional = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(path, "w") as target:
        for name, content in parts.items():
            target.writestr(name, re.sub(transitional, rb"http://purl.oclc.org/ooxml/\1/", content))


def write_xls(path, sheets, hidden):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for r, c, cell in cells(rows):
            if isinstance(cell, Shown):
                sheet.write(r, c, cell.value, xlwt.easyxf(num_format_str=cell.code))
            elif isinstance(cell, Merged):
                sheet.write_merge(r, r + cell.rows - 1, c, c + cell.columns - 1, cell.value)
            elif isinstance(cell, Footnoted):
                raised = xlwt.easyfont("escapement superscript")
                sheet.write_rich_text(r, c, [cell.text, (cell.mark, raised)])
            else:
                sheet.write(r, c, cell)
    book.save(path)


def ods_format(book, code):
    name = f"N{len(book.automaticstyles.childNodes)}"
    if "m" in code.split('"')[0]:
        data = number.DateStyle(name=name)
        parts = {"d": number.Day, "m": number.Month, "y": number.Year}
        for letter in parts.keys() & set(code):
            data.addElement(parts[letter]())
    else:
        data = number.NumberStyle(name=name)
        data.addElement(number.Number(displayfactor=1000 if code.endswith(",") else 1))
        data.addElement(number.Text(text="".join(code.split('"')[1::2])))
    own = style.Style(name=f"C{name}", family="table-cell", datastylename=name)
    book.automaticstyles.addElement(data)
    book.automaticstyles.addElement(own)
    return own


def ods_cell(book, cell):
    facts, paragraph = {}, text.P()
    if isinstance(cell, Merged):
        facts = {"numberrowsspanned": cell.rows, "numbercolumnsspanned": cell.columns}
    elif isinstance(cell, Shown):
        facts = {"stylename": ods_format(book, cell.code)}
    value = cell[0] if isinstance(cell, tuple) else cell
    if isinstance(value, date):
        facts |= {"valuetype": "date", "datevalue": value.isoformat()}
    elif not isinstance(value, str):
        is_percent = isinstance(cell, Shown) and cell.code.endswith("%")
        facts |= {"valuetype": "percentage" if is_percent else "float", "value": value}
    paragraph.addText(str(value))
    if isinstance(cell, Footnoted):
        paragraph.addElement(text.Span(stylename="Raised", text=cell.mark))
    element = table.TableCell(**facts)
    element.addElement(paragraph)
    return element


def write_ods(path, sheets, hidden):
    book = opendocument.OpenDocumentSpreadsheet()
    raised = style.Style(name="Raised", family="text")
    raised.addElement(style.TextProperties(textposition="super 58%"))
    unseen = style.Style(name="Hidden", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    for own in (raised, unseen):
        book.automaticstyles.addElement(own)
    for title, rows in sheets.items():
        sheet = table.Table(name=title, **({"stylename": unseen} if title in hidden else {}))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                line.addElement(ods_cell(book, cell))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=1_000_000))
        rest.addElement(table.TableCell(numbercolumnsrepeated=16_384))
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


WRITERS = {"a.xlsx": write_xlsx, "s.xlsx": write_strict, "a.xls": write_xls, "a.ods": write_ods}
HEADER = ["Series", "Month", "Excess Spread"]


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def save(rows, hidden=(), **sheets):
        WRITERS[request.param](tmp_path / request.param, {"Data": rows, **sheets}, hidden)
        return tmp_path / request.param

    return save


def test_number_formats_and_footnote_marks(save):
    spreads = [Shown(0.041, "0.00%"), Shown(350, '0" bps"'), Footnoted("2.9", "1")]
    rows = [["X", Shown(date(2018, n, 1), "mmm-yy"), cell] for n, cell in enumerate(spreads, 1)]
    reading = Reading(save([HEADER, *rows]))
    assert reading.spreads == {"X": quarter("4.1 3.5 2.9")}
    assert "footnote marks" in reading.account


def test_merged_cells_and_a_header_of_two_rows(save):
    rows = [
        [Merged("Monthly performance", columns=4)],
        [Merged("Series", rows=2), Merged("Month", rows=2), Merged("Excess Spread", columns=2)],
        ["", "", "1-Month", "3-Month Average"],
        [Merged("X", rows=3), "Jan-18", 4.1],
        ["", "Feb-18", 3.5],
        ["", "Mar-18", 2.9, 3.5],
    ]
    reading = Reading(save(rows))
    assert reading.spreads == {"X": quarter("4.1 3.5 2.9")}
    assert reading.events[-1].reported_average_pct == 3.5


def test_an_amount_merged_over_two_rows_is_not_counted_twice(save):
    rows = [["deal_id", "position_id", "amount"], ["D", "A", Merged(5, rows=2)], ["D", "B"]]
    reading = Reading(save(rows))
    assert [event.position_id for event in reading.events] == ["A"]
    assert (
        "[Data]:3: column C ('amount'): amount holds a figure that is merged" in reading.refusals[0]
    )


def test_a_date_that_shows_no_year_is_asked_about(save):
    path = save([HEADER, ["X", Shown(date(2024, 8, 4), "d-mmm"), 4]])
    assert (
        "could be 2024-08-04 or 2004-08: say which with --short-dates" in Reading(path).refusals[0]
    )
    assert Reading(path, short_dates="year").spreads == {"X": {"2004-08": 4}}
    assert Reading(path, short_dates="day").spreads == {"X": {"2024-08": 4}}


def test_a_date_that_shows_only_its_month_means_the_months_end(save):
    rows = [["deal_id", "position_id", "Date", "amount"]]
    rows += [["D", code, Shown(date(2018, 2, 1), code), 1] for code in ("mmm-yy", "d-mmm-yy")]
    assert [event.as_of.day for event in Reading(save(rows)).events] == [1, 28]


def test_a_format_that_shows_thousands_is_not_scaled_again_by_the_title(save):
    rows = [["In thousands"], ["deal_id", "position_id", "amount"]]
    rows += [["D", "A", Shown(2000, "#,##0,")], ["D", "B", 2], ["D", "C", Shown(2, '0.0"m"')]]
    assert [event.amount for event in Reading(save(rows)).events] == numbers("2e3 2e3 2e6")


def test_a_spread_formatted_as_money_is_an_amount(save):
    reading = Reading(save([HEADER, ["X", "2018-01", Shown(12.5, '"$"0.0')]]))
    assert (reading.spreads, reading.measures) == ({}, {"excess_spread_amount": [12.5]})


def test_every_sheet_is_read_listed_or_refused(save):
    path = save(
        [HEADER, ["X", "2018-01", 4]],
        hidden=["Old"],
        Old=[HEADER, ["X", "2018-01", 9]],
        Cover=[["Prepared by treasury"]],
        Broken=[["Excess Spread", "Payment Rate"], [4, 20]],
        Delinquency=[["Series", "Jan-18", "Feb-18"], ["X", 2, 3]],
    )
    reading = Reading(path)
    assert [event.excess_spread_pct for event in reading.of("excess_spread")] == [4]
    assert reading.measures == {"delinquency_pct": [2, 3]}
    assert "[Old]: skipped" in reading.notes
    assert "[Cover]: skipped" in reading.notes
    assert len(reading.refusals) == 1
    assert "[Broken]" in reading.refusals[0]


def test_an_ods_number_takes_its_columns_percentage_style(tmp_path):
    book = opendocument.OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(percent := number.PercentageStyle(name="P"))
    percent.addElement(number.Number())
    percent.addElement(number.Text(text="%"))
    book.automaticstyles.addElement(style.Style(name="C", family="table-cell", datastylename="P"))
    book.spreadsheet.addElement(sheet := table.Table(name="Data"))
    sheet.addElement(table.TableColumn(numbercolumnsrepeated=2))
    sheet.addElement(table.TableColumn(defaultcellstylename="C"))
    for cells in (["deal_id", "month", "Excess spread"], ["X", "2018-01", 0.041]):
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            row.addElement(ods_cell(book, cell))
    book.save(str(tmp_path / "in.ods"))
    assert Reading(tmp_path / "in.ods").spreads == {"X": {"2018-01": Decimal("4.1")}}


@pytest.mark.parametrize("repeated", ["numberrowsrepeated", "numbercolumnsrepeated"])
def test_an_ods_cell_that_is_repeated_past_the_limit_is_refused(tmp_path, repeated):
    book, many = opendocument.OpenDocumentSpreadsheet(), {repeated: 10**9}
    book.spreadsheet.addElement(sheet := table.Table(name="Data"))
    sheet.addElement(row := table.TableRow(**(many if "rows" in repeated else {})))
    own = {} if "rows" in repeated else many
    row.addElement(table.TableCell(valuetype="float", value=1, **own))
    book.save(str(tmp_path / "in.ods"))
    with pytest.raises(stream.Unreadable, match="a table may have 2,000,000 rows"):
        Reading(tmp_path / "in.ods")


def test_an_xls_past_the_limit_is_refused(load):
    with pytest.raises(stream.Unreadable, match="the limit for xls is 64 MiB"):
        load(b"\xd0\xcf\x11\xe0" + bytes(64 * 2**20), suffix="xls")


def test_dates_as_headings_and_in_a_column_of_ones_own(save):
    months = [Shown(date(2018, month, 1), "mmm-yy") for month in (1, 2, 3)]
    rows = [["Series", "x_checked", *months], ["X", months[0], 4.1, 3.5, 2.9]]
    reading = Reading(save(rows))
    assert reading.spreads == {"X": quarter("4.1 3.5 2.9")}
    assert reading.events[0].x_checked == "2018-01-01"
