import csv

import openpyxl
import pytest

import stream
from tests.support.examples import deal, pool, position, spread, spreads, trapline, write_lines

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
        ("Excess spread", 662.5 * MILLION),
        ("Closing RWA", 825 * MILLION),
    ]
    assert "<svg" in page
    assert "825,000,000.00" in page
    assert not any(reference in page for reference in ("src=", "href=", "url(", "<script"))


def test_the_movement_is_split_by_cause(report):
    book, _, _ = report(
        deal(), pool(), spreads(7, 3), position(cqs=3), pool(originators_interest=0)
    )
    assert [row[1:] for row in rows(book["RWA movement"])][1:4] == [
        ("Excess spread", 37.5 * MILLION),
        ("Positions", MILLION),
        ("Pools", -75 * MILLION),
    ]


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
    assert "1 records were refused" in page
    assert "1 records were refused" in str(extract)


def test_a_report_saved_beside_the_input_is_not_read_as_input(report, tmp_path):
    report(STORY)
    with pytest.warns(UserWarning, match="skipped"):
        assert stream.replay(tmp_path) == stream.replay(tmp_path / "in.jsonl")
