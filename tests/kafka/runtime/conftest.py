import asyncio

import pytest
from aiokafka import TopicPartition
from confluent_kafka import Producer
from confluent_kafka.admin import NewTopic

from stream.kafka.runtime.wire.client import connected
from stream.kafka.runtime.wire.link import Link
from stream.kafka.runtime.wire.log import Log
from tests.support.deployment import Deployment
from tests.support.programs import wait_for


class Logs(Deployment):
    """Single partitions, made and read without starting a Trapline process."""

    def __init__(self, brokers, folder):
        super().__init__(brokers, folder, partitions=1)
        self.connection = {"bootstrap_servers": brokers}

    def make(self, name):
        topic = self.topic(name)
        self.admin.create_topics([NewTopic(topic, 1)])[topic].result(30)
        wait_for(lambda: topic in self.admin.list_topics().topics, "the topic")

    def make_anew(self, name):
        self.delete_topic(name)
        self.make(name)

    def begin(self, name, *values, **options):
        """Returns the producer, with its transaction open."""
        producer = Producer(self.client | {"transactional.id": f"{self.prefix}-upstream"})
        producer.init_transactions(30)
        producer.begin_transaction()
        for value in values:
            producer.produce(self.topic(name), value, partition=0, **options)
        producer.list_topics(self.topic(name))  # or librdkafka takes a second to look it up
        assert producer.flush(30) == 0
        return producer

    def ask(self, name, question):
        """`question` is given the partition's `Log` and its topic's id."""

        async def answer():
            topic = self.topic(name)
            async with connected(self.connection, [topic]) as client:
                log = Log(Link(client), TopicPartition(topic, 0))
                return await question(log, (await client.topic_ids())[topic])

        return asyncio.run(answer())


@pytest.fixture
def logs(brokers, tmp_path):
    with Logs(brokers, tmp_path) as fresh:
        yield fresh
