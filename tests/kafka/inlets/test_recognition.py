import json

import pytest

from stream.events.refusal import Refusal
from stream.kafka import envelope
from tests.support.examples import position
from tests.support.inlets import KEY, change, reason, record

FRAME = b"\0\0\0\0\7"


@pytest.mark.parametrize(
    ("sent", "seems", "setting"),
    [
        (FRAME + b"\2D\2P", "in Schema Registry framing", "registry"),
        (FRAME + json.dumps(position()).encode(), "in Schema Registry framing", "registry"),
        (FRAME + json.dumps(change("c")).encode(), "Debezium in Schema", "registry-debezium"),
        ({"schema": {}, "payload": position()}, "a Kafka Connect record", "connect"),
        (position(__deleted="false"), "a flattened Debezium row", "connect"),
        ({"schema": {}, "payload": change("c")}, "a Debezium change event", "debezium"),
        (change("d", KEY), "a Debezium change event", "debezium"),
        ({"specversion": "1.0", "type": "a.b"}, "a structured CloudEvent", "cloudevents"),
    ],
)
def test_a_dead_letter_names_the_format_and_its_setting(sent, seems, setting):
    given = reason("json", record(sent))
    assert given.startswith(f"this seems to be {seems}")
    assert f"needs --positions-format {setting}:" in given
    with pytest.raises(Refusal, match=f"this seems to be {seems}.*only inlets unwrap"):
        envelope.admit(record(sent, topic="events"), None)


def test_a_tombstone_and_a_container_file_are_named():
    assert reason("json", record(None, KEY)).startswith("this is a tombstone")
    assert "an Avro container file, which is not read" in reason("json", record(b"Obj\1\4"))


@pytest.mark.parametrize(
    "sent", [b"{", b"\0", position(amount="-1"), json.dumps(position()).encode("utf-16-be")]
)
def test_ordinary_mistakes_are_not_taken_for_a_format(sent):
    assert "seems" not in reason("json", record(sent))
