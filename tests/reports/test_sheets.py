"""The tables that the commands print."""

import re

import pytest

from tests.support.examples import (
    deal,
    measures,
    pool,
    position,
    spreads,
    step,
    trapline,
    trigger,
    write_lines,
)


@pytest.fixture
def shown(tmp_path):
    def shown(command, *events):
        file = write_lines(tmp_path / "in.jsonl", *events)
        return trapline(*command.split(), file, env={"COLUMNS": None}).stdout

    return shown


def table(output, title):
    """The rows under a title, by heading. The rule under the headings shows their extent."""
    heading, rule, *lines = output[output.index(title) :].partition("\n\n")[0].splitlines()[1:]
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", rule)]
    return [{heading[at].strip(): line[at].strip() for at in spans} for line in lines]


def test_an_incomplete_deal_shows_no_zero_and_says_what_it_awaits(shown):
    output = shown("replay", deal())
    assert table(output, "Watchlist")[0]["RWA"] == "–"
    assert "0.00" not in output
    assert "D awaits pool, excess_spread" in output.splitlines()


def test_a_test_that_cannot_be_judged_shows_even_on_a_tripped_deal(shown):
    output = shown("replay", deal(), pool(), spreads(4, -3, -3, 9, 12), trigger())
    row = table(output, "Watchlist")[0]
    assert (row["State"], row["Flags"]) == ("tripped 2018-03", "1 unknown, warnings")
    assert "D: test T is unknown: it awaits payment_rate_pct" in output


def test_spreads_alone_give_a_watchlist(shown):
    output = shown("replay --trigger-pct 0", spreads(9, -1, -3))
    row = table(output, "Watchlist")[0]
    assert (row["State"], row["Average %"], row["Trip at"]) == ("about to trip", "1.67", "4.00")
    assert "Totals" not in output


def test_the_rwa_that_comes_back_and_what_was_assumed_are_shown(shown):
    events = deal(rule_set="crr-2019"), pool(), spreads(7, 7, 7)
    # The investors' 1,000 million at 75 %.
    for command, title in ("replay", "Watchlist"), ("stress", "Stress over"):
        assert table(shown(command, *events), title)[0]["Transfer loss adds"] == "750,000,000.00"
    assert re.search("Assumed, which may lower capital: .*risk_transfer", shown("replay", *events))


@pytest.mark.parametrize(("day", "factor"), [("2025-12-31", "50"), ("2026-01-31", "55")])
def test_totals_show_the_floors_base_and_its_factor_for_the_year(shown, day, factor):
    events = deal(rule_set="crr-2025", approach="irb"), pool(as_of=day, k_sa_pct=8)
    for command in ("replay", "compare"):
        output = shown(command, *events, spreads(7, 7, 7))
        total = table(output, "Totals")[0]
        # The originator's 100 million, at the 100 % that a K_SA of 8 % stands for.
        assert (total["Standardised RWA"], total["Output floor %"]) == ("100,000,000.00", factor)
        assert "applies to the bank's total RWA" in output


def test_both_ledgers_are_listed(shown):
    output = shown("replay --events", deal(), pool(), spreads(7), trigger(), measures(9))
    assert table(output, "Capital events")[0]["RWA after"] == "75,000,000.00"
    assert "unknown -> failing" in [row["Change"] for row in table(output, "Trigger events")]


def test_a_past_day_is_named_in_the_title(shown):
    for command in ("replay", "stress", "compare"):
        output = shown(f"{command} --as-of 2018-02", deal(), pool(), spreads(7, 7, 7))
        assert "as of 2018-02-28" in output.splitlines()[0]


def test_stress_shows_each_test_and_the_cash_trapped(shown):
    early = trigger(measure="excess_spread_pct", threshold=4, consequence="notice")
    events = deal(), pool(), spreads(6, 6, 6), step(), early
    output = shown("stress --spread-path 3 --months 3", *events)
    above_the_note, _ = output.split(
        "\nEach is the smallest lasting move that fails it in 3 months"
    )
    tests = table(above_the_note, "What fails each test")
    assert [(row["Test"], row["Fails"], row["Least headroom"]) for row in tests] == [
        ("T", "2018-04", "-1.00"),
        ("excess_spread", "no", "3.00"),
    ]
    # The average is under 4.5 from May, when a twelfth of 3 % of 1,000 million is kept each month.
    assert [(row["Month"], row["Balance"]) for row in table(output, "Spread accounts")[:2]] == [
        ("2018-05", "2,500,000.00"),
        ("2018-06", "5,000,000.00"),
    ]
    may = table(shown("stress --spread-path 3 --deal D", *events), "D, month by month")[1]
    assert (may["T state"], may["Cash trapped"]) == ("failing", "2,500,000.00")


def test_stress_does_not_rule_out_trapping_while_a_trapping_test_cannot_be_judged(shown):
    events = deal(), pool(), spreads(9, 9, 9), trigger(consequence="trapping")
    assert table(shown("stress", *events), "Stress over")[0]["Traps"] == "unknown"
    assert table(shown("stress", *events, measures(20, 20, 20)), "Stress over")[0]["Traps"] == "no"


def test_movement_leaves_an_incomplete_deal_out_of_both_ends_and_says_so(shown):
    whole = [deal(), pool(), position(as_of="2018-02-10", cqs=3), *spreads(7, 7)]
    broken = [event | {"deal_id": "X"} for event in (deal(), pool(as_of="2018-01-31"), *spreads(7))]
    broken.append({"type": "pool", "deal_id": "X", "as_of": "2018-02-15", "deleted": True})
    output = shown("movement --from 2018-01 --to 2018-02", whole, broken)
    assert [(row["Cause"], row["RWA"]) for row in table(output, "RWA movement")[:3]] == [
        ("Opening RWA", "75,000,000.00"),
        ("Position size", "1,000,000.00"),
        ("Closing RWA", "76,000,000.00"),
    ]
    assert "X (opening 75,000,000.00 EUR) is in none of these sums" in output
    assert table(output, "Movement by deal")[1]["Closing RWA"] == "–"
