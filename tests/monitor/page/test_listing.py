import csv
import io
from decimal import Decimal

import lxml.html
import openpyxl
import pytest

from stream.monitor.page.rendering import millions
from tests.support.examples import deal, measures, pool, spreads, trigger, write_lines


def whole_deal(deal_id, *values, size="100000000", **terms):
    sized = pool(deal_id=deal_id, originators_interest=size)
    return [deal(deal_id=deal_id, **terms), sized, *spreads(*values, deal_id=deal_id)]


@pytest.fixture
def served(monitor, tmp_path):
    events = [
        *whole_deal("FLAT", "1.5", "1.5", "1.5", name="Société Générale"),
        *whole_deal("RECOVERED", 4, -3, -3, 9, 12, name='=HYPERLINK("x")'),
        *whole_deal("NEXT", 9, -1, -3, name="Łódź Øresund"),
        *whole_deal("YEN", 8, 8, 8, currency="JPY", size="900000000000"),
        *whole_deal("D", 9, 9, 9, currency="USD", rule_set="crr-2019"),
        trigger(trigger_id="payment floor"),
        *measures(12, 12, "10.5"),
    ]
    return monitor(write_lines(tmp_path / "in.jsonl", events))


def rows(served, **choice):
    page = lxml.html.fromstring(served.get("/", **choice).text)
    return {
        row.findtext("th/a"): " ".join(row.text_content().split())
        for row in page.xpath("//*[@id='deals']//tbody/tr[th]")
    }


def test_tripped_comes_first_then_about_to_trip_then_the_nearest_test(served):
    listed = rows(served)
    assert list(listed) == ["RECOVERED", "NEXT", "D", "FLAT", "YEN"]
    assert "tripped 2018-03" in listed["RECOVERED"]
    assert "about to trip" in listed["NEXT"]
    assert "0.50 pts" in listed["D"]
    assert "payment floor" in listed["D"]


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ({"q": "GENERALE societe"}, ["FLAT"]),
        ({"q": "lodz oresund"}, ["NEXT"]),
        ({"q": "yén"}, ["YEN"]),
        ({"currency": "JPY"}, ["YEN"]),
        ({"rule_set": "crr-2019"}, ["D"]),
        ({"level": "above_A", "currency": "EUR"}, ["RECOVERED"]),
        ({"flag": "about_to_trip"}, ["NEXT"]),
        ({"currency": "GBP"}, []),
        ({"sort": "headroom"}, ["FLAT", "NEXT", "RECOVERED", "YEN", "D"]),
    ],
)
def test_search_filters_and_order(served, choice, expected):
    assert list(rows(served, **choice)) == expected


def test_amounts_sort_within_their_currency(served):
    assert list(rows(served, sort="-rwa"))[2:] == ["RECOVERED", "YEN", "D"]


def test_a_long_list_is_paged_and_its_csv_is_not(monitor, tmp_path):
    served = monitor(
        write_lines(tmp_path / "in.jsonl", [deal(deal_id=f"D{n:03}") for n in range(150)])
    )
    assert len(rows(served)) == 100
    assert list(rows(served, page=9)) == [f"D{n}" for n in range(100, 150)]
    assert len(served.get("/watchlist.csv").text.splitlines()) == 1 + 150


def test_the_downloads_have_exact_figures_and_keep_text_as_text(served):
    text = served.get("/watchlist.csv", currency="EUR", sort="-deal").content.decode("utf-8-sig")
    recovered, *others = csv.DictReader(io.StringIO(text))
    assert [row["Deal"] for row in others] == ["NEXT", "FLAT"]
    assert (recovered["Name"], recovered["RWA"]) == ('\'=HYPERLINK("x")', "75000000.00")

    workbook = openpyxl.load_workbook(io.BytesIO(served.get("/report.xlsx").content))
    cells = [cell for sheet in workbook for row in sheet.rows for cell in row]
    assert {"RECOVERED", 75_000_000} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]


@pytest.mark.parametrize(
    ("amount", "shown"),
    [("1234450000", "1,234.5"), ("-250000", "-0.3"), ("12.00", "<0.1"), ("0.00", "0.0")],
)
def test_millions_round_half_up_and_never_to_nothing(amount, shown):
    assert millions(Decimal(amount)) == shown
