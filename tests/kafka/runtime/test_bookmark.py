import json

import pytest

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.bookmark import Bookmark, InputPlace, LastRead, LedgerPlace

FORMAT_2 = (
    b'{"format":2,"partitions":6,"offsets":[12,0],"inputs":[["id",[10,"ab",3]],["other",null]],'
    b'"ledgers":[["cd",7],[null,0]],"changelog_id":"own","checksum":99}'
)


def test_format_1_gives_its_offsets_and_vouches_for_nothing_else():
    stored = Bookmark.decode(b'{"format": 1, "partitions": 6, "offsets": [12, 0, 3]}')
    assert (stored.partitions, stored.offsets, stored.has_only_offsets) == (6, (12, 0, 3), True)


def test_format_2_is_read_and_written_as_it_was_stored():
    expected = Bookmark(
        partitions=6,
        inputs=(InputPlace(12, "id", LastRead(10, "ab", 3)), InputPlace(0, "other")),
        ledgers=(LedgerPlace("cd", 7), LedgerPlace()),
        changelog_id="own",
        checksum=99,
    )
    assert Bookmark.decode(FORMAT_2) == expected
    assert json.loads(expected.encode()) == json.loads(FORMAT_2)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b'{"format": 3}', "have format 3, and this release reads up to 2"),
        (FORMAT_2.replace(b"[12,0]", b"[12]"), "not written by Trapline"),
        (b"[]", "not written by Trapline"),
        (None, "not written by Trapline"),
    ],
)
def test_anything_else_is_refused(value, cause):
    with pytest.raises(KafkaProblem, match=cause):
        Bookmark.decode(value)
