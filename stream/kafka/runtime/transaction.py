"""The commit protocol, top to bottom."""

import asyncio
from collections.abc import Mapping
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.partitioner import murmur2

from stream.kafka.runtime.job import Staged

TIMEOUT_SECONDS = 30


def partition_for(key: bytes, partitions: int) -> int:
    """Where Kafka's own clients send a key."""
    hashed: int = murmur2(key)
    return (hashed & 0x7FFFFFFF) % partitions


def new_producer(
    connection: Mapping[str, Any], transactional_id: str, timeout_seconds: float = TIMEOUT_SECONDS
) -> AIOKafkaProducer:
    return AIOKafkaProducer(
        **connection,
        transactional_id=transactional_id,
        transaction_timeout_ms=int(timeout_seconds * 1000),
        max_batch_size=512 * 1024,
        # A broker often asks for a retry while it finishes the previous transaction.
        retry_backoff_ms=10,
    )


async def commit(producer: AIOKafkaProducer, staged: Staged) -> None:
    """All of it becomes visible to `read_committed` consumers, or none of it does."""
    await producer.begin_transaction()
    deliveries = []
    try:
        for (topic, partition), records in staged.items():
            # Whole batches: a future for each record would halve the rate.
            batch = producer.create_batch()
            for key, value, headers, timestamp in records:
                while not batch.append(timestamp=timestamp, key=key, value=value, headers=headers):
                    deliveries.append(await producer.send_batch(batch, topic, partition=partition))
                    batch = producer.create_batch()
            deliveries.append(await producer.send_batch(batch, topic, partition=partition))
        # aiokafka would commit after a failed delivery, and that batch would be lost.
        await asyncio.gather(*deliveries)
    finally:
        for delivery in deliveries:
            delivery.cancel()
    await producer.commit_transaction()


async def abandon(producer: AIOKafkaProducer) -> None:
    """Close without flushing, which would wait for ever on a broker that is down."""
    if sender := producer._sender.sender_task:
        sender.cancel()
    await producer.stop()
