import pytest

from tests.files.reading import numbers, quarter

POOL = "deal_id,investors_interest,originators_interest,average_risk_weight_pct\nX,{},0,75\n"


def table(top, figures):
    months = ("Jan-18", "Feb-18", "Mar-18")
    return "\n".join([top, *map(",".join, zip(months, figures.split(), strict=True))])


@pytest.mark.parametrize(
    ("top", "figures"),
    [
        ("Excess spread, per mille\nMonth,Excess Spread", "41 35 29"),
        ("Month,Excess Spread (‰)", "41 35 29"),
        ("Month,Excess Spread", "41‰ 35‰ 29‰"),
        ("Month,Excess Spread (decimal)", "0.041 0.035 0.029"),
        ("Rounded to one decimal\nMonth,Excess Spread", "4.1 3.5 2.9"),
        ("All figures in USD\nMonth,Excess Spread %", "4.1 3.5 2.9"),
        ("Month,Excess Spread,\n,$000,%", "900,4.1 800,3.5 700,2.9"),
    ],
)
def test_a_stated_unit_is_read(top, figures, load):
    assert load(table(top, figures), deal_id="X").spreads == {"X": quarter("4.1 3.5 2.9")}


def test_hundreds_under_a_per_cent_heading_are_asked_about(load):
    text = table("Month,Excess Spread %", "410 350 290")
    assert "--percent basis-points" in load(text, deal_id="X").refusals[0]
    assert load(text, deal_id="X", percent="basis-points").spreads == {"X": quarter("4.1 3.5 2.9")}
    assert load(text, deal_id="X", percent="points").spreads == {"X": quarter("410 350 290")}


@pytest.mark.parametrize(
    ("title", "amounts"), [("All figures in USD", "12 11 10"), ("In $ millions", "12e6 11e6 10e6")]
)
def test_both_answers_work_for_a_spread_that_may_be_money(title, amounts, load):
    text = table(f"{title}\nMonth,Excess Spread", "12 11 10")
    refusal = load(text, deal_id="X").refusals[0]
    assert "'Excess spread amount'" in refusal
    assert "--percent points" in refusal
    assert load(text, deal_id="X", percent="points").spreads == {"X": quarter("12 11 10")}
    as_money = load(text.replace("Spread", "spread amount"), deal_id="X")
    assert as_money.measures == {"excess_spread_amount": numbers(amounts)}


@pytest.mark.parametrize("cell", ["1.5bn", "$1.5 billion", "1500m", "EUR 1500 mn", "1500000k"])
def test_an_amount_may_carry_its_scale(cell, load):
    (pool,) = load("In thousands\n" + POOL.format(cell)).events
    assert pool.investors_interest == 1_500_000_000


def test_six_months_are_not_six_years(load):
    reading = load("deal_id,position_id,amount,maturity_years\nX,A,100,6m\n")
    assert "is scaled like an amount" in reading.refusals[0]
