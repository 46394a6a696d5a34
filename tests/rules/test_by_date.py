import pytest

import stream
from stream.rules.crr_2025 import collateral as crr_2025
from stream.rules.crr_2025 import output_floor
from stream.rules.registry import RULE_SETS
from tests.support.examples import deal, deletion, measure, pool, position, replay, spread, status

BY_DATE = deal(rule_set="by-date")
POOL = pool(investors_interest=1000, originators_interest=0)
HELD = position(amount=100, senior=True, rating_sp="A", maturity_years=1)


@pytest.mark.parametrize(
    ("day", "rule_set"),
    [
        ("2009-06-30", "crr-2013"),
        ("2018-12-31", "crr-2013"),
        ("2019-01-01", "crr-2019"),
        ("2024-12-31", "crr-2019"),
        ("2025-01-01", "crr-2025"),
    ],
)
def test_by_date_gives_the_figures_of_the_law_then_in_force(day, rule_set):
    rest = [POOL | {"as_of": day}, spread("2009-01", 4), HELD]
    assert status(BY_DATE, rest) == status(deal(rule_set=rule_set), rest)


def test_one_history_runs_through_all_three():
    months = [spread(month, 4) for month in ("2018-12", "2019-01", "2025-01")]
    result = replay(BY_DATE, POOL, HELD, months, POOL | {"originators_interest": 100})
    # 50 on the tranche and 15 % of 750 as an add-on; then 50 alone; then 75 more.
    assert [(each.rule_set, each.rwa_after) for each in result.capital_events] == [
        ("crr-2013", 162.5),
        ("crr-2019", 50),
        ("crr-2025", 125),
    ]


@pytest.mark.parametrize(
    "later", [measure("2020-01", 9), position(position_id="Q", amount=0, as_of="2020-01-31")]
)
def test_any_input_moves_the_date(later):
    assert status(BY_DATE, POOL, spread("2018-12", 4), later).rule_set == "crr-2019"


def test_deleting_the_latest_month_moves_it_back():
    months = [spread("2018-12", 4), spread("2019-01", 4), deletion(spread("2019-01", 4))]
    assert status(BY_DATE, POOL, months).rwa.add_on == 112.5


def test_with_no_date_there_is_no_figure():
    result = stream.replay([BY_DATE, POOL, HELD])
    (now,) = result.deals
    assert (now.missing, now.rule_set, now.positions[0].rwa) == (("as_of",), "by-date", None)
    assert result.capital_events == []


def test_the_law_changes_only_on_new_years_day():
    """The engine relies on it."""
    tables = (crr_2025.EQUITY_PCT, output_floor.FACTOR_PCT, output_floor.SHARE_OF_P)
    days = [day for table in tables for day in table.from_day]
    days += [rules.APPLIES_FROM for rules in RULE_SETS.values()]
    assert {(day.month, day.day) for day in days} == {(1, 1)}
