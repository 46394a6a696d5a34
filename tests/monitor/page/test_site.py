import csv
import io
from datetime import date
from itertools import combinations

import openpyxl

from stream.results.deals import DealStatus
from tests.support.examples import (
    deal,
    deletion,
    measures,
    pool,
    position,
    spreads,
    step,
    trigger,
    write_lines,
)

PARTS = (
    [deal()],
    [deal(trigger_pct=None, early_amortisation=False, risk_transfer=False), pool()],
    [pool(), position()],
    [*spreads(3, None, -9), deletion(spreads(3)[0])],
    [trigger(threshold=None, threshold_measure="floor"), step()],
    [trigger(trigger_id="U", from_month="2019-01"), *measures(5, 5)],
)


def test_every_page_shows_a_deal_with_any_part_of_its_input(monitor, tmp_path):
    mixes = [mix for size in (1, 2, 6) for mix in combinations(PARTS, size)]
    events = [
        event | {"deal_id": f"D{number}"}
        for number, mix in enumerate(mixes)
        for part in mix
        for event in part
    ]
    served = monitor(write_lines(tmp_path / "in.jsonl", events))
    assert served.json("/api/rejected") == []
    for path in ("/", "/changes", "/watchlist.csv"):
        assert "D21" in served.get(path).raise_for_status().text
    for number in range(len(mixes)):
        page = served.get("/deal", id=f"D{number}", spread_fall_pct="1").raise_for_status()
        assert "Clear the what-if" in page.text


def test_a_first_releases_status_shows_before_the_deals_input_arrives(monitor, tmp_path):
    served = monitor(write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(4, 4, 4)))
    required = {name for name, field in DealStatus.model_fields.items() if field.is_required()}
    published = {name: v for name, v in served.json("/api/deals/D").items() if name in required}
    served.view.set_status("D", DealStatus.model_validate(published))
    served.view.book.deals.clear()
    assert "<title>Watchlist" in served.get("/").text
    for page in (served.get("/"), served.get("/deal", id="D", spread_fall_pct="1")):
        assert "4.00 pts" in page.text


def test_a_what_if_does_not_rule_out_trapping_while_a_test_cannot_be_judged(monitor, tmp_path):
    events = deal(), pool(), spreads(9, 9, 9), trigger(consequence="trapping")
    page = monitor(write_lines(tmp_path / "in.jsonl", *events)).get("/deal", id="D", months="3")
    assert "<dt>Traps cash</dt><dd>unknown</dd>" in page.text


def test_a_deleted_deals_page_has_its_last_events(monitor, tmp_path):
    events = [deal(), pool(), *spreads(7), deletion(deal())]
    page = monitor(write_lines(tmp_path / "in.jsonl", events)).get("/deal", id="D")
    assert page.status_code == 404
    assert "Closed" in page.text


def test_the_watchlist_groups_and_filters_by_trust_and_warns_of_a_repeated_interest(
    monitor, tmp_path
):
    events = [
        event | {"deal_id": name}
        for name, trust, spread in (("A", "<T>", 9), ("ALONE", None, 5), ("B", "<T>", -1))
        for event in (deal(trust_id=trust), pool(), *spreads(spread, spread, spread))
    ]
    served = monitor(write_lines(tmp_path / "in.jsonl", events))

    def listed(**choice):
        return [
            line.split(",")[0]
            for line in served.get("/watchlist.csv", **choice).text.splitlines()[1:]
        ]

    assert (listed(), listed(group="trust")) == (["B", "ALONE", "A"], ["B", "A", "ALONE"])
    assert listed(trust_id="<T>") == ["B", "A"]
    page = served.get("/", group="trust").text
    assert ("worst: B, tripped" in page, "so it counts 2 times" in page, "<T>" in page) == (
        True,
        True,
        False,
    )
    (trust,) = served.json("/api/trusts")
    assert (trust["series"], trust["totals"][0]["rwa"]) == (["B", "A"], "900000000.00")
    assert 'trapline_state{deal_id="A",state="ok",trust_id="<T>"} 1' in served.get("/metrics").text


def test_a_deal_whose_report_is_overdue_is_ok_in_no_download_and_no_trust(monitor, tmp_path):
    served = monitor(
        write_lines(tmp_path / "in.jsonl", deal(trust_id="T"), pool(), spreads(9, 9, 9))
    )
    assert served.json("/api/deals/D")["state"] == "ok"  # in March 2018
    assert "worst: D, stale" in served.get("/", group="trust").text
    assert [trust["stale"] for trust in served.json("/api/trusts")] == [True]
    (row,) = csv.DictReader(served.get("/watchlist.csv").text.splitlines())
    assert row["State"] == "stale"
    workbook = openpyxl.load_workbook(io.BytesIO(served.get("/report.xlsx").content))
    for name in ("Watchlist", "Trusts"):
        titles, cells = list(workbook[name].values)[:2]
        assert cells[titles.index("State")] == "stale"


def test_a_trust_is_not_ok_while_one_of_its_series_cannot_be_judged(monitor, tmp_path):
    judged = deal(deal_id="A", trust_id="T"), spreads(9, 9, 9, deal_id="A")
    unreported = deal(deal_id="B", trust_id="T")
    served = monitor(write_lines(tmp_path / "in.jsonl", *judged, unreported))
    served.view.today = date(2018, 4, 20)
    (trust,) = served.json("/api/trusts")
    assert (trust["state"], trust["series"]) == ("unknown", ["B", "A"])
