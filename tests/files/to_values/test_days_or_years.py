"""The 15 in Jan 15 may be a year or a day."""

import pytest


def down(months):
    return "Month,Excess Spread\n" + "".join(f"{month},4\n" for month in months.split(","))


def across(months):
    return f",{months}\nExcess Spread{',4' * len(months.split(','))}\n"


def is_listed(reading):
    lines = reading.account.splitlines()
    return any(line.startswith("assumed") and "read as the year" in line for line in lines)


@pytest.mark.parametrize("shape", [down, across])
@pytest.mark.parametrize(
    ("months", "read"),
    [
        ("Jan-15,Feb-15", ["2015-01", "2015-02"]),
        ("Jan 15,Feb 15", ["2015-01", "2015-02"]),
        ("Jan 16,Dec 15", ["2015-12", "2016-01"]),
        ("Mar 15,Mar 16", ["2015-03", "2016-03"]),
        ("Jan-15,Feb-15,Mar-17,Apr-17", ["2015-01", "2015-02", "2017-03", "2017-04"]),
    ],
)
def test_a_number_that_runs_like_a_year_is_listed_as_one(months, read, shape, load):
    reading = load(shape(months), deal_id="X")
    assert (sorted(reading.spreads["X"]), is_listed(reading)) == (read, True)


@pytest.mark.parametrize("shape", [down, across])
@pytest.mark.parametrize(
    "months",
    [
        "Jan 31,Feb 28",
        "Mar 31",
        "Jan 15,Feb 16,Mar 15",
        "Jan-15,Feb-16,Mar-15",
        "Nov 15,Dec 15,Jan 15,Feb 15",
        "Jan 15th,Feb 15th",
    ],
)
def test_numbers_that_look_like_days_are_asked_about(months, shape, load):
    reading = load(shape(months), deal_id="X")
    assert reading.events == []
    assert "could be a day or a year" in reading.refusals[0]


@pytest.mark.parametrize(
    ("months", "options"),
    [
        ("Jan 15,Feb 16", {"short_dates": "year"}),
        ("Jan '15,Feb '16", {}),
        ("Jan 2015,Feb 2016", {}),
    ],
)
def test_a_year_that_is_stated_is_no_assumption(months, options, load):
    reading = load(down(months), deal_id="X", **options)
    assert (list(reading.spreads["X"]), is_listed(reading)) == (["2015-01", "2016-02"], False)


def test_a_number_that_is_said_to_be_a_day_is_no_year(load):
    assert load(down("Jan 15,Feb 15"), deal_id="X", short_dates="day").events == []
