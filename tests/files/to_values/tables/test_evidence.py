"""A figure's deal, month and meaning come from something that says so. All figures are invented."""

import random

import pytest

import stream
from tests.files.reading import quarter

ACROSS = ",Jan-18,Feb-18,Mar-18\n"
X = {"deal_id": "X"}
READABLE = [
    ("deal_id,month,excess_spread_pct\nA,2018-01,4.1\nA,2018-02,3.5\nB,2018-01,6.2", {}),
    ("Series,Date,Excess Spread,Payment Rate\nA,2018-01-31,4.1,20.5\nA,2018-02-28,3.5,21.5", {}),
    ("Month,Excess Spread\nJan-18,4.1\nFeb-18,3.5\nMar-18,2.9", X),
    ("Month,Gross Yield,Coupon,Servicing Fee,Net Losses\nJan-18,14.1,2.5,1.5,4.5", X),
    ("Month,2001-1,2002-3\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5", {}),
    ("Month,Gold,Silver\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5", {}),
    (",2001-1,2002-3\n2018-01,4.1,6\n2018-02,3.5,7\n2018-03,2.9,8", {}),
    (",2001-1,2001-2\nJan-18,4.1,6\nFeb-18,3.5,7\nMar-18,2.9,8", {}),
    (",A,B\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5", {}),
    (f"{ACROSS}Gold,4.1,3.5,2.9\nSilver,6.5,7.5,8.5", {}),
    ("Spread by deal\nMonth,Gold,Silver\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5", {}),
    ("Series,A,B\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5", {}),
    ("Month,Metric,Value\nJan-18,Excess Spread,4.1\nJan-18,Payment Rate,20.5", X),
    (f"{ACROSS}Excess Spread,4.1,3.5,2.9\nPayment Rate,20.5,21.5,22.5", X),
    (f"Series 2018-1\nItem{ACROSS}Excess Spread,4.1%,3.5%,2.9%", {}),
    (f"Series{ACROSS}2001-1,4.1,3.5,2.9\n2002-3,6.5,7.5,8.5", {}),
    (f"Excess spread{ACROSS}Gold,4.1,3.5,2.9\nSilver,6.5,7.5,8.5", {}),
    (f"Deal{ACROSS}Gold Trust,4.1,3.5,2.9\nSilver,6.5,7.5,8.5", {}),
    (f"Payment rate by series\nSeries{ACROSS}A,21.5,22.5,23.5", {}),
    (f"{ACROSS}Series 2001-1\nExcess Spread,4.1,3.5,2.9\nSeries 2002-3\nExcess Spread,6,7,8", {}),
    ("Monthly period ended March 31 2018\nSeries,1996-C\nExcess Spread,2.9%\nPayment Rate,20%", {}),
    ("Month: March 2018\nSeries,Excess Spread\nA,2.9\nB,3.9", {}),
    ("Month: March 2018\n,2001-1,2001-2\nExcess Spread,2.9,3.9", {}),
    ("Excess spread for 2018\nMonth,Excess Spread\nJanuary,4.1\nFebruary,3.5", X),
    ("Excess spread\nYear,Jan,Feb,Mar\n2017,5.5,5.6,5.7\n2018,4.1,3.5,2.9", X),
    ("Deal,Month,Test,Required,Current,Status\nA,2018-03,Arrears,3.5%,2.5%,OK", {}),
    ("Positions as at 31 March 2018\nDeal,Position,Amount\nA,P,100\nA,Q,250", {}),
    ("Position,Deal,Amount\nClass A,Gold,100\nClass B,Gold,250\nReserve account,Silver,9", {}),
    ("Deal,Position,31-Jan-18,28-Feb-18\nGold,P,100,90\nSilver,Q,250,240", {}),
    ("deal_id,position_id,amount,cqs\nA,P,100,2", {}),
]
DATES = [
    *("Expected Maturity", "Legal Final", "Closing Date", "Next reset", "Payment Date"),
    *("Revolving period end", "Step-up", "Printed on", "Accumulation period", "Last review"),
]
COUNTS = ["Number of accounts", "n_series", "Series count", "Accounts in Trust", "Days", "Widgets"]
RATES = ["1M LIBOR", "Prime Rate", "SOFR", "Swap rate", "Margin (bps)", "Required Excess Spread"]
RANGES = ["30-59 days", "60-89", "90+", "1 - 29", "180 or more days"]


def something_else(rng, count):
    """A label, and its cells."""
    labels = rng.choice([DATES, DATES, COUNTS, RATES, RANGES])
    if labels is DATES:
        form = rng.choice(["2019-{:02}-16", "{:02}/16/19", "2019-{:02}", "16 March 201{}"])
        step = rng.choice([0, 1])
        cells = [form.format(1 + at * step) for at in range(count)]
    elif labels is COUNTS:
        cells = [str(rng.randint(2, 40)) for _ in range(count)]
    else:
        sign = rng.choice(["", "%"])
        cells = [f"{rng.uniform(1, 9):.2f}{sign}" for _ in range(count)]
    return rng.choice(labels), cells


def with_something_else(text, rng):
    rows = [line.split(",") for line in text.splitlines()]
    width = max(map(len, rows))
    label, cells = something_else(rng, max(width, len(rows)))
    match rng.choice(["column", "title", "row"]):
        case "row":
            rows.insert(rng.randint(0, len(rows)), [label, *cells[: width - 1]])
        case "title":
            title = rng.choice([[label, cells[0]], [f"{label}: {cells[0]}"]])
            rows.insert(rng.choice([0, len(rows)]), title)
        case "column":
            at, full = rng.randint(0, width), [row for row in rows if len(row) == width]
            for row, cell in zip(full, [label, *cells], strict=False):
                row.insert(at, cell)
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize(("text", "options"), READABLE)
def test_something_else_gives_the_same_result_or_a_refusal(text, options, load, tries=60):
    clean = load(text, **options)
    assert (bool(clean.events), clean.refusals) == (True, [])
    rng = random.Random(text)
    for _ in range(tries):
        changed = with_something_else(text, rng)
        try:
            reading = load(changed, **options)
        except stream.Unreadable:
            continue
        assert [event for event in reading.events if event not in clean.events] == [], changed
        assert reading.refusals or len(reading.events) == len(clean.events), changed


def test_a_maturity_is_not_the_month(load):
    text = "Series,1996-C\nExpected Maturity,02/16/04\nExcess Spread,2.5%\n"
    reading = load("Example Trust: spread analysis for November 2003\n" + text)
    assert reading.spreads == {"1996-C": {"2003-11": 2.5}}
    (refusal,) = load(text.replace("Expected Maturity", "Step-up")).refusals
    assert "column B ('02/16/04') looks like a month, but its row is labelled 'Step-up'" in refusal


@pytest.mark.parametrize("corner", ["Performance summary", "Gold Trust", "(in %)", "X"])
def test_a_caption_is_no_label_of_the_months(corner, load):
    reading = load(f"{corner}{ACROSS}Excess Spread,4.1,3.5,2.9\n", deal_id="X")
    assert reading.spreads == {"X": quarter("4.1 3.5 2.9")}


@pytest.mark.parametrize("others", ["n_series", "payment_rate_pct"])
def test_what_looks_like_the_spread_is_not_left_out_in_silence(others, load):
    reading = load(f"month,excess_spread_pct_group1,{others}\n2026-05,-1.10,11\n", deal_id="X")
    assert reading.of("excess_spread") == []
    assert "'excess_spread_pct_group1'" in reading.refusals[0]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Month: March 2018\nDeal,Report Date,Spread\nA,2018-04-15,2.9", "seem to be for 2018-04"),
        (f"Series 2018-1\n{ACROSS}Spread,4,3,2\nSee also Series 2019-2", "titles name both"),
        (f"Excess spread\nPayment rate\nSeries{ACROSS}A,4,3,2", "leaves open what its figures are"),
    ],
)
def test_sources_that_disagree_are_asked_about(text, doubt, load):
    reading = load(text)
    assert (reading.events, doubt in reading.refusals[0]) == ([], True)


def test_each_statement_in_a_file_has_its_own_month(load):
    text = (
        "Month: January 2018\nSpread,4\nMonth: February 2018\nSpread,3\nMonth: March 2018\nSpread,2"
    )
    assert load(text, deal_id="X").spreads == {"X": quarter("4 3 2")}


def test_what_is_inferred_is_listed(load):
    account = load("Date,Gold\n31/01/2018,4.1\n").account.splitlines()
    assumed = " ".join(line for line in account if line.startswith("assumed"))
    inferences = ("id of a deal", "read as excess_spread_pct", "month is read from", "as dmy")
    assert [text for text in inferences if text not in assumed] == []


NAMES = "{},Gold,Silver\nJan-18,4.1,6.5\nFeb-18,3.5,7.5\nMar-18,2.9,8.5"
GOLD, SILVER = quarter("4.1 3.5 2.9"), quarter("6.5 7.5 8.5")


@pytest.mark.parametrize(
    "text", [NAMES.format("Month"), f"{ACROSS}Gold,4.1,3.5,2.9\nSilver,6.5,7.5,8.5"]
)
def test_a_table_of_nothing_but_names_is_read_as_deals_and_says_so(text, load):
    reading = load(text)
    assert reading.spreads == {"Gold": GOLD, "Silver": SILVER}
    assumed = [line for line in reading.account.splitlines() if line.startswith("assumed")]
    assert any("is read as the id of a deal" in line for line in assumed)


def test_under_a_deal_heading_a_deal_may_have_only_whole_numbers(load):
    reading = load(f"Deal{ACROSS}Gold,4.1,3.5,2.9\nSilver,6,7,8")
    assert reading.spreads == {"Gold": GOLD, "Silver": quarter("6 7 8")}


def test_months_without_their_zero_are_months_where_no_title_gives_one(load):
    reading = load(",2018-1,2018-2,2018-3\nExcess Spread,4.1,3.5,2.9", deal_id="X")
    assert reading.spreads == {"X": GOLD}


def test_a_name_beside_a_label_is_no_deal_by_its_shape_alone(load):
    reading = load("Month,Gold,Payment Speed\nJan-18,4.1,6.5")
    (refusal,) = reading.refusals
    assert reading.events == []
    assert "could name a deal or a figure" in refusal
    assert "'Excess spread by series'" in refusal


@pytest.mark.parametrize(
    "top", ["Excess spread by series\nMonth", "Excess spread\nMonth", "Series", "Excess spread"]
)
def test_a_title_or_the_first_heading_may_say_that_names_are_deals(top, load):
    assert load(NAMES.format(top)).spreads == {"Gold": GOLD, "Silver": SILVER}


def test_under_a_title_a_lone_name_is_no_other_deal_than_the_one_given(load):
    assert load("Excess spread\nMonth,ES\nJan-18,4.1", deal_id="X").events == []


def test_a_flag_may_say_that_a_name_is_a_deal(load):
    assert load(NAMES.format("Month"), series="Silver").spreads == {"Silver": SILVER}


@pytest.mark.parametrize(
    ("rows", "held"),
    [
        ("Gold,1,100\nSilver,2,250", 2),
        ("Gold,16157110A,100\nSilver,161571101,250", 2),
        ("Gold,P,100\nSilver,1,250\nSilver,2,50", 3),
        ("Gold,P,100\nSeries 2018-1,1,250\nB2,7,50", 3),
    ],
)
def test_a_position_may_have_a_number_for_its_id(rows, held, load):
    reading = load(f"Deal,Position,Amount\n{rows}")
    assert (len(reading.events), reading.refusals) == (held, [])


def test_a_count_among_numbered_positions_is_asked_about(load):
    reading = load("Deal,Position,Amount\nGold,1,100\nNumber of accounts,12,30")
    assert [event.deal_id for event in reading.events] == ["Gold"]
    assert "'Number of accounts'" in reading.refusals[0]
