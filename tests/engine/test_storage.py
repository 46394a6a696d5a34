import json
from decimal import Decimal

import pytest

from stream.engine import storage
from stream.engine.book import Book
from stream.events.decode import validate
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.bookmark import KEY, Bookmark
from tests.support.examples import position
from tests.support.programs import ROOT


def test_format_1_loads_whole():
    stored, book = json.loads((ROOT / "tests/data/changelog-format-1.json").read_text()), Book()
    for row in stored["rows"]:
        key, value = row["key"].encode(), row["value"] and row["value"].encode()
        if key == KEY:
            mark = Bookmark.decode(value)
            assert (mark.partitions, mark.offsets) == (3, (stored["offset"], 0, 0))
        else:
            storage.restore(book, key, value)
    (result,) = book.results()
    assert (result.name, result.average_pct, result.level, result.sequence) == (
        "Illustrative é",
        4,
        "B",
        8,
    )
    # 75 million, 15 % of 750 million, and 600,000 of a BBB tranche left uncovered.
    assert result.rwa.total == 188_100_000
    assert book.join_up("D").lgd_pit_pct == Decimal("37.5")
    assert book.apply(validate(position(position_id="GONE", revision=1))).outcome == "stale"
    (event,) = book.apply(validate(position(position_id="NEW", cqs=3))).capital_events
    assert (event.sequence, event.rwa_before) == (9, 188_100_000)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        (b"deal\tD\t", b'{"format":4,"revision":null,"event":{}}', "format 4"),
        (b"deal\tD\t", b'{"other":1}', "not written by Trapline"),
        (b"other", b'{"format":1,', "not written by Trapline"),
    ],
)
def test_newer_or_foreign_state_is_refused(key, value, cause):
    with pytest.raises(storage.UnreadableState, match=cause):
        storage.restore(Book(), key, value)


def test_newer_offsets_are_refused():
    with pytest.raises(KafkaProblem, match="format 3"):
        Bookmark.decode(b'{"format": 3}')
