import asyncio
import random

import pytest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record.memory_records import MemoryRecords

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import transaction
from stream.kafka.runtime.wire.causes import Refused


def staged(logs, *values):
    return {(logs.topic("out"), 0): [(b"key", value, [("name", b"x")], None) for value in values]}


def test_many_batches_arrive_whole_and_in_order_with_every_codec(logs):
    logs.make("out")
    values = [random.Random(number).randbytes(200_000) for number in range(6)]
    codecs, landed = ["none", "gzip", "snappy", "lz4", "zstd"], []

    async def note(written):
        landed.extend(written.values())

    async def write():
        for codec in codecs:
            async with transaction.producer(logs.connection, logs.prefix, 30, codec) as producer:
                await producer.commit(staged(logs, *values), note)

    asyncio.run(write())
    records = logs.wait_for_records("out", 30)
    assert [record.value() for record in records] == values * len(codecs)
    assert [record.offset() for record in records] == [at for span in landed for at in span]


def test_sequences_start_again_in_each_transaction_and_so_never_wrap(logs):
    logs.make("out")

    async def write():
        async with transaction.producer(logs.connection, logs.prefix, 30) as producer:
            for _ in range(3):
                await producer.commit(staged(logs, b"a", b"b"))

    async def batches(log, _):
        request = FetchRequest(0, 1, 2**20, 0, [(logs.topic("out"), [(0, 0, 2**20)])], "")
        answers = await log.link.ask_leaders([log.partition], lambda _: request)
        records = MemoryRecords(answers[log.partition][-1])
        return [each for each in iter(records.next_batch, None) if not each.is_control_batch]

    asyncio.run(write())
    logs.wait_for_records("out", 6)
    written = logs.ask("out", batches)
    assert [batch.base_sequence for batch in written] == [0, 0, 0]
    assert len({batch.producer_epoch for batch in written}) == 3


def test_neither_a_failed_check_nor_a_fenced_producer_publishes(logs):
    logs.make("out")

    async def refuse(_):
        raise KafkaProblem("not there")

    async def write():
        async with transaction.producer(logs.connection, logs.prefix, 30) as first:
            with pytest.raises(KafkaProblem, match="not there"):
                await first.commit(staged(logs, b"refused"), refuse)
            async with transaction.producer(logs.connection, logs.prefix, 30) as second:
                with pytest.raises(Refused, match="taken over"):
                    await first.commit(staged(logs, b"fenced"))
                await second.commit(staged(logs, b"committed"))

    asyncio.run(write())
    assert [record.value() for record in logs.wait_for_records("out", 1)] == [b"committed"]
