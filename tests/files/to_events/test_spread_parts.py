import pytest

from stream.rules.exact import exact
from tests.files.reading import numbers, quarter


def statement(**rows):
    """A label's underscores are spaces. One figure stands for all three months."""
    lines = [",Jan-18,Feb-18,Mar-18"]
    for label, figures in rows.items():
        cells = figures.split() if " " in figures else [figures] * 3
        lines.append(",".join([label.replace("_", " "), *cells]))
    return "\n".join(lines)


COSTS = {"Coupon": "3%", "Servicing_Fee": "2%", "Net_Credit_Losses": "4%"}
DEDUCTED = {label: f"({figure})" for label, figure in COSTS.items()}
GROSS, NET = "13% 12% 11%", "9% 8% 7%"


@pytest.mark.parametrize(
    "rows",
    [
        {"Yield": GROSS, **COSTS},
        {"Yield": GROSS, **DEDUCTED},
        {"Net_Portfolio_Yield": NET, **COSTS},
        {"Portfolio_Yield": NET, "Base_Rate": "5%"},
        {"Portfolio_Yield": NET, "Less:_Base_Rate": "-5%"},
        {"Gross_Yield": GROSS, "Charge-offs": "4%", "Base_Rate": "5%"},
        {"Gross_Yield": GROSS, "Portfolio_Yield": NET, **COSTS, "Base_Rate": "5%"},
        {"Gross_Yield": GROSS, "Gross_Charge-offs": "5%", "Recoveries": "(1%)", "Base_Rate": "5%"},
        {"Portfolio_Yield": NET, **COSTS, "Excess_Spread": "n/a n/a 2%"},
        {"Portfolio_Yield": GROSS, **COSTS, "Excess_Spread": "n/a n/a 2%"},
        {"Portfolio_Yield": NET, **COSTS, "3-Month_Average_Excess_Spread": "n/a n/a 3%"},
        {"Yield": GROSS, **COSTS, "Net_Credit_Losses": "(4%)", "Excess_Spread": "4% n/a n/a"},
        {"Yield": GROSS, **COSTS, "Number_of_accounts": "9"},
    ],
)
def test_parts_as_reports_print_them(load, rows):
    reading = load(statement(**rows), deal_id="X")
    assert reading.spreads == {"X": quarter("4 3 2")}
    for event in reading.of("excess_spread"):
        assert event.spread_from_parts() in (None, exact(reading.spreads["X"][event.month]))


@pytest.mark.parametrize(
    ("rows", "doubt", "options"),
    [
        ({"Portfolio_Yield": NET, **COSTS}, "'Portfolio Yield' could be before", {"yields": "net"}),
        ({"Portfolio_Yield": GROSS, **COSTS}, "--yield gross", {"yields": "gross"}),
        ({"Yield": GROSS, **COSTS, "Net_Credit_Losses": "(4%)"}, "--costs", {"costs": "unsigned"}),
        ({"Yield": GROSS, **DEDUCTED, "Coupon": "3%"}, "is -2", {"costs": "unsigned"}),
        ({"Yield": GROSS, **COSTS, "Swap_cost": "0%"}, "Swap", {"ignore_columns": ("swap cost",)}),
        (
            {"Yield": "0.13 0.12 0.11", "Coupon": "0.03", "Servicing": "0.02", "Losses": "0.04"},
            "looks like a fraction",
            {"percent": "fractions"},
        ),
        (
            {"Yield": GROSS, **COSTS, "Excess_Spread_%": "400 300 200"},
            "but its parts give 4",
            {"ignore_columns": ("Excess Spread %",)},
        ),
    ],
)
def test_parts_that_can_be_read_in_two_ways_are_asked_about(load, rows, doubt, options):
    asked = load(statement(**rows), deal_id="X")
    assert asked.events == []
    assert doubt in asked.refusals[0]
    assert load(statement(**rows), deal_id="X", **options).spreads == {"X": quarter("4 3 2")}


@pytest.mark.parametrize(
    "rows",
    [
        {"Yield": "13% 12% 6%", **COSTS, "Net_Credit_Losses": "4% 4% (1%)"},
        {"Yield": "13% 12% 6%", **DEDUCTED, "Net_Credit_Losses": "(4%) (4%) 1%"},
    ],
)
def test_a_month_of_net_recoveries_is_income(load, rows):
    assert load(statement(**rows), deal_id="X").spreads == {"X": quarter("4 3 2")}


def test_a_negative_cost_under_its_own_field_name_stays_as_written(load):
    text = "month,yield_pct,coupon_pct,servicing_fee_pct,net_losses_pct\n2018-01,10,-0.5,2,4\n"
    assert load(text, deal_id="X").spreads == {"X": {"2018-01": 4.5}}


def test_parts_that_contradict_one_another_give_no_spread(load):
    reading = load(statement(Gross_Yield=GROSS, Base_Rate="9%", **COSTS), deal_id="X")
    assert reading.of("excess_spread") == []
    assert "contradict" in reading.refusals[0]


def test_the_yield_and_the_base_rate_are_measures_too(load):
    assert load(statement(Portfolio_Yield=NET, Base_Rate="(5%)"), deal_id="X").measures == {
        "base_rate_pct": numbers("5 5 5"),
        "portfolio_yield_pct": numbers("9 8 7"),
    }


def test_a_footnote_about_losses_puts_a_plain_yield_in_doubt(load):
    text = statement(Yield=NET, **COSTS) + "\nNote: the yield is shown net of credit losses"
    assert "--yield net" in load(text, deal_id="X").refusals[0]
