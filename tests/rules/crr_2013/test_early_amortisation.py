from decimal import Decimal

import pytest

from tests.support.examples import (
    CONTROLLED,
    deal,
    pool,
    position,
    refusal,
    spread,
    spreads,
    status,
)

MILLION = 1_000_000


def at(value, *others, **terms):
    return status(deal(**terms), pool(), spreads(value, value, value), *others)


@pytest.mark.parametrize(
    ("value", "level", "controlled", "non_controlled"),
    [
        ("5.3332", "above_A", 0, 0),
        ("5.33319", "A", 1, 5),
        ("4", "A", 1, 5),
        ("3.99999", "B", 2, 15),
        ("3", "B", 2, 15),
        ("2.99999", "C", 10, 50),
        ("2", "C", 10, 50),
        ("1.99999", "D", 20, 100),
        ("1", "D", 20, 100),
        ("0.99999", "E", 40, 100),
    ],
)
def test_table_2_at_each_side_of_each_floor(value, level, controlled, non_controlled):
    for terms, factor in ((CONTROLLED, controlled), ({}, non_controlled)):
        result = at(value, trapping_point_pct="4", **terms)
        assert (result.level, result.conversion_factor_pct) == (level, factor)
        assert result.rwa.add_on == 750 * MILLION * factor // 100


@pytest.mark.parametrize("lacking", CONTROLLED)
def test_controlled_needs_all_four_conditions(lacking):
    assert at(3, **CONTROLLED | {lacking: False}).conversion_factor_pct == 50


@pytest.mark.parametrize(
    "terms",
    [
        {"exemption": "investors_bear_future_draws"},
        {"exemption": "non_performance_trigger"},
        {"early_amortisation": False, "retail": None, "uncommitted": None, "trigger_pct": None},
    ],
)
def test_without_an_add_on_the_originators_interest_is_still_weighted(terms):
    result = status(deal(**terms), pool())
    assert (result.conversion_factor_pct, result.rwa.total) == (0, 75 * MILLION)


@pytest.mark.parametrize("role", ["sponsor", "investor"])
def test_only_an_originator_has_an_add_on_and_an_interest(role):
    result = at(1, position(cqs=1), role=role)
    assert (result.rwa.total, result.level, result.headroom_to_trigger_pct) == (200_000, None, 1)


@pytest.mark.parametrize(
    "terms", [{"retail": False}, {"uncommitted": False}, {"trigger_kind": "other"}]
)
def test_outside_table_2_the_factor_is_90_or_100(terms):
    assert at(9, **terms).conversion_factor_pct == 100
    assert at(9, **terms, **CONTROLLED).conversion_factor_pct == 90


def test_a_permitted_proxy_uses_table_2():
    proxy = {"trigger_kind": "other", "proxy_permission": "SSM-1", "trigger_pct": None}
    result = at(12, trapping_point_pct="20", **proxy)
    assert (result.level, result.conversion_factor_pct) == ("C", 50)
    assert "needs trapping_point_pct" in refusal(deal(**proxy))


@pytest.mark.parametrize("terms", [{"trapping_point_pct": "0"}, {"trigger_pct": "-4.5"}])
def test_a_trapping_point_at_or_below_zero_is_refused(terms):
    assert "above zero" in refusal(deal(**terms))


def test_a_spread_on_the_trigger_trips_it_unless_the_contract_says_otherwise():
    assert at(0).trigger_breached
    assert not at(0, trigger_inclusive=False).trigger_breached


def test_in_a_mixed_pool_the_tranches_fall_on_the_revolving_part_pro_rata():
    held = position(amount=40 * MILLION)
    result = status(deal(), pool(revolving_share_pct=60), spreads(1, 1, 1), held)
    assert (result.rwa.add_on_before_cap, result.rwa.add_on) == (450 * MILLION, 150 * MILLION)


def test_an_ordinary_exposure_takes_no_room_under_the_cap():
    result = at(1, position(amount=500 * MILLION, counterparty_risk_weight_pct=100))
    assert (result.rwa.add_on, result.rwa.total) == (750 * MILLION, 1325 * MILLION)


def test_gain_on_sale_is_deducted_outside_the_cap():
    result = status(deal(), pool(gain_on_sale="1234.565"), spreads(1, 1, 1))
    assert (result.deductions, result.rwa.total) == (Decimal("1234.57"), 825 * MILLION)


def test_undrawn_amounts_count_under_irb_only():
    undrawn = pool(undrawn_exposure=110 * MILLION)
    assert status(deal(), undrawn, spreads(1)).rwa.total == 825 * MILLION
    assert status(deal(approach="irb"), undrawn, spreads(1)).rwa.total == Decimal("907.5") * MILLION


def test_proximity():
    result = status(deal(trigger_pct="0.5"), pool(), spreads(6, 5, "3.4"))
    assert (result.average_pct, result.level) == (Decimal("4.8"), "B")
    assert result.headroom_to_trigger_pct == Decimal("4.3")
    assert result.next_month_for_next_level_pct == Decimal("2.85")  # 3 × 3.75 − 8.4
    assert result.next_month_for_trigger_pct == Decimal("-6.9")  # 3 × 0.5 − 8.4
    assert (result.rwa_at_next_level, result.next_level_cost) == (450 * MILLION, 262_500_000)
    for next_month, level in (("2.85", "B"), ("2.849999", "C")):
        assert status(deal(trigger_pct="0.5"), spreads(6, 5, "3.4", next_month)).level == level


def test_the_next_level_is_priced_under_the_cap():
    assert at(3, position(amount=20 * MILLION)).rwa_at_next_level == 825 * MILLION


@pytest.mark.parametrize(
    ("values", "average"),
    [((9,), 9), ((2, 4), 3), ((3, 3, 3, None, 9), 3), ((9, 9, 9, None, 1), 5)],
)
def test_a_missing_month_is_provisional_and_never_releases_capital(values, average):
    result = status(deal(), pool(), spreads(*values))
    assert (result.average_pct, result.provisional) == (average, True)


def test_the_window_crosses_a_year_end():
    result = status(deal(), spreads(*[None] * 10, 1, 2, 6))
    assert (result.month, result.average_pct, result.provisional) == ("2019-01", 3, False)


def test_a_spread_from_its_parts_and_the_checks_on_what_is_stated():
    parts = {"yield_pct": "18", "coupon_pct": "5", "servicing_fee_pct": "2", "net_losses_pct": "7"}
    assert status(spread("2018-01", None, **parts)).average_pct == 4
    assert status(spread("2018-01", "4.01", **parts)).warnings == ()
    stated = status(spread("2018-01", "4.02", **parts))
    assert stated.average_pct == Decimal("4.02")
    assert "its parts give 4" in stated.warnings[0]

    reported = spread("2018-03", "3", reported_average_pct="2.5")
    assert "the three months average 2" in status(reported, spreads(1, 2)).warnings[0]
    assert status(reported, spreads(1, 2), spread("2018-01", "2.5")).warnings == ()
