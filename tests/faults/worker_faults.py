"""Faults of workers, and of what they rely on. Each takes a trial, and leaves one worker."""

import shutil
import signal
import time
from functools import partial

from tests.faults.load import open_a_transaction
from tests.faults.rigged import STEPS
from tests.faults.trial import EXPIRY_SECONDS, RIGGED, catch_up
from tests.support.expiry import expire_group
from tests.support.programs import PATIENCE_SECONDS, wait_for


def killed(run):
    run.workers.pop().kill()
    run.add_worker()


def killed_with_its_successor(run):
    """The second dies somewhere in its start-up."""
    killed(run)
    time.sleep(run.random.uniform(1, 3))
    killed(run)


def terminated(run):
    worker = run.workers.pop()
    run.add_worker()
    _stop(worker)


def _stop(worker):
    assert worker.stop() == 0, worker.log
    assert "no orderly stop" not in worker.log


def scaled_up_and_down(run):
    run.add_worker()
    run.add_worker()
    run.settle()
    run.random.shuffle(run.workers)
    run.workers.pop().kill()
    _stop(run.workers.pop())


def paused(run):
    """For up to its session timeout, so that it may or may not lose its place in the group."""
    (worker,) = run.workers
    worker.process.send_signal(signal.SIGSTOP)
    time.sleep(run.random.uniform(0.2, 2))
    worker.process.send_signal(signal.SIGCONT)


def frozen_until_replaced(run):
    frozen = run.workers.pop()
    frozen.process.send_signal(signal.SIGSTOP)
    run.add_worker()
    run.settle()
    frozen.process.send_signal(signal.SIGCONT)
    run.workers.append(frozen)
    run.settle()
    _stop(run.workers.pop(0))


def disk_lost(run):
    worker = run.workers.pop()
    worker.kill()
    assert list(worker.disk.iterdir()) == [], "a worker keeps nothing on disk"
    shutil.rmtree(worker.disk)
    run.add_worker()


def killed_after_compaction(run):
    def compacted():
        rows = [row for row in run.deployment.read("state-changelog") if row.partition() == 0]
        # Only compaction can leave rows on fewer than half of the offsets.
        return rows and len(rows) < rows[-1].offset() / 2

    wait_for(compacted, "the log cleaner")
    killed(run)


def group_offsets_expired(run):
    """What Kafka does to a group that has had no members for a week."""
    _stop(run.workers.pop())
    expire_group(run.deployment)
    run.add_worker()


def producer_ids_expired(run):
    (worker,) = run.workers
    failed = "trapline_worker_failed_commits_total"
    run.load.flowing.clear()
    assert catch_up(run.deployment, worker), worker.log
    before = worker.metric(failed)
    time.sleep(EXPIRY_SECONDS + 2)
    run.load.flowing.set()
    wait_for(lambda: worker.ready().metric(failed) > before, "the expired ids to be noticed")


def upstream_transaction_aborted(run):
    producer = open_a_transaction(run.deployment)
    time.sleep(run.random.uniform(0, 0.5))
    producer.abort_transaction(60)


def rigged(how, run):
    """A second worker joins and dies as rigged, and the first takes its partitions back."""
    worker = run.add_worker(program=RIGGED, RIG=how)
    assert worker.process.wait(PATIENCE_SECONDS) == -signal.SIGKILL, worker.log
    run.workers.pop()


# Each with the number of times that it comes in a round of the long run.
FAULTS = {
    "worker killed": (killed, 4),
    "worker killed, and its successor": (killed_with_its_successor, 1),
    "worker terminated": (terminated, 6),
    "workers scaled 1, 3, 1": (scaled_up_and_down, 1),
    "worker paused": (paused, 7),
    "worker frozen until replaced": (frozen_until_replaced, 2),
    "worker's disk lost": (disk_lost, 1),
    "worker killed after compaction": (killed_after_compaction, 1),
    "group offsets expired": (group_offsets_expired, 1),
    "producer ids expired": (producer_ids_expired, 1),
    "upstream transaction aborted": (upstream_transaction_aborted, 7),
}
# These run this checkout's code, whichever executable is under test.
RIGGED_FAULTS = {f"worker killed {step}": (partial(rigged, step), 1) for step in STEPS}
