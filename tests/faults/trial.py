"""One run: a broker, a load, some workers, and the faults that befall them."""

import random
import shutil
import signal
import sys
import time
from contextlib import contextmanager
from functools import partial

from tests.faults import checker
from tests.faults.load import Load, abort_a_transaction
from tests.faults.rigged import STEPS
from tests.support.deployment import Deployment
from tests.support.expiry import expire_group
from tests.support.local_kafka import IMPATIENT_CLEANER, LocalKafka
from tests.support.programs import wait_for

RIGGED = [sys.executable, "-m", "tests.faults.rigged"]
SESSION_SECONDS = 3
# A quiet month in six seconds, and a log cleaner that never rests.
EXPIRY_SECONDS = 6
IMPATIENT_BROKER = {
    "transactional.id.expiration.ms": EXPIRY_SECONDS * 1000,
    "transaction.remove.expired.transaction.cleanup.interval.ms": 500,
    "producer.id.expiration.ms": EXPIRY_SECONDS * 1000,
    "producer.id.expiration.check.interval.ms": 500,
    **IMPATIENT_CLEANER,
}
COMMITTED = "trapline_worker_commit_duration_seconds_count"


@contextmanager
def trial(folder, seed):
    with (
        LocalKafka(folder, IMPATIENT_BROKER) as kafka,
        Deployment(kafka.address, folder, 6) as deployment,
    ):
        yield Trial(kafka, deployment.create(), seed)


class Trial:
    def __init__(self, kafka, deployment, seed):
        self.kafka, self.deployment, self.random = kafka, deployment, random.Random(seed)
        deployment.configure(
            "state-changelog",
            segment_ms=2000,
            min_cleanable_dirty_ratio=0.01,
            delete_retention_ms=5000,
        )
        self.load = Load(deployment, seed)
        self.load.start()
        self.workers = []
        self.add_worker()
        self.settle()

    def faults(self):
        named = {
            "SIGKILL": self.kill,
            "SIGTERM": self.terminate,
            "scale 1, 3, 1": self.scale,
            "freeze past the session timeout": self.freeze,
            "broker killed and restarted": self.restart_broker,
            "local disk lost": self.lose_disk,
            "recovery from a compacted changelog": self.recover_compacted,
            "group offsets gone": self.drop_group_offsets,
            "producer and transactional ids expired": self.quiet_month,
            "upstream transaction aborted": partial(abort_a_transaction, self.deployment),
        }
        return named | {f"killed {step}": partial(self.rig, step) for step in STEPS}

    def inflict(self, name):
        time.sleep(self.random.random())
        self.faults()[name]()
        self.settle()

    def add_worker(self, **options):
        worker = self.deployment.worker("--session-timeout", SESSION_SECONDS, **options)
        self.workers.append(worker)
        return worker

    def settle(self):
        """Every worker that should be alive is, and they commit on all partitions between them."""

        def shared_out():
            for worker in self.workers:
                worker.ready()
            owned = sum(worker.metric("trapline_worker_partitions") for worker in self.workers)
            return owned == self.deployment.partitions

        wait_for(shared_out, "the partitions to be shared out")
        for worker in self.workers:
            before = worker.metric(COMMITTED)
            wait_for(lambda w=worker, b=before: w.ready().metric(COMMITTED) > b + 5, "more commits")

    def kill(self):
        self.workers.pop().kill()
        if self.random.random() < 0.5:  # and its successor too, somewhere in its start-up
            self.add_worker()
            time.sleep(self.random.uniform(1, 4))
            self.workers.pop().kill()
        self.add_worker()

    def terminate(self):
        worker = self.workers.pop()
        assert worker.stop() == 0, worker.log
        assert "no orderly stop" not in worker.log
        self.add_worker()

    def scale(self):
        self.add_worker()
        self.add_worker()
        self.settle()
        self.random.shuffle(self.workers)
        self.workers.pop().kill()
        assert self.workers.pop().stop() == 0

    def freeze(self):
        frozen = self.workers.pop()
        frozen.process.send_signal(signal.SIGSTOP)
        self.add_worker()
        self.settle()
        frozen.process.send_signal(signal.SIGCONT)
        self.workers.append(frozen)
        self.settle()
        assert self.workers.pop(0).stop() == 0

    def restart_broker(self):
        self.kafka.kill()
        time.sleep(self.random.uniform(0, 3))
        self.kafka.start()

    def lose_disk(self):
        worker = self.workers.pop()
        worker.kill()
        assert list(worker.disk.iterdir()) == [], "a worker keeps nothing on disk"
        shutil.rmtree(worker.disk)
        self.add_worker()

    def recover_compacted(self):
        def compacted():
            rows = [row for row in self.deployment.read("state-changelog") if row.partition() == 0]
            # Only compaction can leave rows on fewer than half of the offsets.
            return rows and len(rows) < rows[-1].offset() / 2

        wait_for(compacted, "the log cleaner")
        self.kill()

    def drop_group_offsets(self):
        """What Kafka does to a group that has had no members for a week."""
        assert self.workers.pop().stop() == 0
        expire_group(self.deployment)
        self.add_worker()

    def quiet_month(self):
        (worker,) = self.workers
        failed = "trapline_worker_failed_commits_total"
        self.load.flowing.clear()
        self.drain()
        before = worker.metric(failed)
        time.sleep(EXPIRY_SECONDS + 3)
        self.load.flowing.set()
        wait_for(lambda: worker.ready().metric(failed) > before, "the expired ids to be noticed")

    def rig(self, how):
        assert self.workers.pop().stop() == 0
        rigged = self.add_worker(program=RIGGED, RIG=how)
        assert rigged.process.wait(90) == -signal.SIGKILL, rigged.log
        self.workers.pop()
        self.add_worker()

    def drain(self):
        def counts():
            return [
                w.metric("trapline_worker_lag_records") + w.metric(COMMITTED) for w in self.workers
            ]

        def quiet():
            before = counts()
            time.sleep(1.5)
            lag = sum(
                worker.ready().metric("trapline_worker_lag_records") for worker in self.workers
            )
            return counts() == before and lag == 0

        wait_for(quiet, "the backlog to drain")

    def violations(self):
        self.load.finish()
        self.drain()
        return checker.violations(self.deployment, self.load.valid)
