from decimal import Decimal

from stream import ReadOptions, replay


def test_a_table_in_the_style_of_a_known_trust(tmp_path):
    (path := tmp_path / "statement.csv").write_text(
        "Monthly Period: January 2021\n"
        ",January Monthly Period,December Monthly Period,November Monthly Period\n"
        "(a) - (b) = Excess Spread Percentage,2.9%,3.5%,4.1%\n"
    )
    (deal,) = replay(path, options=ReadOptions(deal_id="X", trigger_pct=Decimal(0))).deals
    assert (deal.month, deal.average_pct) == ("2021-01", Decimal("3.5"))
