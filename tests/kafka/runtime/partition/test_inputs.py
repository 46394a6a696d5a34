"""An input is read to its end, something befalls it, and it is examined."""

import asyncio

import pytest
from aiokafka import TopicPartition

from stream.kafka.runtime.bookmark import InputPlace
from stream.kafka.runtime.partition import inputs
from stream.kafka.runtime.wire.log import Edge, Fetched, Log
from stream.kafka.runtime.wire.record_batches import Record
from tests.support.expiry import expire_records
from tests.support.programs import wait_for

WRITTEN = 1_700_000_000_000


def read_three(logs):
    """They come in one transaction, so its marker is at offset 3."""
    logs.make("in")
    logs.configure("in", retention_ms=-1)
    logs.begin("in", b"a", b"b", b"c", timestamp=WRITTEN).commit_transaction(30)
    wait_for(lambda: logs.ask("in", lambda log, _: log.offset(Edge.END)) == 4, "the marker")
    return logs.ask("in", lambda log, topic_id: inputs.adopt(log, 4, topic_id))


def examine(logs, place, copied=False, same_id=False):
    def question(log, topic_id):
        return inputs.examine(log, place, place.topic_id if same_id else topic_id, copied)

    found = logs.ask("in", question)
    return found.place.offset, found.loss


def test_a_log_that_only_grows_and_expires_is_the_same_until_unread_input_expires(logs):
    place = read_three(logs)
    assert place.last.offset == 2
    logs.produce("in", b"d", b"e")
    assert examine(logs, place) == (4, None)
    expire_records(logs, "in", [0], before=4)
    assert examine(logs, place) == (4, None)
    expire_records(logs, "in", [0], before=5)
    offset, loss = examine(logs, place)
    assert (offset, loss.startswith("offsets 4 to 4 of")) == (5, True)


def test_a_topic_made_anew_is_known_even_if_it_is_sent_the_same_again(logs):
    place = read_three(logs)
    logs.make_anew("in")
    logs.produce("in", b"a", b"b", b"c", b"d", b"e")
    made_anew = f"{logs.topic('in')} was made anew, and what it held unread is lost"
    assert examine(logs, place) == (0, made_anew)
    assert examine(logs, InputPlace(0, place.topic_id)) == (0, made_anew)
    # As on a cluster that keeps no topic ids, and in a copy with timestamps of its own.
    assert "truncated or made anew" in examine(logs, place, same_id=True)[1]
    assert "keep offsets and timestamps" in examine(logs, place, copied=True)[1]


def test_in_a_true_copy_what_took_the_place_of_a_marker_is_not_skipped(logs):
    place = read_three(logs)
    logs.make_anew("in")
    logs.configure("in", retention_ms=-1)
    logs.produce("in", b"a", b"b", b"c", timestamp=WRITTEN)
    assert examine(logs, place, copied=True) == (3, None)
    logs.produce("in", b"d", b"e")
    assert examine(logs, place, copied=True) == (3, None)
    assert "made anew" in examine(logs, place)[1]  # the state was not copied with it


def test_a_bare_offset_beyond_the_end_is_not_adopted(logs):
    logs.make("in")
    logs.produce("in", b"a", b"b")
    place = logs.ask("in", lambda log, topic_id: inputs.adopt(log, 3, topic_id))
    assert "truncated or made anew" in examine(logs, place)[1]


class Elected(Log):
    """A log with a record for each leader epoch given. Real elections are in tests/faults."""

    def __init__(self, *epochs):
        super().__init__(None, TopicPartition("in", 0))
        self.records = [
            Record("in", 0, offset, WRITTEN + epoch, None, b"same", [], epoch)
            for offset, epoch in enumerate(epochs)
        ]

    async def offset(self, edge):
        return 0 if edge is Edge.FIRST else len(self.records)

    async def read(self, offset, most_bytes):
        return Fetched(self.records[offset:], len(self.records), held=False)


@pytest.mark.parametrize(("kept", "regrown"), [(0, 300), (7, 0), (7, 50), (7, 300), (199, 1)])
def test_after_a_truncation_the_way_on_repeats_nothing_and_skips_nothing_new(kept, regrown):
    place = asyncio.run(inputs.adopt(Elected(*[1] * 200), 200, "id"))
    log = Elected(*[1] * kept, *[2] * regrown)
    found = asyncio.run(inputs.examine(log, place, "id", copied=False))
    assert (found.place.offset, "truncated" in found.loss) == (kept, True)
