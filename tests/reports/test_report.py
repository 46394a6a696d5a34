import csv
import io
import re

import openpyxl
import pytest

import stream
from stream.cli.inputs import run_files
from stream.files.source import ReadOptions
from stream.reports.export.report import Report
from stream.reports.export.workbook import as_workbook
from tests.support.examples import (
    deal,
    measures,
    pool,
    position,
    spread,
    spreads,
    trapline,
    trigger,
    write_lines,
)

MILLION = 1_000_000
STORY = [
    deal(),
    pool(),
    position(amount=4 * MILLION),
    *spreads(7, 3),
    spread("2018-03", "-7"),
    position(amount=8 * MILLION),
    position(position_id="Q", cqs=3),
]


@pytest.fixture
def report(tmp_path):
    def report(*events, flags=(), status=0):
        outputs = [tmp_path / f"out.{suffix}" for suffix in ("xlsx", "html", "csv")]
        file = write_lines(tmp_path / "in.jsonl", *events)
        trapline(
            "report",
            file,
            *flags,
            *(part for path in outputs for part in ("-o", path)),
            status=status,
        )
        with outputs[2].open(encoding="utf-8-sig", newline="") as extract:
            return (
                openpyxl.load_workbook(outputs[0]),
                outputs[1].read_text(),
                list(csv.reader(extract)),
            )

    return report


def rows(sheet):
    return [row for row in sheet.iter_rows(min_row=2, values_only=True) if row[1] is not None]


def test_the_workbook_has_every_part_and_the_movement_adds_up(report):
    book, page, _ = report(STORY)
    assert {"Watchlist", "Monthly history", "Positions", "Capital events"} < set(book.sheetnames)
    assert len(book["Monthly history"]._charts) == 1
    assert [row[1:5] for row in rows(book["Monthly history"])] == [
        ("2018-01", 7, 7, "above A"),
        ("2018-02", 3, 5, "A"),
        ("2018-03", -7, 1, "E"),
    ]
    # February: 75 + 50 + 37.5. In March the cap binds, so the positions then change nothing.
    assert [row[1:] for row in rows(book["RWA movement"])] == [
        ("Opening RWA", 162.5 * MILLION),
        ("Spread level", 662.5 * MILLION),
        ("Closing RWA", 825 * MILLION),
    ]
    assert "<svg" in page
    assert "825,000,000.00" in page
    assert not any(reference in page for reference in ("src=", "href=", "url(", "<script"))


DATED = [
    deal(),
    pool(as_of="2018-01-31"),
    pool(as_of="2018-03-31", originators_interest=0),
    position(as_of="2018-03-15", cqs=3),
    *spreads(7, 7, 1),
]


def test_the_movement_is_split_by_cause_and_drawn_as_a_waterfall(report):
    book, page, _ = report(DATED)
    # The seller's 100 at 75 % goes; the average of 5 is level A, which is 5 % of 750.
    assert [row[1:] for row in rows(book["RWA movement"])] == [
        ("Opening RWA", 75 * MILLION),
        ("Pool size", -75 * MILLION),
        ("Spread level", 37.5 * MILLION),
        ("Position size", MILLION),
        ("Closing RWA", 38.5 * MILLION),
    ]
    assert len(book["RWA movement"]._charts) == 1
    in_millions = [[(v or 0) / MILLION for v in row[1:]] for row in book["Chart data"].values]
    assert in_millions == [  # what each bar stands on, then a total, a rise or a fall
        [0, 75, 0, 0],
        [0, 0, 0, 75],
        [0, 0, 37.5, 0],
        [37.5, 0, 1, 0],
        [0, 38.5, 0, 0],
    ]
    assert re.findall(r'<rect x="([\d.]+)%" width="([\d.]+)%"', page)[2:4] == [
        ("0.0", "50.0"),
        ("50.0", "1.33"),
    ]


def test_each_month_of_the_history_has_its_own_inputs(report):
    book, _, _ = report(DATED)
    assert [(row[1], row[8], row[10]) for row in rows(book["Monthly history"])] == [
        ("2018-01", 75 * MILLION, "New deals"),
        ("2018-02", 75 * MILLION, ""),
        ("2018-03", 38.5 * MILLION, "Pool size"),
    ]


def test_the_movement_can_start_on_any_day_up_to_the_reports(report, tmp_path):
    book, page, _ = report(DATED, flags=("--from", "2017-12"))
    assert "RWA movement, 2017-12-31 to 2018-03-31" in page
    assert rows(book["RWA movement"])[1][1:] == ("New deals", 38.5 * MILLION)
    late = trapline("report", tmp_path / "in.jsonl", "--from", "2018-04", status=2)
    assert "--from 2018-04-30 is after the day of the report, 2018-03-31" in late.stderr


def test_trigger_events_and_tests_are_listed(report):
    book, _, _ = report(deal(), pool(), spreads(4, -3, -3, 9, 12))
    assert [row[4] for row in rows(book["Trigger events"])] == [
        "new -> unknown",
        "unknown -> failing",
        "none -> tripped 2018-03",
        "failing -> ok",
    ]
    assert [(row[5], row[6], row[10]) for row in rows(book["Tests"])] == [("ok", 6, "2018-03")]


def test_a_report_from_the_latest_state_alone_says_what_it_lacks(tmp_path):
    run = run_files([write_lines(tmp_path / "in.jsonl", DATED)], ReadOptions())
    sheet = openpyxl.load_workbook(io.BytesIO(as_workbook(Report(run))))["RWA movement"]
    assert rows(sheet)[-1][1:] == ("Closing RWA", 38.5 * MILLION)
    assert "only the latest version" in str(list(sheet.values))


def test_as_of_a_past_month_leaves_out_what_came_later(report):
    book, page, _ = report(STORY, flags=("--as-of", "2018-02"))
    assert [(row[2], row[10]) for row in rows(book["Watchlist"])] == [("2018-02", 162.5 * MILLION)]
    assert "left out 2 changes" in page


def test_as_of_still_counts_terms_that_were_loaded_last(report):
    book, _, _ = report(
        spreads(7, 3, -7)[::-1], position(cqs=3), deal(), pool(), flags=("--as-of", "2018-02")
    )
    assert rows(book["Watchlist"])[0][10] == 113.5 * MILLION


def test_the_corep_extract(report):
    irb = [deal(deal_id="I", approach="irb"), pool(deal_id="I"), *spreads(3, deal_id="I")]
    others = [
        deal(deal_id="NEW", rule_set="crr-2019"),
        pool(deal_id="NEW"),
        deal(deal_id="U", currency="USD"),
    ]
    book, page, extract = report(STORY, irb, others)
    assert [(*row[:3], *row[4:]) for row in extract[1:] if row[0] != "Note"] == [
        ("C 12.00", "100", "370", "EUR", "750000000.00"),
        ("C 12.00", "100", "380", "EUR", "649000000.00"),
        ("C 12.00", "100", "370", "USD", ""),
        ("C 12.00", "100", "380", "USD", ""),
        ("C 13.00", "160", "440", "EUR", "375000000.00"),
        ("C 13.00", "160", "450", "EUR", "375000000.00"),
        ("C 14.00", "D", "410", "EUR", "100"),
        ("C 14.00", "I", "410", "EUR", "50"),
        ("C 14.00", "U", "410", "USD", ""),
    ]
    for form in (str(extract), page, str(list(book["COREP extract"].values))):
        assert "an extract, not a filing" in form


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "<script>alert(1)</script>"])
def test_users_text_stays_text_in_every_export(report, name):
    events = [deal(deal_id=name, name=name), pool(deal_id=name), *spreads(1, deal_id=name)]
    book, page, extract = report(events, position(deal_id=name, position_id=name))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert sum(cell.value == name for cell in cells) >= 6
    assert "<script" not in page
    assert not any(cell.startswith(tuple("=+-@")) for row in extract for cell in row)


def test_refused_records_are_in_the_report(report):
    book, page, extract = report(STORY, position(amount="x"), status=1)
    assert "in.jsonl:9" in rows(book["Refused records"])[0][0]
    assert "leave out 1 refused record." in page
    assert "leave out 1 refused record." in str(extract)


def test_a_report_saved_beside_the_input_is_not_read_as_input(report, tmp_path):
    report(STORY)
    with pytest.warns(UserWarning, match="skipped"):
        assert stream.replay(tmp_path) == stream.replay(tmp_path / "in.jsonl")


def test_the_report_carries_each_test_and_the_paydown(tmp_path):
    figures = trigger(), measures(20, 20, 20), measures(0, 0, 0, name="net_losses_pct")
    path = write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(7, 7, 7), *figures)
    book, page = tmp_path / "report.xlsx", tmp_path / "report.html"
    trapline("report", path, "-o", book, "-o", page)
    sheets = openpyxl.load_workbook(book)
    assert [len(sheets[name]._charts) for name in ("Test history", "Paydown by month")] == [2, 1]
    assert [cell.value for cell in sheets["Paydown"][2]][:3] == ["D", "2018-04", "2018-08"]
    assert "the bank must fund 200m EUR in the first month and 1bn EUR in all" in page.read_text()

    trapline("report", path, "-o", book, "-o", page, "--shock", "payment_rate_pct:value=5")
    sheets = openpyxl.load_workbook(book)
    assert "trips 2018-04" in [cell.value for cell in sheets["Stress"][2]]
    assert "What-if 2018-04" in page.read_text()
