from decimal import Decimal

import pytest

import stream
from stream.analysis.stress.scenario_files import SUPPLIED
from stream.demo import EVENTS as DEMO
from tests.support.examples import (
    deal,
    measures,
    pool,
    spread,
    spreads,
    trapline,
    trapline_json,
    trigger,
    write_lines,
)

PARTS = {"yield_pct": 20, "coupon_pct": 4, "servicing_fee_pct": 2, "net_losses_pct": 6}
CARDS = [deal(), pool(), *spreads(8, 8), spread("2018-03", None, **PARTS)]
PAYMENTS = [trigger(months=3), *measures(15, 15, 15)]


def project(*events, **scenario):
    (only,) = stream.stress(*events, scenario=scenario).deals
    return only


def shock(measure, **size):
    return {"measure": measure, **size}


def figures(result, trigger_id):
    return [
        t.figure for month in result.months for t in month.triggers if t.trigger_id == trigger_id
    ]


@pytest.mark.parametrize(
    ("shocks", "expected"),
    [
        ([shock("yield_pct", factor="0.8")], 4),
        ([shock("net_losses_pct", factor=2, change=1)], 1),
        ([shock("coupon_pct", value=7)], 5),
        ([shock("servicing_fee_pct", change=-1), shock("excess_spread_pct", factor="0.5")], 5),
    ],
)
def test_a_part_moves_the_spread_on_top_of_the_other_fields(shocks, expected):
    result = project(CARDS, shocks=shocks, spread_fall_pct=1, extra_losses_pct=2, months=2)
    assert [month.excess_spread_pct for month in result.months] == [expected - 3] * 2
    assert result.fully_stressed


def test_a_shock_builds_up_and_trips_a_test_that_the_spread_does_not_drive():
    result = project(
        CARDS, PAYMENTS, shocks=[shock("payment_rate_pct", value=6)], ramp_months=3, months=5
    )
    assert figures(result, "T") == [12, 9, 6, 6, 6]
    assert result.early_amortisation_month == "2018-06"  # 12, 9 and 6 average 9


def test_each_part_reaches_the_measures_that_are_made_of_it():
    against = {"threshold": None, "threshold_measure": "base_rate_pct"}
    result = project(
        CARDS,
        trigger(measure="portfolio_yield_pct", **against),
        trigger(trigger_id="U", measure="excess_spread_amount", threshold=0),
        trigger(trigger_id="V", measure="net_losses_pct", direction="above"),
        *(
            measures(figure, figure, figure, name=name)
            for name, figure in {
                "portfolio_yield_pct": 14,
                "base_rate_pct": 6,
                "excess_spread_amount": 80,
                "net_losses_pct": 6,
            }.items()
        ),
        shocks=[shock("net_losses_pct", change=3), shock("coupon_pct", change=1)],
        months=1,
    )
    assert [(t.value, t.threshold) for t in result.months[0].triggers] == [
        (11, 7),
        (40, 0),
        (9, 10),
        (Decimal("6.666667"), 0),
    ]


def test_a_deal_with_no_spread_is_projected_on_its_measures():
    floorplan = deal(trigger_kind="other", trigger_pct=None), pool(), PAYMENTS
    result = project(*floorplan, shocks=[shock("payment_rate_pct", factor="0.2")])
    assert (result.early_amortisation_month, result.fully_stressed) == ("2018-05", True)
    assert not project(*floorplan, spread_fall_pct=1).fully_stressed


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"shocks": [shock("net_losses_pct", factor=2)]}, "needs net_losses_pct"),
        ({"shocks": [shock("yield_pct", value=2)]}, "needs yield_pct"),
        ({"shocks": [shock("payment_rate_pct", value=2)], "ramp_months": 2}, "needs payment_rate"),
        ({"shocks": [shock("yeild_pct", change=-2)]}, "did you mean yield_pct"),
    ],
)
def test_a_shock_that_cannot_be_applied_is_named(given, cause):
    result = project(deal(), pool(), spreads(7, 7, 7), **given)
    assert (result.fully_stressed, result.months[-1].excess_spread_pct) == (False, 7)
    assert cause in " ".join(result.notes)


def test_a_change_in_a_part_needs_no_latest_figure():
    result = project(deal(), pool(), spreads(7, 7, 7), shocks=[shock("net_losses_pct", change=2)])
    assert (result.fully_stressed, result.months[0].excess_spread_pct) == (True, 5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--shock", "yield_pct=2"], "must be written MEASURE:factor=N"),
        (["--shock", "yield_pct:factor=2,value=1"], "a factor, a change or both, or else a value"),
        (["--shock", "yield_pct:factor=-1"], "factor"),
        (["--shock", "a:change=1", "--shock", "a:factor=1"], "names a twice"),
        (["--ramp-months", "0"], "ramp_months"),
        (["--scenario", "us-2009"], "did you mean us-2008"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(flags, cause):
    assert cause in trapline("stress", DEMO, *flags, status=2).stderr


def test_flags_override_a_file_shock_by_shock_and_the_row_tells_of_one_left_out(tmp_path):
    path = write_lines(tmp_path / "in.jsonl", CARDS)
    flags = "--scenario", "fitch-uk-moderate", "--shock", "yield_pct:change=-1"
    (found,) = trapline_json("stress", path, *flags)["deals"]
    assert found["months"][0]["excess_spread_pct"] == "2.5"  # 8 − 1 − 0.75 × 6
    row = next(
        line for line in trapline("stress", path, *flags).stdout.splitlines() if line[:2] == "D "
    )
    assert "not fully stressed" in row


@pytest.mark.parametrize(
    ("name", "last_spread"),
    # Yield of 20 less 20 % or 35 %; losses of 6 times 1.75, 2, or 10.54 / 4.32.
    [("fitch-uk-moderate", "-0.5"), ("fitch-uk-severe", "-5"), ("us-2008", "-0.64")],
)
def test_the_supplied_scenarios_name_their_sources(name, last_spread):
    result = stream.stress(CARDS, PAYMENTS, scenario=name)
    assert result.deals[0].months[-1].excess_spread_pct == Decimal(last_spread)
    assert result.scenario.x_source
    assert len(SUPPLIED) == 3


def test_python_gives_typed_results_on_a_past_day_and_tells_of_refusals():
    scenario = stream.Scenario(shocks=[stream.Shock(measure="excess_spread_pct", change=-1)])
    with pytest.warns(UserWarning, match="refused input 6"):
        result = stream.stress(CARDS, {"type": "pool"}, scenario=scenario, as_of="2018-02")
    assert isinstance(result, stream.Stress)
    assert (result.deals[0].months[0].month, result.deals[0].months[0].excess_spread_pct) == (
        "2018-03",
        7,
    )

    grown = pool(as_of="2018-01-31"), pool(as_of="2018-03-31", originators_interest=200_000_000)
    moved = stream.movement(deal(), spreads(8, 8, 8), grown, opening="2018-01", closing="2018-03")
    assert moved.deals[0].causes["pool_size"] == 75_000_000
    with pytest.raises(ValueError, match="is before opening"):
        stream.movement(CARDS, opening="2018-03", closing="2018-01")
