import pytest

from tests.files.reading import quarter


@pytest.mark.parametrize(
    "text",
    [
        "Excess spread (%)\nYear,Jan,Feb,Mar,Apr\n2017,,,,9\n2018,4.1,3.5,2.9,-\n",
        "Month,2017,2018\nJanuary,,4.1\nFebruary,,3.5\nMarch,,2.9\nApril,9\n",
        "Excess spread (bps),Jan,Feb,Mar,Apr,YTD\n2018,410,350,290,,350\n2017,,,,900,900\n",
        "Excess spread (bps)\nYear,Jan,Feb,Mar,Apr,YTD\n2018,410,350,290,,350\n2017,,,,900,900\n",
    ],
)
def test_a_grid_of_months_by_years(text, load):
    assert load(text, deal_id="X").spreads == {"X": {"2017-04": 9} | quarter("4.1 3.5 2.9")}


@pytest.mark.parametrize(
    "text",
    [
        "Excess spread by fiscal year\nYear,Oct,Nov\n2018,4.1,3.5\n",
        ",Jan,Feb\nExcess Spread,4.1,3.5\n",
    ],
)
def test_a_number_is_no_calendar_year_unless_something_says_so(text, load):
    reading = load(text, deal_id="X")
    assert reading.events == []
    assert "years a column headed Year" in reading.refusals[0]


def test_a_range_of_days_is_no_day_and_year(load):
    reading = load("Year,Jan,Feb\n2018,4.1,3.5\n1 - 29,5.9,4.9\n", deal_id="X")
    assert [event.month for event in reading.events] == ["2018-01", "2018-02"]
    assert "'1 - 29'" in reading.refusals[0]


def test_the_title_says_what_a_grid_holds(load):
    reading = load("Payment rate (%)\nYear,Jan,Feb\n2018,20,21\n", deal_id="X")
    assert (reading.measures, reading.spreads) == ({"payment_rate_pct": [20, 21]}, {})


def test_a_refusal_names_the_cell_of_the_grid(load):
    reading = load("Year,Jan,Feb,Mar\n2017,5,5,5\n2018,4,oops,2\n", deal_id="X")
    assert len(reading.events) == 5
    assert reading.refusals[0].startswith("a.csv:3: column C")


@pytest.mark.parametrize("title", ["Excess spread for 2018", "Year,2018"])
@pytest.mark.parametrize(
    "table",
    [
        "Month,Excess Spread\nJanuary,4\nFebruary,3\nMarch,2\n",
        ",Mar,Feb,Jan\nExcess Spread,2,3,4\n",
    ],
)
def test_a_title_gives_the_year(title, table, load):
    assert load(f"{title}\n{table}", deal_id="X").spreads == {"X": quarter("4 3 2")}


@pytest.mark.parametrize(
    ("title", "months"),
    [
        ("Excess spread for 2018", "December,4\nJanuary,3"),
        ("Report of March 15, 2019", "October,4\nNovember,3"),
        ("Fiscal year 2018", "October,4\nNovember,3"),
        ("Gold Funding 2018", "January,4\nFebruary,3"),
    ],
)
def test_a_year_in_doubt_is_not_guessed(title, months, load):
    reading = load(f"{title}\nMonth,Excess Spread\n{months}\n", deal_id="X")
    assert (reading.events, len(reading.refusals)) == ([], 2)
