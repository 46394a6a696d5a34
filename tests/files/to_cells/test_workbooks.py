import re
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

import stream
from tests.support.examples import trapline


def workbook(path, rows, percent=(), **sheets):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for title, own in {"Data": rows, **sheets}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in own:
            sheet.append(row)
    for cell in percent:
        book["Data"][cell].number_format = "0.00%"
    book.save(path)
    return path


HEADER = ["Series", "Monthly Period", "Excess Spread"]


def test_percent_cells_and_dates_are_read_exactly(tmp_path):
    # The last is 0.051 as a formula would leave it; in floats the mean is just under 4.5.
    rows = [
        [2001, date(2018, month, 28), value]
        for month, value in ((1, 0.041), (2, 0.043), (3, 0.05099999999999999))
    ]
    path = workbook(
        tmp_path / "in.xlsx",
        [["Title"], [], HEADER, *rows],
        ("C4", "C5", "C6"),
        Cover=[["Prepared by treasury"]],
    )
    terms = {
        "type": "deal",
        "deal_id": "2001",
        "currency": "EUR",
        "approach": "irb",
        "retail": 1,
        "uncommitted": 1,
        "trigger_pct": 0,
    }
    with pytest.warns(UserWarning, match=r"\[Cover\]: skipped"):
        (result,) = stream.replay(path, terms).deals
    assert (result.average_pct, result.level, result.month) == (Decimal("4.5"), "A", "2018-03")


def test_a_wide_sheet_with_dates_for_headings(tmp_path):
    rows = [["Series", date(2018, 2, 28), date(2018, 1, 31)], ["D", 0.05, 3]]
    assert stream.replay(workbook(tmp_path / "in.xlsx", rows, ["B2"])).deals[0].average_pct == 4


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["D", "2018-01", 0.041], "looks like a fraction"),
        (["D", "2018-01", "#DIV/0!"], "holds the error #DIV/0!"),
        (["D", "2018-01", "=1+3"], "holds a formula with no saved result"),
        ([date(1996, 3, 1), "2018-01", 4], "the spreadsheet has converted it"),
    ],
)
def test_a_cell_that_would_be_misread_is_refused(tmp_path, row, cause):
    (refused,) = stream.replay(workbook(tmp_path / "in.xlsx", [HEADER, row])).rejected
    assert refused.source.endswith("in.xlsx[Data]:2")
    assert cause in refused.reason


def test_a_formulas_saved_result_counts(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["D", "2018-01"])
        sheet.write_formula(1, 2, "=1+3", None, 4)
    assert stream.replay(tmp_path).deals[0].average_pct == 4


def test_rows_beyond_a_sheets_declared_size_are_read(tmp_path):
    honest = workbook(tmp_path / "honest.xlsx", [HEADER, ["D", "2018-01", 4]])
    with zipfile.ZipFile(honest) as source, zipfile.ZipFile(tmp_path / "in.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(
                name, re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', source.read(name))
            )
    assert stream.replay(tmp_path / "in.xlsx").deals[0].average_pct == 4


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    with (
        zipfile.ZipFile(
            tmp_path / "in.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(1024 * 1024))
    with pytest.raises(stream.Unreadable, match="it unpacks to 201 MiB"):
        stream.replay(tmp_path)


def test_a_damaged_workbook_is_named(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(stream.Unreadable, match="not a readable xlsx workbook"):
        stream.replay(tmp_path)


@pytest.mark.filterwarnings("error")
def test_the_template_is_described_has_drop_downs_and_replays_as_it_is(tmp_path):
    path = tmp_path / "template.xlsx"
    trapline("template", path)
    result = stream.replay(path)
    assert (result.rejected, result.join_ups[0].treatment) == ([], "full")
    # Level A: 37.5 million of originator's interest, 18.75 of add-on and 6 of uncovered BBB.
    assert result.deals[0].rwa.total == 62_250_000
    assert {event.as_of.month for event in result.capital_events} == {1, 2, 3}
    assert {test.trigger_id: test.state for test in result.deals[0].triggers} == {
        "excess_spread": "ok",
        "PAYMENT-RATE": "ok",
    }

    book = openpyxl.load_workbook(path)
    assert all(cell.comment.text for sheet in book.worksheets[1:] for cell in sheet[1])
    assert '"standardised,irb"' in [
        rule.formula1 for rule in book["deal"].data_validations.dataValidation
    ]
    assert "exists; use --force" in trapline("template", path, status=2).stderr
