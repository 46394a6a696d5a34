import pytest

from stream import ReadOptions, replay
from tests.support.examples import deal

TERMS = deal(deal_id="X", currency="USD")


def read(text, folder):
    (path := folder / "table.csv").write_text(text)
    return replay(TERMS, path, options=ReadOptions(deal_id="X"))


@pytest.mark.parametrize(
    ("text", "spread"),
    [
        ("Month,XS\n2018-01,4\n", 4),
        (",Jan-18,Feb-18\nXS,5,4\nDQ30,1,1\n", 4),
        ("Month,Series Adjusted Portfolio Yield,Base Rate\n2018-01,18,6\n", 12),
        ("Month,30+ DPD\n2018-01,4\n", None),
        ("Month,Portfolio Yield,Base Rate,Credit impairment\n2018-01,18,6,5\n", None),
    ],
)
def test_a_short_label_is_no_deal_and_an_unknown_loss_gives_no_spread(text, spread, tmp_path):
    deals = read(text, tmp_path).deals
    assert [(deal.deal_id, deal.excess_spread_pct) for deal in deals] == [("X", spread)]
