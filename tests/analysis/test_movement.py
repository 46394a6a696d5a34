from datetime import date

from stream.analysis.history import month_ends
from stream.analysis.movement import movement
from stream.events.decode import validate
from tests.support.examples import (
    collateral,
    deal,
    deletion,
    pool,
    position,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)

MARCH, JUNE = "2018-03-31", "2018-06-30"
SIZES = {"investors_interest": 1000, "originators_interest": 100}
QUARTER = [
    deal(as_of="2018-01-01"),
    pool(as_of=MARCH, **SIZES),
    position(as_of=MARCH, amount=100, cqs=2),
    *spreads(7, 7, 7, 4, 4, 4),
    pool(
        as_of=JUNE, investors_interest=2000, originators_interest=200, average_risk_weight_pct=100
    ),
    position(as_of=JUNE, amount=300, cqs=3),
    collateral(as_of=JUNE, market_value=40),
    deal(as_of=JUNE, trapping_point_pct=6),
]


def moved(*events):
    rows = movement(map(validate, events), date(2018, 3, 31), date(2018, 6, 30)).deals
    return [
        (r.currency, r.opening, r.closing, {k: v for k, v in r.causes.items() if v}) for r in rows
    ]


def test_each_cause_in_its_order(tmp_path):
    path = write_lines(tmp_path / "quarter.jsonl", QUARTER[::-1])
    (row,) = trapline_json("movement", path, "--from", "2018-03", "--to", JUNE)["deals"]
    assert (row["opening"], row["closing"]) == ("125.00", "1460.00")  # 75 + 50; 200 + 260 + 1,000
    assert row["causes"] == {
        "pool_size": "75.00",  # 100 more at 75 %
        "spread_level": "225.00",  # level B: 15 % of 2,000 at 75 %
        "pool_risk": "125.00",  # 25 points on 200 and on 300
        "ratings": "50.00",  # 100 from 50 % to 100 %
        "position_size": "200.00",
        "collateral": "-40.00",
        "terms_and_rules": "700.00",  # 4 is 67 % of 6: level C, 50 %
        "new_deals": "0.00",
        "closed_deals": "0.00",
    }


def test_a_change_of_law_by_date_is_no_other_causes():
    terms = deal(rule_set="by-date", as_of="2018-01-01")
    events = [
        terms,
        pool(as_of=MARCH, **SIZES),
        *spreads(4, 4, 4),
        pool(as_of="2019-03-31", investors_interest=2000, originators_interest=100),
    ]
    (row,) = movement(map(validate, events), date(2018, 3, 31), date(2019, 3, 31)).deals
    assert (row.causes["pool_size"], row.causes["terms_and_rules"]) == (112.5, -225)


def test_new_closed_and_redenominated_deals():
    held = position(amount=100, cqs=3)
    early, late = (deal(role="investor", as_of=day) for day in (MARCH, JUNE))
    assert moved(late, held) == [("EUR", 0, 100, {"new_deals": 100})]
    assert moved(early, held, deletion(late)) == [("EUR", 100, 0, {"closed_deals": -100})]
    assert moved(early, held, late | {"currency": "USD"}) == [
        ("EUR", 100, 0, {"closed_deals": -100}),
        ("USD", 0, 100, {"new_deals": 100}),
    ]


def test_a_deal_that_loses_its_figure_does_not_close_at_zero():
    assert moved(*QUARTER[:9], deletion(pool(as_of=JUNE))) == [("EUR", 125, None, {})]


def test_each_month_is_priced_with_its_own_inputs():
    rows = month_ends("D", [validate(event) for event in QUARTER])
    # May averages 5, level A: 5 % of 1,000 at 75 %. April averages 6, which is above it.
    assert [row.movements[-1].closing for row in rows] == [None, None, 125, 125, 162.5, 1460]
    assert [row.spread.level for row in rows[3:]] == ["above_A", "A", "C"]


def test_the_days_must_be_days_and_in_order(tmp_path):
    path = write_lines(tmp_path / "quarter.jsonl", QUARTER)
    assert "is before" in trapline("movement", path, "--from", JUNE, "--to", MARCH, status=2).output
    assert (
        "must be a day"
        in trapline("movement", path, "--from", "2018-02-30", "--to", JUNE, status=2).output
    )
