"""Whole workers on one broker. What takes several brokers is in tests/faults."""

import json

from confluent_kafka import Producer

from tests.faults.trial import RIGGED, SHORT_SESSION
from tests.support.examples import deal, pool, position, spread
from tests.support.expiry import expire_group
from tests.support.programs import wait_for

OPENING = [deal(), pool(), spread("2018-01", "7")]


def opened(logs, *arguments):
    logs.create().produce("events", *OPENING)
    worker = logs.worker(*arguments).ready()
    logs.wait_for_records("capital-events", 1)
    return worker


def last_words(worker):
    assert worker.process.wait(60) == 2, worker.log
    assert "Traceback" not in worker.log
    return worker.log.splitlines()[-1]


def sequences(logs, count):
    values = [record.value() for record in logs.wait_for_records("capital-events", count)]
    return [json.loads(value).get("sequence") for value in values]


def copy(logs, name, keep=lambda records: records):
    """As a backup would bring a topic back: a new id, and the same records without markers."""
    records = keep(logs.read(name))
    logs.delete_topic(name)
    logs.create()
    producer = Producer(logs.client)
    for each in records:
        producer.produce(logs.topic(name), each.value(), each.key(), timestamp=each.timestamp()[1])
    assert producer.flush(30) == 0


def test_a_running_worker_stops_at_logs_that_changed_and_goes_on_when_told(logs):
    logs.environment["TRAPLINE_INSTANCE_ID"] = "only"  # so that none waits out the last's session
    worker = opened(logs)
    logs.produce("capital-events", {"written by": "someone else"})
    logs.produce("positions", position(amount=1))
    assert "capital-events partition 0 ends at offset 2 with a record" in last_words(worker)
    assert sequences(logs, 2) == [1, None]

    worker = logs.worker("--accept-changed-ledger").ready()
    assert sequences(logs, 3) == [1, None, 2]
    logs.delete_topic("positions")
    logs.create().produce("positions", position(amount=2), position(amount=3))
    assert "positions was made anew" in last_words(worker)

    logs.worker("--accept-lost-input").ready()
    assert sequences(logs, 5) == [1, None, 2, 3, 4]


def test_a_copied_changelog_is_adopted_only_if_it_is_whole_and_up_to_date(logs):
    worker = opened(logs)
    before = len(logs.read("state-changelog"))
    logs.produce("events", b"dead letter")
    logs.wait_for_records("dead-letters", 1)
    assert worker.stop() == 0

    copy(logs, "state-changelog", lambda rows: rows[:before])
    assert "dead-lettered twice" in last_words(logs.worker(*SHORT_SESSION))
    expire_group(logs)
    logs.produce("events", position())
    worker = logs.worker().ready()
    assert sequences(logs, 2) == [1, 2]
    assert "is a copy, and agrees with its logs" in worker.log
    assert worker.stop() == 0

    logs.produce("state-changelog", None, key=b"pool\tD\t")
    assert "the state is not whole" in last_words(logs.worker())


def test_input_that_waits_shows_and_holds_up_no_other_input(logs):
    logs.create().produce("excess-spread", spread("2018-02", "7"))
    upstream = logs.begin("positions", json.dumps(position()).encode())
    worker = logs.worker("--stall-timeout", 1, program=RIGGED, RIG="endless preparation").ready(
        "/metrics"
    )
    logs.produce("events", *OPENING)
    assert sequences(logs, 1) == [1]
    for name in ("positions", "excess-spread"):
        labels = f'{{partition="0",topic="{logs.topic(name)}"}}'
        age = f"trapline_worker_input_age_seconds{labels}"
        wait_for(lambda age=age: worker.metric(age) > 1, "the input to age")
        assert worker.metric(f"trapline_worker_lag_records{labels}") == 1
    wait_for(lambda: "a transaction that is still open" in worker.get("/healthz")[1], "the cause")

    upstream.commit_transaction(30)
    assert sequences(logs, 2) == [1, 2]
    wait_for(lambda: "such as a schema" in worker.get("/healthz")[1], "the other cause")
    assert worker.stop() == 0
    assert "no orderly stop" not in worker.log


def test_a_transaction_that_times_out_is_retried_smaller(logs):
    logs.create().produce("events", *OPENING, *(position(amount=n) for n in range(1, 41)))
    worker = logs.worker("--transaction-timeout", 2, program=RIGGED, RIG="slow when large")
    assert sequences(logs, 41) == list(range(1, 42))
    assert "did not confirm the records in 2 s" in worker.log


def test_a_static_member_is_replaced_without_a_rebalance_and_cannot_run_twice(logs):
    # Without its id, the second would wait out the first one's session.
    static = ("--instance-id", "only", "--session-timeout", 600, "--compression", "zstd")
    first = opened(logs, *static)
    second = logs.worker(*static).ready()
    assert "with this --instance-id" in last_words(first)
    logs.produce("events", position())
    assert sequences(logs, 2) == [1, 2]
    assert second.alive
