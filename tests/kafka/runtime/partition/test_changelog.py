from hypothesis import given
from hypothesis import strategies as st

from stream.kafka.runtime.partition.changelog import Checksum


def total(*rows):
    checksum = Checksum()
    checksum.add((key, value, [], None) for key, value in rows)
    return checksum.total


@given(st.lists(st.tuples(st.sampled_from([b"a", b"b", b"c"]), st.none() | st.binary(max_size=4))))
def test_compaction_does_not_change_the_checksum(rows):
    compacted = [(key, value) for key, value in dict(rows).items() if value is not None]
    assert total(*rows) == total(*reversed(compacted))


def test_a_row_that_is_missing_old_or_under_another_key_changes_the_checksum():
    whole = total((b"a", b"1"), (b"b", b"2"))
    assert whole != total((b"a", b"1"))
    assert whole != total((b"a", b"1"), (b"b", b"1"))
    assert whole != total((b"a", b"2"), (b"b", b"1"))
