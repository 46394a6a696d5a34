"""What Kafka removes with time, removed now.

These use aiokafka, because the same calls in confluent-kafka 2.12 can crash the test run:
`delete_records` frees its argument once too often, and a request to a group's coordinator uses
freed memory if the broker has restarted since the client connected.
"""

import asyncio

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, RecordsToDelete
from aiokafka.protocol.admin import DeleteGroupsRequest

from tests.support.programs import wait_for

END = -1


def _ask(deployment, question):
    async def ask():
        admin = AIOKafkaAdminClient(bootstrap_servers=deployment.brokers)
        await admin.start()
        try:
            return await question(admin)
        finally:
            await admin.close()

    return asyncio.run(ask())


def expire_records(deployment, name, partitions, before=END):
    places = [TopicPartition(deployment.topic(name), number) for number in partitions]
    doomed = dict.fromkeys(places, RecordsToDelete(before))
    starts = _ask(deployment, lambda admin: admin.delete_records(doomed))
    assert any(starts.values()), "there was nothing to delete"


def expire_group(deployment):
    async def delete(admin):
        coordinator = await admin.find_coordinator(deployment.prefix)
        return await admin._send_request(DeleteGroupsRequest([deployment.prefix]), coordinator)

    def deleted():
        return _ask(deployment, delete).results == [(deployment.prefix, 0)]

    wait_for(deleted, "the group to be deleted")
