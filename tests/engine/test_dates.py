from datetime import date, timedelta

import pytest

from stream.engine import storage
from stream.engine.book import Book
from stream.events.decode import validate
from stream.files.source import today
from tests.support.examples import deal, deletion, position, refusal, replay, spread, status

MARCH, JUNE = "2018-03-31", "2018-06-30"
INVESTOR = deal(role="investor")


def held(amount, **fields):
    return position(amount=amount, cqs=3, **fields)


def gone(**fields):
    return deletion(position()) | fields


@pytest.mark.parametrize(
    ("versions", "amount"),
    [
        ([held(2, as_of=JUNE), held(1, as_of=MARCH, revision=9)], 2),
        ([held(1, as_of=MARCH, revision=9), held(2, as_of=JUNE, revision=1)], 2),
        ([held(2, as_of=JUNE, revision=2), held(1, as_of=JUNE, revision=1)], 2),
        ([held(1, as_of=JUNE), held(2, as_of=JUNE)], 2),
        ([gone(as_of=JUNE), held(1, as_of=MARCH)], None),
        ([held(2, as_of=JUNE), gone(as_of=MARCH)], 2),
        # An undated event applies, and the marks seen before it still hold off stale ones.
        ([held(1, as_of=JUNE, revision=5), held(2, revision=1)], 2),
        ([held(1, as_of=JUNE), held(2), held(3, as_of=MARCH)], 2),
        ([held(1, as_of=JUNE), gone(), held(3, as_of=MARCH)], None),
        ([held(1, revision=5), held(2, as_of=JUNE), held(1, revision=5)], 2),
        ([held(1, as_of=JUNE, revision=1), held(2), held(1, as_of=JUNE, revision=1)], 2),
    ],
)
def test_which_version_counts(versions, amount):
    assert [each.amount for each in status(INVESTOR, versions).positions] == (
        [amount] if amount else []
    )


def test_two_versions_under_one_date_and_revision_conflict():
    assert "conflicts" in refusal(held(1, as_of=JUNE, revision=1), held(2, as_of=JUNE, revision=1))


def test_a_day_that_has_not_begun_is_refused():
    assert replay(held(1, as_of=today())).deals[0].as_of is not None
    for event in (held(1), gone()):
        assert "has not begun" in refusal(event | {"as_of": today() + timedelta(2)})


def test_months_take_no_date():
    assert "unknown field 'as_of'" in refusal(deletion(spread("2018-01", 1)) | {"as_of": JUNE})


def test_a_deal_is_as_of_its_latest_input():
    assert status(INVESTOR, held(1)).as_of is None
    assert status(INVESTOR, held(1, as_of=MARCH), spread("2018-02", 1)).as_of == date(2018, 3, 31)
    assert status(INVESTOR, held(1, as_of=MARCH), spread("2018-04", 1)).as_of == date(2018, 4, 30)
    assert status(INVESTOR, held(1, as_of=MARCH), held(2)).as_of is None
    events = replay(INVESTOR, held(1, as_of=MARCH), gone(as_of=JUNE)).capital_events
    assert [str(event.as_of) for event in events] == ["None", MARCH, JUNE]


def test_state_follows_entities_and_not_their_versions():
    book, keys = Book(), set()
    for days in range(100):
        event = validate(held(days, as_of=date(2018, 1, 1) + timedelta(days)))
        book.apply(event)
        keys.add(storage.row_key("D", event.entity))
    state = book.deals["D"]
    assert len(keys) == len(state.records) == len(state.calculation.dates.by_entity) == 1
