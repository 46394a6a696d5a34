from datetime import date

import pytest

import stream
from stream.files import paths, reader
from stream.files.source import ReadContext
from stream.files.to_events.merging import BuiltEvents
from tests.files.reading import numbers, quarter

TERMS = (
    "deal_id,currency,approach,retail,uncommitted,trigger_pct,investors_interest,"
    "originators_interest,average_risk_weight_pct,revolving_share_pct\n"
    "X,EUR,standardised,yes,yes,0,2000,100,75,80\n"
)
POOL = "investors_interest,originators_interest,average_risk_weight_pct"
JANUARY, FEBRUARY = date(2018, 1, 31), date(2018, 2, 28)


def pools(reading):
    assert reading.refusals == []
    return [
        (pool.as_of, pool.investors_interest, pool.average_risk_weight_pct)
        for pool in reading.of("pool")
        if pool.as_of
    ]


@pytest.mark.parametrize(
    "texts",
    [
        [f"deal_id,as_of,{POOL}\nX,2018-02-28,900,100,75\nX,2018-01-31,1000,100,75\n"],
        [f"Reporting Date,{POOL}\n31/01/2018,1000,100,75\nFeb-18,900,100,75\n"],
        [f"Month,{POOL}\n2018-01-01,1000,100,75\n2018-02-01,900,100,75\n"],
        [f"type,month,{POOL}\npool,2018-01,1000,100,75\npool,2018-02,900,100,75\n"],
        [f"Date,Spread,Accounts,{POOL}\nJan 2018,4,9,1000,100,75\nFeb 2018,4,9,900,100,75\n"],
        [
            ",Jan-18,Feb-18\nInvestor Interest,1000,900\nOriginator's Interest,100,100\n"
            "Average risk weight,75%,75%\nExcess Spread,4%,4%\n"
        ],
        [
            "Month,investors_interest,originators_interest\n2018-01,1000,100\n2018-02,900,100\n",
            "Date,average_risk_weight_pct\n2018-01-31,75\n2018-02-28,75\n",
        ],
        [TERMS, "Month,Invested Amount,Excess Spread\n2018-01,1000,4\n2018-02,900,4\n"],
    ],
)
def test_dated_pools(load, texts):
    assert pools(load(*texts, deal_id="X")) == [(JANUARY, 1000, 75), (FEBRUARY, 900, 75)]


def test_a_servicers_balances_keep_the_banks_own_figures_and_say_so(load):
    reading = load(TERMS, "deal_id,month,investors_interest\nX,2018-01,1000\n")
    assert reading.events[-1].revolving_share_pct == 80
    assert "no column for originators_interest, average_risk_weight_pct" in reading.notes


def test_a_sellers_interest_beside_the_investors_is_the_originators(load):
    reading = load(TERMS, "deal_id,month,Investor Interest,Seller's Interest\nX,2018-01,1000,300\n")
    assert reading.of("pool")[-1].originators_interest == 300
    assert reading.measures == {"sellers_interest": [300]}


def test_a_blank_cell_is_not_filled_from_an_earlier_date(load):
    (refusal,) = load(TERMS, f"deal_id,month,{POOL}\nX,2018-01,1000,100,\n").refusals
    assert refusal.startswith("b.csv:2: pool X: average_risk_weight_pct is required")


def test_balances_that_make_no_pool_do_not_cost_the_spreads(load):
    reading = load("deal_id,month,Invested Amount,Spread\nX,2018-01,1000,4\n")
    assert reading.spreads == {"X": {"2018-01": 4}}
    assert "for want of its originators_interest, average_risk_weight_pct" in reading.notes


def test_capital_events_tell_the_history_of_pools_and_spreads(tmp_path):
    (tmp_path / "a.csv").write_text(
        f"deal_id,month,spread,{POOL}\nX,2018-03,1,500,0,100\nX,2018-01,1,1000,0,100\n"
        "X,2018-02,1,800,0,100\n"
    )
    (tmp_path / "b.csv").write_text(
        "deal_id,currency,approach,retail,uncommitted,trigger_pct\nX,EUR,irb,1,1,0\n"
    )
    # A spread of 1 is level E, which converts all of the investors' interest.
    events = stream.replay(tmp_path).capital_events
    assert [(event.as_of.month, event.rwa_after) for event in events] == [
        (1, 1000),
        (2, 800),
        (3, 500),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "deal_id,position_id,Date,amount,cqs\nX,P,2018-Q2,7,1\nX,P,2018-03-15,9,1\n",
        "deal_id,position_id,cqs,2018-06-30,2018-03-15\nX,P,1,7,9\n",
    ],
)
def test_dated_positions_long_and_wide(load, text):
    assert [(p.as_of, p.amount, p.cqs) for p in load(text).events] == [
        (date(2018, 3, 15), 9, 1),
        (date(2018, 6, 30), 7, 1),
    ]


def test_a_dated_deletion_and_a_dated_list(load):
    reading = load(
        "deal_id,position_id,as_of,amount,deleted\nX,P,2018-02,,yes\n",
        f"deal_id,as_of,{POOL}\nX,2018-01,1,1,75\nX,2018-02,1,1,75\n",
        "deal_id,as_of,obligor,amount\nX,,A,1\nX,2018-02,B,1\n",
    )
    assert [pool.exposures[0].obligor for pool in reading.of("pool")] == ["A", "B"]
    assert [(gone.deleted, gone.as_of) for gone in reading.of("position")] == [(True, FEBRUARY)]


def test_two_values_for_one_date_refuse_only_that_date(load):
    text = f"deal_id,month,{POOL}\nX,2018-01,1,1,75\nX,2018-01,2,1,75\nX,2018-02,3,1,75\n"
    reading = load(text)
    assert [pool.investors_interest for pool in reading.events] == [3]
    assert "pool X 2018-01-31: column investors_interest is 2 here and 1" in reading.refusals[0]


@pytest.mark.parametrize(
    "text",
    [
        "deal_id,name,month,value\nX,payment_rate_pct,2018-01,20\nX,dilution_pct,2018-01,1.5%\n",
        "deal_id,month,measure,value\nX,2018-01,Payment Rate,20%\nX,2018-01,dilution_pct,1.5\n",
        "type,deal_id,name,month,value\nmeasure,X,payment_rate_pct,2018-01,20\n"
        "measure,X,dilution_pct,2018-01,150bps\n",
        "deal_id,name,Jan-18\nX,payment_rate_pct,20\nX,dilution_pct,1.5\n",
    ],
)
def test_tables_of_measures(load, text):
    reading = load(text)
    assert reading.refusals == []
    assert reading.measures == {"payment_rate_pct": [20], "dilution_pct": numbers("1.5")}


def test_tables_of_triggers_and_trapping_steps(load):
    reading = load(
        "Amounts in millions\nDeal,Trigger ID,Measure,Direction,Threshold,Months,From month,"
        "Consequence\nX,MPR,Payment Rate,Below,10%,3,Mar-18,Early Amortization\n"
        "X,POOL,principal_receivables,below,1.5,1,,notice\n",
        "deal_id,step_id,below_pct,funding_pct\nX,1,4.5%,1%\n",
    )
    assert reading.refusals == []
    rate, pool, step = reading.events
    assert (rate.measure, rate.threshold, rate.months) == ("payment_rate_pct", 10, 3)
    assert (rate.from_month, rate.consequence) == ("2018-03", "early_amortisation")
    assert (pool.threshold, step.step_id, step.below_pct) == (1_500_000, "1", 4.5)


def test_successive_reports_make_one_history(load):
    first = ",Jan-18,Feb-18\nExcess Spread,4.1,3.5\nPayment Rate,20,21\n"
    second = ",Feb-18,Mar-18\nExcess Spread,3.5,2.9\nPayment Rate,21,22\n"
    reading = load(second, first, deal_id="X")
    assert reading.spreads == {"X": quarter("4.1 3.5 2.9")}
    assert reading.measures == {"payment_rate_pct": [20, 21, 22]}


def test_merging_again_builds_only_what_has_changed(tmp_path):
    spreads = "deal_id,month,spread\nX,2018-01,4\nX,2018-02,{}\n"
    (tmp_path / "a.csv").write_text(TERMS)
    (tmp_path / "b.csv").write_text(spreads.format(5))
    context, built = ReadContext(), BuiltEvents()
    files = paths.find([tmp_path], context)
    pieces = [reader.read_piece(file, reader.describe(context), context) for file in files]
    before = list(reader.merge(list(pieces), context, built))

    (tmp_path / "b.csv").write_text(spreads.format(6))
    after = list(
        reader.merge(
            [pieces[0], reader.read_piece(files[1], reader.describe(context), context)],
            context,
            built,
        )
    )
    assert after == list(reader.read([tmp_path], context))
    same = [old.event is new.event for old, new in zip(before, after, strict=True)]
    assert same == [True, True, True, False]
