"""Workers under load, which faults then befall."""

import random
import sys
import uuid
from contextlib import contextmanager
from itertools import product

from confluent_kafka import Producer

from tests.faults import checker
from tests.faults.load import Load
from tests.support.local_cluster import QUICK_FAILOVER
from tests.support.local_kafka import IMPATIENT_CLEANER
from tests.support.programs import wait_for

RIGGED = [sys.executable, "-m", "tests.faults.rigged"]
# For a worker that will end without leaving its group, so that the next one does not wait long.
SHORT_SESSION = ("--session-timeout", 2)
QUICK_WORKER = {"TRAPLINE_SESSION_TIMEOUT": 2}
# A quiet month in five seconds, and a log cleaner that never rests.
EXPIRY_SECONDS = 5
IMPATIENT_BROKERS = {
    "transactional.id.expiration.ms": EXPIRY_SECONDS * 1000,
    "transaction.remove.expired.transaction.cleanup.interval.ms": 500,
    "producer.id.expiration.ms": EXPIRY_SECONDS * 1000,
    "producer.id.expiration.check.interval.ms": 500,
    **IMPATIENT_CLEANER,
    **QUICK_FAILOVER,
}
COMMITTED = "trapline_worker_records_total"


@contextmanager
def trial(cluster, deployment, seed, settings=QUICK_WORKER, network=None):
    """`settings` are the variables of every worker."""
    run = Trial(cluster, deployment, seed, settings, network)
    run.load.start()
    try:
        run.add_worker()
        run.settle()
        yield run
    finally:
        run.load.stop()


class Trial:
    def __init__(self, cluster, deployment, seed, settings, network):
        self.network = network
        self.cluster, self.deployment, self.random = cluster, deployment, random.Random(seed)
        self.load, self.workers, self._settings = Load(deployment, seed), [], settings
        deployment.configure(
            "state-changelog",
            segment_ms=4000,
            min_cleanable_dirty_ratio=0.01,
            delete_retention_ms=5000,
        )

    def inflict(self, fault):
        fault(self)
        self.settle()

    def add_worker(self, **options):
        worker = self.deployment.start("worker", **self._settings | options)
        self.workers.append(worker)
        return worker

    def settle(self):
        """Every worker that should be alive is, and commits; between them they own everything."""

        def shared_out():
            owned = [each.ready().metric("trapline_worker_partitions") for each in self.workers]
            return all(owned) and sum(owned) == self.deployment.partitions

        wait_for(shared_out, "the partitions to be shared out")
        for worker, before in [(each, each.metric(COMMITTED)) for each in self.workers]:
            wait_for(lambda w=worker, b=before: w.ready().metric(COMMITTED) > b + 3, "more commits")

    def violations(self):
        self.load.finish()
        assert catch_up(self.deployment, *self.workers), "a worker has stopped"
        return checker.violations(self.deployment, self.load.valid)

    def verify(self):
        """Ends the load, and insists on all that a trial must show."""
        found = self.violations()
        assert not found, "\n".join(found)
        assert_no_traceback(self.deployment)
        assert "no differences" in self.deployment.run("reconcile").stdout


def assert_no_traceback(deployment):
    for service in deployment.services:
        assert "Traceback" not in service.log, f"{service.log_file} has a traceback"


def catch_up(deployment, *workers):
    """Waits until all input has had its effect. False if one of the workers stops first.

    A bad record is put at the end of every input, and awaited among the dead letters. The first
    time shows that all before it is forwarded, the second that this is applied, and the third that
    the commit has reached every topic.
    """
    producer = Producer(deployment.client)

    def round_trip():
        marks = set()
        for name, number in product(checker.INPUTS, range(deployment.partitions)):
            marks.add(mark := checker.BAD + uuid.uuid4().hex.encode())
            producer.produce(deployment.topic(name), mark, partition=number)
        assert producer.flush(60) == 0

        def returned():
            return marks <= {letter.value() for letter in deployment.read("dead-letters")}

        wait_for(lambda: stopped() or returned(), "the workers to catch up")

    def stopped():
        return not all(worker.alive for worker in workers)

    for name in checker.INPUTS:
        producer.list_topics(deployment.topic(name), 60)  # or it waits a second to look them up
    for _ in range(3):
        round_trip()
    return not stopped()
