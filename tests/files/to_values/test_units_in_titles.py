from decimal import Decimal

import pytest

from stream import replay
from tests.support.examples import deal

TERMS = deal(deal_id="X", currency="USD")
POOL = "deal_id,investors_interest,originators_interest,average_risk_weight_pct\nX,900,100,75\n"


def under(title, table, folder):
    (path := folder / "table.csv").write_text(f'"{title}"\n{table}')
    return replay(TERMS, path)


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        ("(b) Pool balances", 1),
        ("(m) Pool balances", 1),
        ("Pool balances (b)", 1),
        ("Store cards (M&S Bank)", 1),
        ("Pool balances (m)", 10**6),
        ("Pool balances ($b)", 10**9),
        ("Card Master Trust monthly pool balances and weights - thousands", 1000),
        ("Amounts in USD 1,000", 1000),
        ("Scale: 1,000", 1000),
        ("Bedragen in duizenden euro", 1000),
    ],
)
def test_a_title_scales_amounts_only_if_it_states_a_unit(title, scale, tmp_path):
    spread = {"type": "excess_spread", "deal_id": "X", "month": "2018-01", "excess_spread_pct": 9}
    (path := tmp_path / "pool.csv").write_text(f'"{title}"\n{POOL}')
    assert replay(TERMS, path, spread).deals[0].rwa.total == 75 * scale


def test_a_footnote_letter_in_a_heading_is_no_scale(tmp_path):
    spread = {"type": "excess_spread", "deal_id": "X", "month": "2018-01", "excess_spread_pct": 9}
    table = POOL.replace("originators_interest", "Originator's Interest (b)")
    (path := tmp_path / "pool.csv").write_text(table)
    assert replay(TERMS, path, spread).deals[0].rwa.total == 75


def test_rounding_is_not_taken_for_a_scale(tmp_path):
    (refused,) = under("Amounts rounded to the nearest thousand", POOL, tmp_path).rejected
    assert "--amounts" in str(refused)


@pytest.mark.parametrize(
    "title",
    [
        "Card Master Trust monthly excess spread history - basis points",
        "Spreads are quoted in b.p.",
        "Excess spread in hundredths of a per cent",
    ],
)
def test_basis_points_in_other_words(title, tmp_path):
    result = under(title, "Deal,Month,Excess Spread\nX,2018-01,35\n", tmp_path)
    assert result.deals[0].excess_spread_pct == Decimal("0.35")
