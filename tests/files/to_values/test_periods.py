import pytest


@pytest.mark.parametrize(
    "period",
    [
        "03/01/2018 - 03/31/2018",
        "01/03/2018-31/03/2018",
        "2018-03-01 to 2018-03-31",
        "16 Feb 2018 – 15 Mar 2018",
    ],
)
@pytest.mark.parametrize("layout", ["Period,Excess Spread\n{},4\n", ",{}\nExcess Spread,4\n"])
def test_a_period_is_the_month_in_which_it_ends(period, layout, load):
    assert load(layout.format(period), deal_id="X").spreads == {"X": {"2018-03": 4}}


def test_a_period_may_have_a_column_for_each_end(load):
    text = "Period,,Excess Spread\nFrom,To,\n2018-02-16,2018-03-15,4\n"
    assert load(text, deal_id="X").spreads == {"X": {"2018-03": 4}}


def test_a_quarter_is_no_month(load):
    reading = load("Deal,Period,Excess Spread\nX,2018-01-01 to 2018-03-31,4\n")
    assert "is not a period of one month" in reading.refusals[0]
