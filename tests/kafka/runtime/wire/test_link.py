import asyncio
from unittest.mock import Mock

import pytest
from aiokafka import TopicPartition, errors

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.link import Link

EVENTS = TopicPartition("events", 2)


@pytest.mark.parametrize("code", [2, 5, 6, 13, 19, 51, 74, 75, 78, 89])
def test_what_kafka_calls_retriable_is_tried_again(code):
    assert not Link(Mock()).accepts(errors.for_code(code), EVENTS)


@pytest.mark.parametrize(
    ("code", "words", "is_final"),
    [
        (29, "grant Write on topic events", True),
        (32, "message.timestamp.before.max.ms", True),
        (45, "events partition 2 has forgotten this producer, or lost records", False),
        (999, "Kafka answers UnknownError for events partition 2", False),
    ],
)
def test_a_refusal_names_its_cause(code, words, is_final):
    with pytest.raises(Refused, match=words) as raised:
        Link(Mock(), "Write").accepts(errors.for_code(code), EVENTS)
    assert raised.value.is_final == is_final


def test_a_command_gives_up_with_what_it_was_waiting_for():
    link = Link(Mock(), patience=0.01)

    async def attempt():
        link.accepts(errors.NotEnoughReplicasError, EVENTS)

    with pytest.raises(KafkaProblem, match="events partition 2 has fewer in-sync replicas"):
        asyncio.run(link.persist(attempt))
