import subprocess

from tests.support.examples import (
    deal,
    declaration,
    deletion,
    measures,
    pool,
    position,
    spreads,
    step,
    trigger,
    write_lines,
)
from tests.support.programs import require

ODD = 'a/b "c" \\ <d>?#é'


def whole_deal(deal_id, *values):
    return [deal(deal_id=deal_id), pool(deal_id=deal_id), *spreads(*values, deal_id=deal_id)]


def test_metrics_are_ratios_with_no_silent_zero_and_go_with_their_deal(monitor, tmp_path):
    odd = [*whole_deal(ODD, 5, 4, 3), position(deal_id=ODD, cqs=3), step(deal_id=ODD)]
    file = write_lines(tmp_path / "in.jsonl", odd, deal())
    served = monitor(tmp_path)
    found = served.samples(ODD)
    assert found.pop("latest_month_age_seconds") > 8 * 365 * 86_400
    assert round(found.pop("test_cushion_ratio excess_spread"), 4) == 0.8889  # 4 of 4.5 points
    assert found == {
        "excess_spread_ratio": 0.03,
        "excess_spread_average_ratio": 0.04,
        "tripping_spread_ratio": -0.07,
        "trigger_headroom_ratio": 0.04,
        "trapping_point_ratio": 0.045,
        "trigger_ratio": 0,
        "conversion_factor_ratio": 0.15,
        "level": 2,
        "trapping": 1,
        "trigger_breached": 0,
        "trips_next_month": 0,
        "early_amortisation": 0,
        "average_provisional": 0,
        "deal_incomplete": 0,
        "state ok": 1,
        "unjudged_months": 0,
        "flag trapping": 1,
        "flag stale": 1,
        "flag assumed": 1,
        "required_reserve_ratio": 0.01,
        "required_reserve": 10e6,
        "rwa positions": 1e6,
        "rwa originators_interest": 75e6,
        "rwa add_on": 112.5e6,
        "next_level_rwa_increase": 262.5e6,
        "rwa_if_unsecuritised": 825e6,
        "test_state excess_spread ok": 1,
        "test_headroom excess_spread": 4,
    }
    without_figures = served.samples("D")
    assert without_figures["test_state excess_spread unknown"] == 1
    assert not without_figures.keys() & {"level", "test_headroom excess_spread", "rwa add_on"}

    promtool = require("promtool", install="Prometheus")
    text = served.get("/metrics").text
    done = subprocess.run(
        [promtool, "check", "metrics"], input=text, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout + done.stderr) == (0, "")

    write_lines(file, odd, deal(), deletion(odd[0]))
    assert served.load().samples(ODD) == {}


def test_what_has_tripped_is_about_to_and_fails(monitor, tmp_path):
    floors = [trigger(consequence="notice"), trigger(trigger_id="WAIVED", to_month="2017-12")]
    write_lines(
        tmp_path / "in.jsonl",
        whole_deal("RECOVERED", 4, -3, -3, 9, 12),
        whole_deal("NEXT", 9, -1, -3),
        whole_deal("D", 7, 7, 7),
        floors,
        measures(12, 11, "8.5"),
    )
    served = monitor(tmp_path)
    states = ("early_amortisation", "trigger_breached", "trips_next_month")
    assert [served.samples("RECOVERED")[name] for name in states] == [1, 0, 0]
    assert [served.samples("NEXT")[name] for name in states] == [0, 0, 1]
    found = served.samples("D")
    assert (found["test_state T failing"], found["test_headroom T"]) == (1, -1.5)
    assert not [name for name in found if "WAIVED" in name]


def test_a_deal_that_reports_no_spread_can_still_go_stale(monitor, tmp_path):
    found = monitor(write_lines(tmp_path / "in.jsonl", trigger(), measures(12))).samples("D")
    assert found["latest_month_age_seconds"] > 8 * 365 * 86_400
    assert found["flag stale"] == 1


def test_trapping_is_counted_as_the_page_counts_it(monitor, tmp_path):
    write_lines(tmp_path / "in.jsonl", whole_deal("TRAPS", 2, 2, 2), whole_deal("GONE", -1, -1, -1))
    served = monitor(tmp_path)
    assert served.samples("GONE")["trapping"] == served.samples("TRAPS")["trapping"] == 1
    assert served.samples()["flagged_deals trapping"] == 1
    assert served.samples()["flagged_deals about_to_trip"] == 0
    assert "<b>1</b> Trapping" in served.get("/").text


def test_while_it_starts_nothing_looks_like_all_is_well(monitor, tmp_path):
    write_lines(tmp_path / "in.jsonl", whole_deal("D", -1, -1, -1))
    served = monitor(tmp_path, load=False)
    assert served.samples() == {"source_up": 0, "portfolio_whole": 0}
    for path in ("/readyz", "/api/deals", "/api/totals", "/watchlist.csv", "/report.xlsx"):
        assert served.get(path).status_code == 503
    assert "Reading the portfolio" in served.get("/").text
    found = served.load().samples()
    assert (found["source_up"], found["portfolio_whole"], found["deals"]) == (1, 1, 1)


def test_a_declared_trip_shows_without_any_test_and_a_repaid_deal_has_no_alarming_series(
    monitor, tmp_path
):
    repaid = [deal(repaid_month="2018-03"), pool(), *spreads(-1, -1, -1), trigger()]
    events = declaration("2018-01", True), [each | {"deal_id": "R"} for each in repaid]
    lines = monitor(write_lines(tmp_path / "in.jsonl", *events)).get("/metrics").text.splitlines()
    assert 'trapline_early_amortisation{deal_id="D"} 1.0' in lines
    of_repaid = [line for line in lines if 'deal_id="R"' in line]
    assert {line.partition("{")[0] for line in of_repaid} == {
        "trapline_state",
        "trapline_flag",
        "trapline_rwa",
    }
    assert not any(flag in line for line in of_repaid for flag in ("stale", "unknown", "tripped"))
