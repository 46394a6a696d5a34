"""Conditions under which a worker could stall for good."""

import re
import time
from pathlib import Path

from tests.faults.administration import quota
from tests.faults.cases.desk import Desk
from tests.faults.load import open_a_transaction
from tests.faults.trial import COMMITTED, QUICK_WORKER
from tests.support.programs import wait_for

HURRIED = {"PYTHONPATH": Path(__file__).parents[1] / "hurried"}
HURRIED_POLL_SECONDS = 5
OUTAGE_SECONDS = 80
RESTORES = "trapline_worker_recovery_duration_seconds"
WAITING_AGE = re.compile(r"^trapline_worker_\w*(?:age|waiting)\w*_seconds\S* (\S+)$", re.MULTILINE)


def long_restore(stage):
    """A restore takes several session timeouts, and must be done once."""
    desk = Desk(stage).open()
    for _ in range(30):
        desk.send_positions(40, x_note="x" * 2000)
    desk.catch_up()
    desk.stop()
    with quota(stage.cluster, desk.deployment.prefix, "consumer_byte_rate", 200_000):
        worker = desk.start()
        desk.send_positions(1)
        wait_for(lambda: worker.metric(f"{RESTORES}_count"), "the restore", 180)
        seconds = worker.metric(f"{RESTORES}_sum")
        assert seconds > 2 * QUICK_WORKER["TRAPLINE_SESSION_TIMEOUT"], "too quick to show anything"
    desk.assert_all_is_right()
    assert worker.metric(f"{RESTORES}_count") == 1, "the restore was done again"


def idle_spare(stage):
    """A spare worker is idle for longer than the poll interval, and is then needed."""
    desk = Desk(stage).open(**HURRIED)
    workers = [desk.worker, desk.start(**HURRIED).ready()]
    time.sleep(2 * HURRIED_POLL_SECONDS)
    desk.worker, owner = sorted(workers, key=lambda each: each.metric("trapline_worker_partitions"))
    owner.kill()
    desk.send_positions(3)
    desk.assert_all_is_right()


def long_outage(stage):
    """Two brokers are down until every commit has timed out, and for a poll interval more."""
    run = stage.trial(settings=QUICK_WORKER | HURRIED)
    for number in (2, 3):
        stage.cluster.brokers[number].kill()
    time.sleep(OUTAGE_SECONDS)
    stage.cluster.heal()
    run.settle()
    run.verify()


def open_upstream_transaction(stage):
    """Input waits behind a transaction, which must show in lag, in its age and in reconcile."""
    desk = Desk(stage).open()
    worker, blocker = desk.worker, open_a_transaction(desk.deployment)
    desk.send_positions(3)
    wait_for(lambda: worker.metric("trapline_worker_lag_records") >= 3, "the lag to show", 30)

    def oldest():
        return max(map(float, WAITING_AGE.findall(worker.get("/metrics")[1])), default=0)

    wait_for(lambda: oldest() > 2, "the age of the waiting input to show", 30)
    report = desk.deployment.run("reconcile", "--wait", 1, status=1).stdout
    assert "transaction" in report, report
    blocker.abort_transaction(60)
    desk.assert_all_is_right()
    wait_for(lambda: oldest() < 2, "the age to fall")


def old_timestamp(stage):
    """A record waits for longer than `events` allows a timestamp to be old."""
    desk = Desk(stage).open()
    desk.stop()
    desk.send_positions(1, "positions")
    desk.deployment.configure("events", message_timestamp_before_max_ms=3000)
    time.sleep(3)
    desk.start()
    desk.assert_right_or_stopped("message.timestamp.before.max.ms")


def tight_quota(stage):
    """Under a producer quota of 50 KiB/s, a backlog of 8,000 is too much for one transaction."""
    desk = Desk(stage)
    desk.send_deal()
    desk.send_positions(8000)
    with quota(stage.cluster, desk.deployment.prefix, "producer_byte_rate", 50 * 1024):
        worker = desk.start(TRAPLINE_TRANSACTION_TIMEOUT=5)
        wait_for(lambda: worker.metric(COMMITTED) > 100 or not worker.alive, "a commit", 120)
        assert worker.metric(COMMITTED) < 8000, "the quota held nothing back"
    desk.assert_all_is_right()
