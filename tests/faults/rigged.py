"""A worker rigged to die between two steps of a commit, to fail, or to lack the guarantee."""

import asyncio
import os
import signal

from aiokafka.errors import MessageSizeTooLargeError

from stream.cli import main
from stream.kafka.runtime.transaction import Producer
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.topics import LEDGERS
from stream.kafka.worker import processor

# The producer's step after which to die, and which topics it delivers to that last time.
STEPS = {
    "after begin": ("_begin", None),
    "after the capital events": ("_deliver", lambda topic: topic.endswith("capital-events")),
    "before the changelog": ("_deliver", lambda topic: not topic.endswith("changelog")),
    "after the changelog": ("_deliver", lambda topic: topic.endswith("changelog")),
    "after the deliveries": ("_deliver", None),
    "after the commit": ("_end", None),
}
CALLS_SURVIVED = 20


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def only(records, wanted):
    return {target: some for target, some in records.items() if some and wanted(target[0])}


def die_after(step, wanted):
    original, calls = getattr(Producer, step), 0

    async def rigged(producer, *arguments, **options):
        nonlocal calls
        calls += 1
        due = calls >= CALLS_SURVIVED
        if due and wanted and (due := only(arguments[0], wanted)):
            arguments = [due]
        result = await original(producer, *arguments, **options)
        if due:
            die()
        return result

    setattr(Producer, step, rigged)


def drop_the_guarantee():
    """At least once: the ledgers are written apart from the state, and again on a retry."""
    original, commits = Producer.commit, 0

    async def commit(producer, staged, check):
        nonlocal commits
        commits += 1
        ledgers = only(staged, lambda topic: topic.endswith(LEDGERS))
        if commits < CALLS_SURVIVED or len(ledgers) < len(LEDGERS):
            return await original(producer, staged, check)
        await original(producer, ledgers)
        await original(producer, staged)
        return die()

    Producer.commit = commit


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
    original, failed = Producer._deliver, False

    async def deliver(producer, records):
        nonlocal failed
        others = only(records, lambda topic: "capital" not in topic)
        if failed or others == records:
            return await original(producer, records)
        failed = True
        await original(producer, others)
        raise Refused(MessageSizeTooLargeError, "capital-events")

    Producer._deliver = deliver


def be_slow_when_large():
    """As under a quota: a transaction of more than 25 records for one topic never ends."""
    original = Producer._deliver

    async def deliver(producer, records):
        written = await original(producer, records)
        if max(map(len, records.values())) > 25:
            await asyncio.Event().wait()
        return written

    Producer._deliver = deliver


def prepare_for_ever():
    """As when the schema registry of one inlet is away."""

    async def prepare(_, records):
        if records[0].topic.endswith("excess-spread"):
            await asyncio.Event().wait()

    processor.BookProcessor.prepare = prepare


RIGS = {
    "no guarantee": drop_the_guarantee,
    "failed delivery": fail_a_delivery,
    "slow when large": be_slow_when_large,
    "endless preparation": prepare_for_ever,
}

if __name__ == "__main__":
    rig = os.environ["RIG"]
    if rig in STEPS:
        die_after(*STEPS[rig])
    elif rig in RIGS:
        RIGS[rig]()
    else:
        fail_on(rig)
    main()
