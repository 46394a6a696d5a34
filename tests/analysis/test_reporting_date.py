"""The reporting date picks the law, for a replay, a movement and a report alike."""

import pytest

import stream
from tests.support.examples import (
    collateral,
    deal,
    pool,
    position,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)

# Equity weighs 100 % in 2025 and 130 % in 2026 (Art. 495a).
SECURED = [
    deal(rule_set="crr-2025", role="investor", early_amortisation=False, trigger_pct=None),
    position(amount=100, counterparty_risk_weight_pct=150, as_of="2025-12-31"),
    collateral(kind="main_index_equity", market_value=100),
]


@pytest.mark.parametrize(
    ("day", "figures"), [(None, (100, 50, 2025)), ("2026-06", (130, 55, 2026))]
)
def test_it_picks_the_phase_ins_and_the_ledger_adds_up_to_them(day, figures):
    result = stream.replay(SECURED, as_of=day)
    (now,) = result.deals
    assert (now.rwa.total, now.output_floor_pct, now.phase_in_year) == figures
    assert sum(event.rwa_change for event in result.capital_events) == now.rwa.total
    assert ("as_of" in now.assumed) == (day is None)


def test_it_picks_the_law_of_a_by_date_deal_and_leaves_its_earlier_events_alone():
    events = deal(rule_set="by-date"), pool(originators_interest=0), spreads(1, 1, 1)
    opened, moved = stream.replay(*events, as_of="2019-03").capital_events
    assert (opened.rule_set, opened.rwa_after) == ("crr-2013", 750_000_000)
    assert (moved.rule_set, moved.rwa_after, moved.cause["day"]) == ("crr-2019", 0, "2019-03-31")


def test_a_movement_ends_where_the_replay_of_its_day_does(tmp_path):
    path = write_lines(tmp_path / "in.jsonl", SECURED)
    (moved,) = trapline_json("movement", path, "--from", "2025-12", "--to", "2026-06")["deals"]
    assert (moved["closing"], moved["causes"]["terms_and_rules"]) == ("130.00", "30.00")


def test_totals_that_mix_years_say_so_until_a_reporting_date_is_given(tmp_path):
    later = [each | {"deal_id": "E", "as_of": "2026-03-31"} for each in SECURED]
    path = write_lines(tmp_path / "in.jsonl", SECURED, later)
    mixed = "mix the law of different years: crr-2025 as in 2025, crr-2025 as in 2026"
    assert mixed in trapline("replay", path).stdout
    assert "mix the law" not in trapline("replay", path, "--as-of", "2026-06").stdout


def test_the_watchlist_does_not_show_a_stale_deal_as_ok(tmp_path):
    path = write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(6, 6, 6))
    rows = [
        next(
            line
            for line in trapline("replay", path, "--as-of", day).stdout.splitlines()
            if line[:2] == "D "
        )
        for day in ("2018-04", "2018-09")
    ]
    assert [row.split()[1] for row in rows] == ["ok", "stale"]


def test_a_stress_on_a_reporting_date_says_that_a_deal_is_stale():
    (found,) = stream.stress(deal(), pool(), spreads(6, 6, 6), as_of="2018-09").deals
    assert found.notes == ("stale: it is projected from 2018-03",)
