import pytest

from tests.files.reading import quarter

SPREADS = "Deal,Month,Excess Spread\nX,Jan-18,5\nX,Feb-18,4\nX,Mar-18,3\n"
TRIGGER = "deal_id,trigger_id,measure,direction,threshold,months\nX,T,3-month average excess spread"


@pytest.mark.parametrize(
    "title",
    [
        "Three-month average excess spread",
        "Three-month average",
        "Excess spread (12-month rolling average)",
        "Gold Trust: 3m avg spread by series",
    ],
)
def test_averages_are_not_averaged_again(title, load):
    reading = load(f"{title}\n{SPREADS}")
    assert reading.events == []
    assert "is an average, by" in reading.refusals[0]
    assert load(f"{title}\n{SPREADS}".replace(",Excess Spread", ",excess_spread_pct")).spreads


@pytest.mark.parametrize(
    "title",
    [
        "Excess spread and three-month average",
        "Three-month average excess spread: 4.00%",
        "The deal amortises if the three-month average excess spread is negative",
    ],
)
def test_a_title_may_mention_the_average(title, load):
    assert load(f"{title}\n{SPREADS}").spreads == {"X": quarter("5 4 3")}


@pytest.mark.parametrize("months", ["", "3"])
def test_a_trigger_on_the_average_watches_three_months_of_spread(months, load):
    (trigger,) = load(f"{TRIGGER},below,3%,{months}\n").events
    assert (trigger.measure, trigger.months, trigger.threshold) == ("excess_spread_pct", 3, 3)


@pytest.mark.parametrize(
    ("rest", "reason"), [("3%,6", "says otherwise"), ("0.045,3", "looks like a fraction")]
)
def test_a_doubtful_trigger_on_the_average_is_refused(rest, reason, load):
    assert reason in load(f"{TRIGGER},below,{rest}\n").refusals[0]


def test_a_table_of_three_month_averages_is_told_why_it_gives_no_spread(load):
    reading = load("Three-month average excess spread\nDeal,Jan-18,Feb-18\nA,4.1,3.2")
    assert reading.events == []
    assert "average does not stand in for the month's own" in reading.refusals[0]
