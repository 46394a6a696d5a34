from stream import replay
from tests.support.examples import deal, pool

TERMS = deal(deal_id="X", currency="USD")
POOL = pool(deal_id="X", investors_interest=900, originators_interest=100)
SPREAD = {"type": "excess_spread", "deal_id": "X", "month": "2018-01", "excess_spread_pct": 9}


def test_a_deals_total_is_no_position(tmp_path):
    (path := tmp_path / "book.csv").write_text(
        "Deal,Position,Date,Amount,CQS\n"
        "X,A,2018-01-31,100,1\nX,B,2018-01-31,100,1\nX,Total,2018-01-31,200,\n"
    )
    result = replay(TERMS, POOL, SPREAD, path)
    assert (result.deals[0].rwa.positions, result.rejected) == (40, [])
