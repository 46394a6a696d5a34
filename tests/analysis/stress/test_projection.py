from decimal import Decimal

import pytest

from stream.analysis.stress import UnknownScenario, stress
from stream.engine.book import Book
from stream.events.decode import validate
from stream.events.scenario import Scenario
from tests.support.examples import (
    collateral,
    deal,
    finding,
    measures,
    pool,
    position,
    spreads,
    status,
    step,
    trigger,
)

HEALTHY = [deal(portfolio_id="F"), pool(), *spreads(7, 7, 7)]


def book_of(events):
    book = Book()
    for event in events:
        book.apply(validate(event))
    return book


def project(*events, **scenario):
    return stress(book_of([*HEALTHY, *events]), Scenario(**scenario), ["D"]).deals[0]


def test_when_it_traps_when_it_trips_and_what_it_costs():
    result = project(spread_fall_pct=5, extra_losses_pct="2.5", months=4)
    assert [(m.month, m.average_pct, m.level) for m in result.months] == [
        ("2018-04", Decimal("4.5"), "A"), ("2018-05", 2, "D"),
        ("2018-06", Decimal("-0.5"), "E"), ("2018-07", Decimal("-0.5"), "E"),
    ]  # fmt: skip
    assert (result.first_trapping_month, result.first_breach_month) == ("2018-05", "2018-06")
    assert (result.peak_rwa, result.peak_capital, result.extra_capital) == (825e6, 66e6, 60e6)


def test_a_path_peaks_in_its_middle_and_holds_its_last_value():
    result = project(spread_path_pct=(1, 1, 10), months=6)
    assert [month.level for month in result.months] == [
        "A",
        "C",
        "B",
        "above_A",
        "above_A",
        "above_A",
    ]
    assert (result.worst_level, result.peak_rwa, result.first_breach_month) == ("C", 450e6, None)


@pytest.mark.parametrize(
    ("rating", "notches", "weight"),
    [
        ({"rating_sp": "A+"}, 2, 50),
        ({"rating_moodys": "A1"}, 3, 100),
        ({"cqs": 2}, 1, 100),  # taken as A-
        ({"rating_sp": "A-1"}, 1, 50),
        ({"rating_dbrs": "BB"}, 21, 1250),
    ],
)
def test_a_downgrade(rating, notches, weight):
    assert project(position(**rating), downgrade_notches=notches).peak_rwa == 75e6 + 10_000 * weight


def test_a_haircut():
    assert project(position(cqs=3), collateral(), collateral_haircut_pct=30).peak_rwa == 75_300_000


def test_a_join_up_adds_its_extra_losses_year_by_year():
    years = [
        {"scenario": "adverse", "year": year, "pd_pit_pct": year, "lgd_pit_pct": 40}
        for year in (1, 2)
    ]
    result = project(
        finding(scaling="proportional", projections=years), join_up="adverse", months=30
    )
    # 1.5 × 50 % less 1 × 40 %, then 3 × 50 % less 2 × 40 %.
    spreads_at = [result.months[index].excess_spread_pct for index in (11, 12, 29)]
    assert spreads_at == [Decimal("6.65"), Decimal("6.3"), Decimal("6.3")]


@pytest.mark.parametrize(
    ("months", "falls"),
    [
        (12, "1.01 2.51 3.63 4.76 5.88 2.51 7"),
        (2, "1.51 3.76 5.44 7.13 8.82 3.76 10.5"),
        (1, "3.01 7.51 10.88 14.26 17.63 7.51 21"),
    ],
)
def test_the_smallest_fall_that_reaches_each_level(months, falls):
    reverse = project(months=months).reverse
    assert [answer.target for answer in reverse] == ["A", "B", "C", "D", "E", "trapping", "trigger"]
    assert [answer.spread_fall_pct for answer in reverse] == [
        Decimal(fall) for fall in falls.split()
    ]
    for answer in reverse[:5]:
        fallen = 7 - answer.spread_fall_pct
        reached = status(deal(), pool(), spreads(7, 7, 7, *[fallen] * months))
        assert (reached.level, reached.rwa.total) == (answer.target, answer.rwa)


def test_a_projection_changes_no_actual_figure():
    book = book_of([*HEALTHY, position(rating_sp="A"), collateral()])
    before = book.results()
    stress(book, Scenario(spread_fall_pct=9, downgrade_notches=9, collateral_haircut_pct=90), ["D"])
    assert book.results() == before


def test_an_incomplete_deal_is_projected_without_a_figure():
    result = stress(book_of([deal(), *spreads(5)]), Scenario(spread_fall_pct=6), ["D"]).deals[0]
    assert (result.peak_rwa, result.first_breach_month) == (None, "2018-04")
    assert "awaits pool" in result.notes[0]


def test_a_join_up_scenario_is_found_in_any_case_and_an_unknown_one_is_an_error():
    years = [{"scenario": "adverse", "year": 1, "pd_pit_pct": 1, "lgd_pit_pct": 40}]
    known = finding(scaling="proportional", projections=years)
    assert project(known, join_up="Adverse").months[0].excess_spread_pct == Decimal("6.65")
    with pytest.raises(UnknownScenario, match="the scenarios are adverse"):
        project(known, join_up="severe")


def test_every_test_is_projected():
    dollars = trigger(trigger_id="dollars", measure="excess_spread_amount", threshold=0, months=3)
    against = {"measure": "portfolio_yield_pct", "threshold": None, "threshold_measure": "base"}
    result = project(
        dollars,
        *measures(70, 70, 70, name="excess_spread_amount"),
        trigger(trigger_id="yield", **against),
        *measures(12, 12, 12, name="portfolio_yield_pct"),
        *measures(5, 5, 5, name="base"),
        trigger(),
        *measures(12, 12, 12),
        spread_fall_pct=8,
    )
    # The spread is −1 from April, the yield 4 against 5, and the amount −10.
    assert [(t.trigger_id, t.first_failed_month, t.least_headroom) for t in result.triggers] == [
        ("T", None, 2),
        ("dollars", "2018-06", -10),
        ("excess_spread", "2018-06", -1),
        ("yield", "2018-04", -1),
    ]
    assert result.early_amortisation_month == "2018-04"


def test_cash_is_trapped_as_far_as_the_spread_goes_and_then_released():
    result = project(
        step(below_pct=6, funding_pct="0.25"), spread_path_pct=["1.2", "1.2", "1.2", 20], months=4
    )
    # 0.25 % of a billion is needed, and a month at 1.2 % a year earns a million.
    assert [month.cash_trapped / 10**6 for month in result.months] == [
        1,
        1,
        Decimal("0.5"),
        Decimal("-2.5"),
    ]
    assert result.peak_required_reserve == 2_500_000


def test_the_account_starts_from_its_reported_balance():
    grid, low = (
        step(below_pct=8, funding_pct=1),
        measures(0, 0, 1_500_000, name="spread_account_balance"),
    )
    assumed, reported = project(grid, months=2), project(grid, *low, months=2)
    assert [month.cash_trapped for month in assumed.months] == [0, 0]
    assert "so the account starts full" in assumed.notes[0]
    # It needs ten million, and a month at 7 % earns 5,833,333.33.
    assert [str(m.cash_trapped) for m in reported.months] == ["5833333.33", "2666666.67"]


def test_a_deal_that_traps_by_a_test_traps_in_its_projection_too():
    result = project(trigger(consequence="trapping"), *measures(5, 5, 5))
    assert (result.trapping_now, result.first_trapping_month) == (True, "2018-04")
    assert [a.spread_fall_pct for a in result.reverse if a.target == "trapping"] == [0]


def test_a_repaid_deal_is_not_projected():
    result = project(deal(repaid_month="2018-03"), spread_fall_pct=20, trip_now=True)
    assert (result.months, result.reverse, result.paydown) == ((), (), None)
