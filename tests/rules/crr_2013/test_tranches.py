from decimal import Decimal
from math import exp

import pytest
from scipy.special import betainc

from tests.support.examples import (
    collateral,
    deal,
    near,
    pool,
    position,
    refusal,
    spreads,
    status,
    weighed,
)  # fmt: skip

IRB = {"approach": "irb"}
# Table 4 by column, steps 1 to 11 and then all others, with what selects the column.
COLUMNS = {
    "A": ({"senior": True}, 6, "7 8 10 12 20 35 60 100 250 425 650 1250"),
    "B": ({}, 6, "12 15 18 20 35 50 75 100 250 425 650 1250"),
    "C": ({"senior": True}, "5.999", "20 25 35 35 35 50 75 100 250 425 650 1250"),
    "D": (
        {"resecuritisation": True, "senior": True},
        2,
        "20 25 35 40 60 100 150 200 300 500 750 1250",
    ),
    "E": ({"resecuritisation": True}, 6, "30 40 50 65 100 150 225 350 500 650 850 1250"),
}


@pytest.mark.parametrize("column", COLUMNS)
def test_every_cell_of_table_4(column):
    flags, number, printed = COLUMNS[column]
    cells = [int(cell) for cell in printed.split()]
    context = {"terms": IRB, "risk": {"effective_number": number}}
    for step, cell in enumerate(cells, 1):
        result = weighed(position(cqs=step, **flags), **context)
        assert (result.risk_weight_pct, result.rwa) == (cell, 10_600 * cell)
    for step, row in {1: 1, 2: 4, 3: 7, 4: 12}.items():
        assert (
            weighed(position(cqs=step, short_term=True, **flags), **context).risk_weight_pct
            == cells[row - 1]
        )


def test_a_senior_resecuritisation_of_resecuritisations_is_column_e():
    flags = {"resecuritisation": True, "senior": True, "underlying_resecuritisation": True}
    assert weighed(position(cqs=1, **flags), terms=IRB).risk_weight_pct == 30


@pytest.mark.parametrize(
    ("form", "weight"),
    [
        ({"largest_share_pct": "16.66"}, 7),
        ({"largest_share_pct": "16.67"}, 20),
        ({"exposures": [{"obligor": str(n), "amount": "0.1"} for n in range(6)]}, 7),
        ({"exposures": [{"obligor": str(n % 5), "amount": "0.1"} for n in range(10)]}, 20),
    ],
)
def test_the_effective_number_in_its_other_forms(form, weight):
    risk = {"effective_number": None, **form}
    assert weighed(position(cqs=1, senior=True), terms=IRB, risk=risk).risk_weight_pct == weight


@pytest.mark.parametrize(
    ("sp", "moodys", "dbrs", "irb", "standardised"),
    [
        ("AAA (sf)", "Aaa", "AAA", 12, 20),
        ("AA+sf", "Aa1", "AA (high)", 15, 20),
        ("AA-", "Aa3 (sf)", "AA (low) (sf)", 15, 20),
        ("A+", "A1", "A (high)", 18, 50),
        ("a", "A2", "A", 20, 50),
        ("A−", "A3", "A (low)", 35, 50),
        ("BBB+", "Baa1", "BBB (high)", 50, 100),
        ("BBB", "Baa2", "BBB", 75, 100),
        ("BBB-", "Baa3", "BBB (low)", 100, 100),
        ("BB+", "Ba1", "BB (high)", 250, 350),
        ("BB", "Ba2", "BB", 425, 350),
        ("BB-", "Ba3", "BB (low)", 650, 350),
        ("B+", "B1", "B (high)", 1250, 1250),
        ("NR", "WR", "NR", 1250, 1250),
    ],
)
def test_agency_ratings(sp, moodys, dbrs, irb, standardised):
    for field, symbol in {"sp": sp, "fitch": sp, "moodys": moodys, "dbrs": dbrs}.items():
        held = position(**{f"rating_{field}": symbol})
        assert (weighed(held, terms=IRB).risk_weight_pct, weighed(held).risk_weight_pct) == (
            irb,
            standardised,
        )


@pytest.mark.parametrize(
    ("symbols", "weight"),
    [
        (("A-1+", "P-1", "F1", "R-1 (middle)"), 20),
        (("A-2", "P-2", "F2", "R-2 (high)"), 50),
        (("A-3", "P-3", "F3", "R-3"), 100),
        (("B", "NP", "B", "R-4"), 1250),
    ],
)
def test_short_term_ratings(symbols, weight):
    for agency, symbol in zip(("sp", "moodys", "fitch", "dbrs"), symbols, strict=True):
        assert (
            weighed(position(short_term=True, **{f"rating_{agency}": symbol})).risk_weight_pct
            == weight
        )


def test_of_several_ratings_the_second_best_counts():
    two = {"rating_sp": "AAA", "rating_moodys": "Baa2"}
    assert weighed(position(**two)).risk_weight_pct == 100
    assert weighed(position(**two, rating_fitch="A", rating_dbrs="B")).risk_weight_pct == 50
    assert weighed(position(rating_sp="AAA", rating_moodys="WR")).risk_weight_pct == 20


def test_an_unknown_rating_is_refused_not_taken_for_unrated():
    assert "rating_sp 'Aa1' is not on the agency's scale" in refusal(position(rating_sp="Aa1"))


def test_every_cell_of_article_251():
    for resecuritised, cells in {
        False: (20, 50, 100, 350, 1250),
        True: (40, 100, 225, 650, 1250),
    }.items():
        for step, cell in enumerate(cells, 1):
            assert weighed(position(cqs=step, resecuritisation=resecuritised)).rwa == 10_000 * cell


@pytest.mark.parametrize("terms", [{}, IRB])
def test_a_1250_position_may_be_deducted_and_no_other(terms):
    held = [
        position(deduct=True, conversion_factor_pct=50),
        position(position_id="Q", cqs=1, deduct=True),
    ]
    result = status(deal(**terms), pool(), spreads(7), held)
    assert (result.deductions, result.positions[0].rwa) == (500_000, 0)
    assert result.rwa.positions == (127_200 if terms else 200_000)
    assert "position Q: deduct is ignored" in result.warnings[-1]


def test_each_position_is_rounded_half_up_before_it_is_added():
    held = [position(position_id=name, amount="0.025", cqs=1) for name in "PQ"]
    assert status(deal(), pool(), spreads(7), held).rwa.positions == Decimal("0.02")


def test_the_look_through_of_article_253():
    def weight(elected=True, **fields):
        return weighed(position(**fields), terms={"elect_look_through": elected}).risk_weight_pct

    assert weight(senior=True) == 75
    assert weight(detachment_pct=20, senior_rated_risk_weight_pct=100) == 375
    assert weight(detachment_pct=80, senior_rated_risk_weight_pct=100) == 100
    assert weight(detachment_pct=5, senior_rated_risk_weight_pct=0) == 1250
    assert weight(detachment_pct=20) is None
    assert weight(senior=True, cqs=3) == 100
    assert weight(elected=False, senior=True) == 1250


def capped(*others, risk=None, **terms):
    first_loss = position(amount=100_000_000)
    return status(
        deal(**{"elect_cap": True} | terms), pool(**risk or {}), spreads(7), first_loss, *others
    )


def test_the_cap_of_article_252():
    assert capped(elect_cap=False).rwa.positions == 1_250_000_000
    assert (capped().rwa.positions, capped().cap_relief) == (750_000_000, 500_000_000)
    assert capped(role="investor").rwa.positions == 1_250_000_000
    # 90 % at 75 and 10 % at 150.
    assert capped(risk={"delinquent_pct": 6, "high_risk_pct": 4}).rwa.positions == 825_000_000
    assert (
        capped(position(position_id="Q", amount=8_000_000, deduct=True)).rwa.positions
        == 650_000_000
    )


def test_the_cap_of_article_260():
    assert capped(risk={"k_irb_pct": 7}, **IRB).rwa.positions == 875_000_000
    assert capped(**IRB).missing == ("k_irb_pct",)


def supervisory_weight(lower, upper, k, lgd, n):
    """Art. 262(1) in floating point, on scipy's beta function."""
    h = (1 - k / lgd) ** n
    c, v = k / (1 - h), ((lgd - k) * k + 0.25 * (1 - lgd) * k) / n
    f = (v + k * k) / (1 - h) - c * c + ((1 - k) * k - v) / ((1 - h) * 1000)
    g = (1 - c) * c / f - 1
    a, b = g * c, g * (1 - c)
    d = 1 - (1 - h) * (1 - betainc(a, b, k))
    big_k = {
        x: (1 - h) * ((1 - betainc(a, b, x)) * x + betainc(a + 1, b, x) * c)
        for x in (lower, upper, k)
    }
    s = {
        x: x if x <= k else k + big_k[x] - big_k[k] + d * k / 20 * (1 - exp(20 * (k - x) / k))
        for x in big_k
    }
    return max(7, 1250 * (s[upper] - s[lower]) / (upper - lower))


FORMULA = IRB | {"elect_supervisory_formula": True}


@pytest.mark.parametrize("number", [1, 8, 100, 1_000_000])
@pytest.mark.parametrize(("lower", "upper"), [(0, 4), (3, 9), (6, 8), (8, 15), (15, 100)])
def test_the_supervisory_formula(lower, upper, number):
    risk = {"k_irb_pct": 6, "lgd_pct": 45, "effective_number": number}
    result = weighed(position(attachment_pct=lower, detachment_pct=upper), terms=FORMULA, risk=risk)
    expected = supervisory_weight(lower / 100, upper / 100, 0.06, 0.45, number)
    assert near(result.risk_weight_pct, expected)
    assert near(result.rwa, expected * 10_000, "0.006")  # with no 1.06


def test_the_supervisory_formula_at_its_edges():
    def result(*others, k=6, lgd=45, n=100, **fields):
        held = position(attachment_pct=60, detachment_pct=100, **fields)
        return status(
            deal(**FORMULA),
            pool(k_irb_pct=k, lgd_pct=lgd, effective_number=n),
            spreads(7),
            held,
            *others,
        )

    assert result(k=0).positions[0].risk_weight_pct == 7
    assert result(resecuritisation=True).positions[0].risk_weight_pct == 20
    assert result(cqs=1).positions[0].method == "RBM"
    assert result(lgd=None).missing == ("lgd_pct",)
    assert "Art. 264(2)" in result(collateral()).warnings[0]
    for undefined in (result(k=50), result(lgd=100, n=1)):
        assert undefined.positions[0].risk_weight_pct == 1250
        assert "undefined" in undefined.warnings[0]
