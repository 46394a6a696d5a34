import pytest

from tests.files.reading import numbers, quarter

LONG = "Series,Month,{}\nX,2018-01,{}\nX,2018-02,{}\nX,2018-03,{}\n"
POSITION = "deal_id,position_id,{}\nD,P,{}\n"


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{title}\n" + LONG.format("Excess Spread", 120, 45, 10)
            for title in ("Excess spread in basis points", "(bps)", "Spreads at March 2018 bp")
        ),
        *(
            LONG.format(heading, 120, 45, 10)
            for heading in ("Excess Spread (bps)", "excess_spread_bp", "Spread in basis points")
        ),
        LONG.format("Excess Spread", 120, 45, 10) + "Note: spreads are in basis points\n",
        LONG.format("Excess Spread", "120 bps", "45bp", "10 bps"),
        "In basis points\n" + LONG.format("Excess Spread", "1.2%", "0.45%", "0.1%"),
        "In basis points\n" + LONG.format("Excess Spread %", 1.2, 0.45, 0.1),
        "Class A pays 45 bps on $500 million\n" + LONG.format("Excess Spread", 1.2, 0.45, 0.1),
        LONG.format("Spread", 1.2, 0.45, 0.1) + "Spreads fell by a good many basis points\n",
        "Euro Cards\n" + LONG.format("Excess Spread", 1.2, 0.45, 0.1),
        "Excess spread (bps)\nMonth,X\n2018-01,120\n2018-02,45\n2018-03,10\n",
        "Excess spread (bps),Jan-18,Feb-18,Mar-18\nX,120,45,10\n",
        "Series,Month,Spread,Unit\nX,2018-01,120,bps\nX,2018-02,0.45,%\nX,2018-03,10,bp\n",
    ],
)
def test_basis_points(load, text):
    assert load(text).spreads == {"X": quarter("1.2 0.45 0.1")}


@pytest.mark.parametrize(
    "text",
    [
        LONG.format("Excess Spread", 120, 45, 10),
        "In basis points\n" + LONG.format("excess_spread_pct", 120, 45, 10),
    ],
)
def test_a_spread_whose_unit_is_in_doubt_is_asked_about(load, text):
    assert "--percent basis-points" in load(text).refusals[0]
    assert load(text).events == []
    assert load(text, percent="basis-points").spreads == {"X": quarter("1.2 0.45 0.1")}


@pytest.mark.parametrize(
    ("heading", "cell", "amount"),
    [
        ("Excess Spread ($)", "125.4", "125.4"),
        ("Excess Spread (EUR m)", "125.4", "125400000"),
        ("Excess Spread (€)", "125.4", "125.4"),
        ("Excess Spread £", '"£1,254"', "1254"),
        ("Excess spread amount", "125.4", "125.4"),
        ("excess_spread_usd", "125.4", "125.4"),
        ("Excess Spread", "$125.4", "125.4"),
    ],
)
def test_a_spread_in_money_is_never_a_percentage(load, heading, cell, amount):
    reading = load(LONG.format(heading, cell, cell, cell))
    assert (reading.spreads, reading.measures) == (
        {},
        {"excess_spread_amount": numbers(amount) * 3},
    )


@pytest.mark.parametrize(
    ("words", "amount"),
    [
        *((words, 2500) for words in ("(USD in thousands)", "$000", "$'000", "(£000s)", "in TEUR")),
        *((words, 2500) for words in ("(000's)", "EUR k", "in Tsd. EUR", "(x 1000)", "kEUR")),
        *((words, 2_500_000) for words in ("in millions", "€m", "($mm)", "USD mn", "Mio. EUR")),
        *((words, 2_500_000) for words in ("US$ millions", "EURm", "(m)")),
        ("GBP bn", 2_500_000_000),
        ("(EUR)", 2.5),
    ],
)
def test_the_scale_of_amounts_in_a_title_or_a_heading(load, words, amount):
    in_title = f"Holdings {words}\n" + POSITION.format("amount", 2.5)
    for text in (in_title, POSITION.format(f"Amount {words}", 2.5)):
        assert [event.amount for event in load(text).events] == [amount]


@pytest.mark.parametrize("title", ["$500 million Class M notes", "Series K of 2000", "Desk B"])
def test_a_title_that_states_no_scale(load, title):
    assert load(f"{title}\n" + POSITION.format("amount", 2.5)).events[0].amount == 2.5


def test_a_scale_leaves_what_is_not_money_alone(load):
    text = "In thousands\ndeal_id,position_id,amount,cqs,maturity_years,revision\nD,P,2,3,4,5\n"
    (position,) = load(text).events
    assert (position.amount, position.cqs, position.maturity_years) == (2000, 3, 4)
    assert position.revision == 5


def test_whether_a_title_reaches_a_later_table_is_asked_unless_it_says_so(load):
    tables = POSITION.format("amount", 2) + "\nposition_id,deal_id,amount\nQ,D,3\n"
    assert "--amounts units or --amounts thousands" in load("In thousands\n" + tables).refusals[0]
    for reading, amounts in [
        (load("In thousands\n" + tables, amounts="units"), [2000, 3]),
        (load("All amounts in thousands\n" + tables), [2000, 3000]),
    ]:
        assert [event.amount for event in reading.events] == amounts


def test_the_flag_for_amounts_spares_trapline_s_own_headings(load):
    texts = POSITION.format("amount", 2), "deal_id,month,Pool Balance\nD,2018-01,3\n"
    position, measure = load(*texts, amounts="millions").events
    assert (position.amount, measure.value) == (2, 3_000_000)


def test_a_sellers_interest_is_an_amount_or_a_percentage_by_its_cells(load):
    text = ",Jan-18,Feb-18\nSeller's Interest,$700,$800\nSeller's Interest,7.0%,8.0%\n"
    assert load(text, deal_id="X").measures == {
        "sellers_interest": [700, 800],
        "sellers_interest_pct": [7, 8],
    }


def test_a_spread_that_is_said_not_to_be_annualised_is_refused(load):
    reading = load("Excess spread (not annualised)\n" + LONG.format("Spread", "1%", "1%", "1%"))
    assert (reading.events, "is not annualised" in reading.refusals[0]) == ([], True)
