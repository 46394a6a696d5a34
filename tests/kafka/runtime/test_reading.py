import asyncio
import socket

import pytest

from stream.kafka.runtime.reading import OpenTransaction, reader


async def values(source, **options):
    return [record.value async for records in source.to_the_end(**options) for record in records]


def test_only_committed_records_are_read_and_an_open_transaction_shows(logs):
    logs.make("in")
    logs.begin("in", b"aborted").abort_transaction(30)
    logs.begin("in", b"a").commit_transaction(30)
    upstream = logs.begin("in", b"b")
    logs.produce("in", b"c")

    async def read():
        async with reader(logs.connection, [(logs.topic("in"), 0)]) as source:
            assert await values(source) == [b"a"]
            ends = await source.end_offsets(), await source.true_end_offsets()
            assert [list(each.values()) for each in ends] == [[4], [6]]
            with pytest.raises(OpenTransaction, match="partition 0 is held at offset 4"):
                await values(source, settled=True, wait_seconds=0)
            upstream.commit_transaction(30)
            while not (polled := await source.poll()):
                pass
            assert [record.value for record in polled[0]] == [b"b", b"c"]

    asyncio.run(read())


def test_a_first_broker_that_never_answers_is_passed_over(logs):
    logs.make("in")
    logs.produce("in", b"a")

    async def read(brokers):
        async with reader({"bootstrap_servers": brokers}, [(logs.topic("in"), 0)]) as source:
            return await values(source)

    with socket.create_server(("127.0.0.1", 0)) as frozen:
        silent = [f"127.0.0.1:{frozen.getsockname()[1]}"] * 2
        assert asyncio.run(read(",".join([*silent, logs.brokers]))) == [b"a"]
