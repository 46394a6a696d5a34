"""A worker rigged to die between two steps of a commit, or built without the guarantee."""

import asyncio
import os
import signal

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from stream.cli import main
from stream.kafka.runtime import transaction
from stream.kafka.worker import processor

# The producer's method, whether to die before it or after, and the topic that it is called with.
STEPS = {
    "after begin": ("begin_transaction", "after", None),
    "after the capital events": ("send_batch", "after", "capital-events"),
    "before the changelog": ("send_batch", "before", "changelog"),
    "after the changelog": ("send_batch", "after", "changelog"),
    "after the deliveries": ("commit_transaction", "before", None),
    "after the commit": ("commit_transaction", "after", None),
}
CALLS_SURVIVED = 20


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_at(method, when, topic):
    original, calls = getattr(AIOKafkaProducer, method), 0

    async def rigged(producer, *arguments, **options):
        nonlocal calls
        counts = topic is None or arguments[1].endswith(topic)
        calls += counts
        due = counts and calls == CALLS_SURVIVED
        if due and when == "before":
            await producer.flush()
            die()
        result = await original(producer, *arguments, **options)
        if due:
            await producer.flush()  # so that the broker has seen all that came before
            die()
        return result

    setattr(AIOKafkaProducer, method, rigged)


def drop_the_guarantee():
    """At least once: outputs first, then state, with no transaction, and a kill in between."""
    commits = 0

    async def commit(producer, staged):
        nonlocal commits
        commits += 1
        due = commits >= CALLS_SURVIVED and any("capital" in topic for topic, _ in staged)
        for (topic, number), records in sorted(
            staged.items(), key=lambda item: "changelog" in item[0][0]
        ):
            if due and "changelog" in topic:
                die()
            sent = [
                await producer.send(topic, value, key, number, timestamp, list(headers))
                for key, value, headers, timestamp in records
            ]
            await asyncio.gather(*sent)

    transaction.new_producer = lambda connection, *_: AIOKafkaProducer(**connection)
    transaction.commit = commit


def fail_on(deal_id):
    original = processor.BookProcessor._apply

    def apply(self, event, record):
        outcome = original(self, event, record)
        if event.subject == deal_id and event.type == "position":
            raise ZeroDivisionError("rigged")
        return outcome

    processor.BookProcessor._apply = apply


def fail_a_delivery():
    """One batch of capital events is refused by the broker, while the others are taken."""
    original, failed = AIOKafkaProducer.send_batch, False

    async def send_batch(producer, batch, topic, *, partition):
        nonlocal failed
        if failed or "capital" not in topic:
            return await original(producer, batch, topic, partition=partition)
        failed, delivery = True, asyncio.get_running_loop().create_future()
        delivery.set_exception(MessageSizeTooLargeError())
        return delivery

    AIOKafkaProducer.send_batch = send_batch


if __name__ == "__main__":
    rig = os.environ["RIG"]
    if rig in STEPS:
        die_at(*STEPS[rig])
    elif rig == "no guarantee":
        drop_the_guarantee()
    elif rig == "failed delivery":
        fail_a_delivery()
    else:
        fail_on(rig)
    main()
