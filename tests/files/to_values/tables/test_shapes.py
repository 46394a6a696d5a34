import pytest

import stream
from tests.files.reading import numbers, quarter

A, B = quarter("4.1 3.5 2.9"), quarter("6 7 8")
ACROSS = ",Jan-18,Feb-18,Mar-18\n"
SPREAD = "Excess Spread,4.10%,3.50%,2.90%\n"


@pytest.mark.parametrize(
    "text",
    [
        ACROSS + SPREAD,
        "Item" + ACROSS + SPREAD,
        "Monthly Period" + ACROSS + SPREAD,
        "Excess Spread" + ACROSS + "X,4.1,3.5,2.9\n",
        "," + ACROSS + "(a),Total Excess Spread Rate (annualized),4.1,3.5,2.9\n",
        ACROSS + "(c) Excess Spread ((a) - (b)),4.1,3.5,2.9\n",
        ACROSS + "1. Excess Spread Percentage (1):,4.1 (a),3.5†,2.9¹\n",
        ACROSS + "One-Month Excess Spread*,4.1,3.5,2.9\n",
        ",Jan-18,,Feb-18,,Mar-18,\nExcess Spread,4.1,%,3.5,%,2.9,%\n",
        ",2018,,\n,January,February,March\n" + SPREAD,
        ",January,February,March\n,2018,2018,2018\n" + SPREAD,
        ",Monthly Period Ended,,\n,31 Jan 2018,28 Feb 2018,31 Mar 2018\n" + SPREAD,
        ",January 2018 Monthly Period,February 2018 Monthly Period,March 2018 Monthly Period\n"
        + SPREAD,
        ",Jan-18,Feb-18*,Mar-18 (1)\n" + SPREAD + "* Restated in April.\n",
        "Metric,Unit,Jan-18,Feb-18,Mar-18\nExcess spread,bps,410,350,290\nAccounts,number,1,2,3\n",
        ACROSS + "Excess Spread\nCurrent,4.1,3.5,2.9\nThree-Month Average,,,3.5\n",
        ACROSS + SPREAD + "Excess Spread,$410,$350,$290\n",
        ACROSS + "Required Excess Spread,0,0,0\n" + SPREAD + "Number of accounts,9,9,9\n",
        "Month,Excess Spread,\n,1-Month,3-Month Avg\nJan-18,4.1,\nFeb-18,3.5,\nMar-18,2.9,3.5\n",
        "Monthly,Excess\nPeriod,Spread\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n",
        ",Performance,\nMonth,Excess Spread,MPR\nJan-18,4.1,20\nFeb-18,3.5,20\nMar-18,2.9,20",
        "Month,Excess Spread\n,(bps)\nJan-18,410\nFeb-18,350\nMar-18,290\n",
        ",Excess Spread\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n3-Month Average,3.5\n",
        "Year,Month,Excess Spread\n2018,Jan,4.1\n2018,2,3.5\n2018,March,2.9\n",
        "Reporting Date,Distribution Date,Excess Spread\n2018-01-31,2018-02-15,4.1\n"
        "2018-02-28,2018-03-15,3.5\n2018-03-31,2018-04-15,2.9\n",
        "Month,Metric,Value\nJan-18,Excess Spread,4.1\nFeb-18,Excess Spread,3.5\n"
        "Mar-18,Excess Spread,2.9\nMar-18,Payment Rate,20\nMar-18,Accounts,7\n",
        "Excess spread\nMonth,Value\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n",
        "Series,Name,Currency,Month,Spread\nX,Cards,EUR,Jan-18,4.1\nX,Cards,EUR,Feb-18,3.5\n"
        "X,Cards,EUR,Mar-18,2.9\n",
        "Series 2018-1\n" + ACROSS + SPREAD,
        "Currency,EUR\n" + ACROSS + SPREAD,
        "Report date,2018-04-15\n" + ACROSS + SPREAD,
        "Amounts in EUR\nMonth,X\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n",
        "Monthly period ended March 31 2018\n,January,February,March\n" + SPREAD,
        ",Actual,,,Forecast\n,Jan-18,Feb-18,Mar-18,Apr-18\nExcess Spread,4.1,3.5,2.9,9\n",
        "Month,Status,Spread\nJan-18,Actual,4.1\nFeb-18,,3.5\nMar-18,,2.9\nApr-18,Forecast,9\n",
        "Month,Spread\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\nForecast\nApr-18,9\n",
        "Monat;Excess Spread in %\n31.01.2018;4,10\n28.02.2018;3,50\n31.03.2018;2,90\n",
        "Currency,EUR\nPrepared by,Treasury\nMonth,Spread\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9\n",
        "Report date,2018-04-15,Currency,EUR\nSeries,Month,Spread\nX,Jan-18,4.1\nX,Feb-18,3.5\n"
        "X,Mar-18,2.9\n",
        ",,Excess spread report\n\n,Month,Spread\n,Jan-18,4.1\n,Feb-18,3.5\n,Mar-18,2.9\n",
    ],
)
def test_one_deals_spreads_in_any_layout(load, text):
    assert load(text, deal_id="X").spreads == {"X": A}


@pytest.mark.parametrize(
    "text",
    [
        "Series,2001-1,2002-3\nJanuary-18,4.1,6\nFebruary-18,3.5,7\nMarch-18,2.9,8\n",
        ",2001-1,2002-3\n2018-01,4.1,6\n2018-02,3.5,7\n2018-03,2.9,8\nAverage,3.5,7\n",
        "Month,2001-1,2002-3,Average\n2018-01,4.1,6,5.05\n2018-02,3.5,7,5.25\n2018-03,2.9,8,5.45\n",
        "Excess Spread,2001-1,2002-3\nJan-18,4.1,6\nFeb-18,3.5,7\nMar-18,2.9,8\n3m avg,3.5,7\n",
        "Series" + ACROSS + "2001-1,4.1,3.5,2.9\n2002-3,6,7,8\n",
        "Series,2018-01,2018-02,2018-03,3m avg\n2001-1,4.1,3.5,2.9,3.5\n2002-3,6,7,8,7\n",
        "Series,Item" + ACROSS + "2001-1,Payment Rate,9,9,9\n," + SPREAD + "2002-3,Spread,6,7,8\n",
        ACROSS + "Series 2001-1\n" + SPREAD + "Series 2002-3\nExcess Spread,6,7,8\n",
        ACROSS + "Series 2001-1 " + SPREAD + "Excess Spread - Series 2002-3,6,7,8\n",
        ACROSS + "Excess Spread\n2001-1,4.1,3.5,2.9\n2002-3,6,7,8\nPayment Rate\n2001-1,9,9,9\n",
        "Series: 2001-1\n" + ACROSS + SPREAD + "\nSeries: 2002-3\n" + ACROSS + "Spread,6,7,8\n",
        ",2001-1,,2002-3,\nMonth,Payment Rate,Spread,Payment Rate,Spread\n"
        "Jan-18,20,4.1,20,6\nFeb-18,20,3.5,20,7\nMar-18,20,2.9,20,8\n",
        "Month,Excess Spread,,Payment Rate,\n,2001-1,2002-3,2001-1,2002-3\n"
        "Jan-18,4.1,6,20,20\nFeb-18,3.5,7,20,20\nMar-18,2.9,8,20,20\n",
        ",Jan-18,,Feb-18,,Mar-18,\nSeries,Spread,MPR,Spread,MPR,Spread,MPR\n"
        "2001-1,4.1,20,3.5,20,2.9,20\n2002-3,6,20,7,20,8,20\n",
    ],
)
def test_two_series_that_are_named_like_months(load, text):
    assert load(text).spreads == {"2001-1": A, "2002-3": B}
    assert load(text, series="Series 2002-3", deal_id="X").spreads == {"X": B}
    assert "it has '2001-1', '2002-3'" in load(text, series="1999-9").refusals[0]


@pytest.mark.parametrize(
    ("text", "deals"),
    [
        ("Monthly period ended March 31 2018\nExcess Spread,2.9%\nPayment Rate,20%\n", ["X"]),
        (
            "Monthly Period Ending:,03/31/2018\nPayment Date:,04/16/2018\nExcess Spread,2.9%\n",
            ["X"],
        ),
        ("Period: 1 March 2018 to 31 March 2018\nItem,Value\nExcess Spread,2.9%\n", ["X"]),
        ("For the month of March 2018\n,Current,3-month average\nExcess Spread,2.9,3.5\n", ["X"]),
        ("Month: March 2018\n,2001-1,2001-2\nExcess Spread,2.9,2.9\n", ["2001-1", "2001-2"]),
        ("Month: March 2018\nSeries,Excess Spread\nA,2.9\nB,2.9\n", ["A", "B"]),
    ],
)
def test_a_statement_of_one_month_takes_it_from_its_title(load, text, deals):
    assert load(text, deal_id="X").spreads == {deal: {"2018-03": A["2018-03"]} for deal in deals}


@pytest.mark.parametrize(
    "text",
    [
        "Payment Date,2018-04-16\nExcess Spread,2.9%\n",
        "Distribution Date,Excess Spread\n2018-03-15,3.5\n2018-04-16,2.9\n",
        "Distribution Date,2018-03-15,2018-04-16\nExcess Spread,3.5,2.9\n",
        ",1996-4,1997-2,1999-8\nExcess Spread,4.1,3.5,2.9\n",
    ],
)
def test_another_date_or_a_series_never_becomes_the_month(load, text):
    with pytest.raises(stream.Unreadable):
        load(text, deal_id="X")


@pytest.mark.parametrize(
    "text",
    [
        ACROSS + "Net Margin,4.1,3.5,2.9\nPayment Speed,20,20,20\n",
        ACROSS + "Net Margin,4.1,3.5,2.9\nChurn,20,20,20\n",
        "Month,Net Margin,Payment Speed\nJan-18,4.1,20\n",
        "Net Margin by series\nSeries" + ACROSS + "A,4.1,3.5,2.9\n",
    ],
)
@pytest.mark.parametrize("deal_id", [None, "X"])
def test_a_label_never_becomes_a_deal(load, text, deal_id):
    reading = load(text, deal_id=deal_id)
    assert reading.events == []
    assert "Net Margin" in reading.refusals[0]


def test_a_title_says_what_a_table_of_deals_holds(load):
    reading = load("Payment rate by series\nSeries" + ACROSS + "A,21,22,23\n")
    assert (reading.spreads, reading.measures) == ({}, {"payment_rate_pct": numbers("21 22 23")})


def test_everything_unknown_is_named_at_once(load):
    beside_spreads = load("month,spread,balance_bn,churn\n2018-01,4,25,1\n", deal_id="X")
    assert beside_spreads.spreads == {"X": {"2018-01": 4}}
    assert "'balance_bn', 'churn'" in beside_spreads.notes

    (refusal,) = load("deal_id,position_id,amount,seniour,desk\nD,P,1,yes,A\n").refusals
    assert "column D ('seniour') is unknown (did you mean senior?); column E ('desk')" in refusal


def test_a_row_names_all_its_bad_cells_and_keeps_its_other_events(load):
    reading = load(
        "deal_id,month,spread,payment rate,investors_interest,originators_interest,"
        "average_risk_weight_pct\nX,2018-01,4,fast,much,little,75\n"
    )
    assert [event.type for event in reading.events] == ["excess_spread"]
    measure, pool = reading.refusals
    assert measure.startswith("a.csv:2: column D ('payment rate'): payment_rate_pct 'fast'")
    assert "'much' is not a number; column F ('originators_interest')" in pool


def test_an_average_under_another_figure_is_not_the_spreads(load):
    text = ACROSS + SPREAD + "3-month average,,,3.5\nPayment Rate,20,21,22\n3-month average,,,21\n"
    reading = load(text, deal_id="X")
    assert reading.spreads == {"X": A}
    assert reading.events[-1].reported_average_pct == numbers("3.5")[0]


def test_a_printed_total_checks_its_rows(load):
    text = "deal_id,position_id,amount\nD,A,100\nD,B,250\nTotal,,{}\n"
    assert "the total 350 agrees" in load(text.format(350)).account
    assert "printed as 450, but its figures give 350" in load(text.format(450)).notes


def test_a_column_of_averages_is_checked_against_its_months(tmp_path):
    (tmp_path / "in.csv").write_text(
        "Series,Mar-18,Feb-18,Jan-18,3-Month Average\nX,2.9,3.5,4.1,5.0\n"
    )
    assert "reported_average_pct is 5" in stream.replay(tmp_path).deals[0].warnings[0]


def test_a_header_that_is_nearly_one_says_what_it_lacks(load):
    cause = r"a\.csv:2: no header.*'Payment Date' is not the month.*'Desk' is unknown"
    with pytest.raises(stream.Unreadable, match=cause):
        load("Report\nPayment Date,Desk,Excess Spread\n2018-04-16,A,2.9\n")
