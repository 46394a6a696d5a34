from tests.files.reading import quarter

LONE = "Month,ES\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n"


def test_a_risk_weight_beside_balances_is_the_pools(load):
    reading = load("Deal,Date,Investor Interest,Seller Interest,Risk Weight\nX,2018-03,900,100,75%")
    assert (reading.of("pool")[0].average_risk_weight_pct, reading.refusals) == (75, [])


def test_an_undated_pool_may_call_its_other_share_the_sellers(load):
    reading = load("Deal,Investor Interest,Seller Interest,Risk Weight\nX,900,100,75%")
    (pool,) = reading.events
    assert (pool.originators_interest, reading.refusals) == (100, [])


def test_a_trigger_beside_a_threshold_is_its_id(load):
    (trigger,) = load("Deal,Trigger,Measure,Direction,Threshold\nX,MPR,Payment Rate,<,10%").events
    assert (trigger.trigger_id, trigger.direction, trigger.threshold) == ("MPR", "below", 10)


def test_a_lone_abbreviation_is_no_other_deal_than_the_one_given(load):
    reading = load(LONE, deal_id="X")
    assert reading.events == []
    assert "'ES'" in reading.refusals[0]
    assert load(LONE, deal_id="ES").spreads == {"ES": quarter("4.1 3.5 2.9")}
    assert load(LONE, deal_id="X", series="ES").spreads == {"X": quarter("4.1 3.5 2.9")}


def test_each_series_may_have_a_month_and_an_average_under_it(load):
    reading = load(
        "Month,Series 2018-1,,Series 2019-2,\n,1-Month,3-Month Avg,1-Month,3-Month Avg\n"
        "Jan-18,4.1,,5,\nFeb-18,3.5,,6,\nMar-18,2.9,3.5,7,6\n"
    )
    assert reading.spreads == {
        "Series 2018-1": quarter("4.1 3.5 2.9"),
        "Series 2019-2": quarter("5 6 7"),
    }


def test_a_dash_in_a_row_of_units_is_no_part_of_a_name(load):
    reading = load("Month,Series A\n,-\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n")
    assert reading.spreads == {"Series A": quarter("4.1 3.5 2.9")}
