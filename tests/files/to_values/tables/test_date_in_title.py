import pytest

from stream import replay
from tests.support.examples import deal, pool

TERMS = deal(deal_id="X", currency="USD")
POOL = pool(deal_id="X", investors_interest=900, originators_interest=100)
SPREAD = {"type": "excess_spread", "deal_id": "X", "month": "2018-01", "excess_spread_pct": 9}


def book(path, title, amount):
    path.write_text(f'"{title}"\nDeal,Position,Amount,CQS\nX,A,{amount},1\n')
    return path


@pytest.mark.parametrize(
    "title",
    ["Positions as at 28 February 2018", "As of February 28, 2018", "Reporting date: 2018-02-28"],
)
def test_the_book_with_the_later_title_counts(title, tmp_path):
    later = book(tmp_path / "a.csv", title, 50)
    earlier = book(tmp_path / "b.csv", "Holdings as at 31 January 2018", 100)
    result = replay(TERMS, POOL, SPREAD, later, earlier)
    assert (result.deals[0].rwa.positions, result.rejected) == (10, [])


def test_the_date_of_something_else_is_not_the_books(tmp_path):
    result = replay(TERMS, POOL, SPREAD, book(tmp_path / "a.csv", "Ratings as at 5 March 2018", 50))
    assert str(result.deals[0].as_of) == "2018-01-31"
