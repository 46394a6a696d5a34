"""Logs that are not what the worker left. Nothing may be published twice, or lost in silence."""

import signal
from contextlib import contextmanager

from tests.faults.administration import UNCLEAN, elect, reassign
from tests.faults.cases.desk import Desk
from tests.faults.trial import catch_up
from tests.support import examples
from tests.support.programs import wait_for


def stale_end_offset(stage):
    """The changelog's leader restarts alone, and knows only its last checkpoint."""
    cluster, desk = stage.cluster, Desk(stage)
    changelog = desk.deployment.topic("state-changelog")
    # Broker 3 holds both, so that all else keeps two replicas when the changelog has none.
    all_else = {place: [1, 2, 3] for place in cluster.placements()}
    reassign(cluster, all_else | {(changelog, 0): [5, 4, 3]})
    desk.open()
    last = cluster.brokers[5]
    checkpoint = last.data / "replication-offset-checkpoint"

    def past_the_first_commits():
        text, rows = checkpoint.read_text(), desk.deployment.read("state-changelog")
        ends = [int(line.split()[2]) for line in text.splitlines() if line.startswith(changelog)]
        return ends and ends[0] > rows[-1].offset() and text

    earlier = wait_for(past_the_first_commits, "a checkpoint")
    desk.send_positions(3)
    desk.catch_up()
    desk.worker.kill()
    for number in (3, 4, 5):
        cluster.brokers[number].kill()
        cluster.wait_until_missed(cluster.brokers[number])
    checkpoint.write_text(earlier)  # as if it had died before it wrote the next
    last.start()
    cluster.leader(changelog)

    worker = desk.start(TRAPLINE_STALL_TIMEOUT=5)
    wait_for(
        lambda: worker.get("/readyz")[0] == 200 or worker.get("/healthz")[0] == 503,
        "the worker to trust the changelog, or to report that it waits",
    )
    cluster.heal()
    desk.send_positions(3)
    desk.assert_all_is_right()


def _make_anew(desk, name):
    desk.deployment.delete_topic(name)
    desk.deployment.create()


def changelog_made_anew(stage):
    """The changelog is deleted and created under a live worker, which later restarts."""
    desk = Desk(stage).open()
    _make_anew(desk, "state-changelog")
    desk.send("events", examples.deal(deal_id="OTHER"))
    if catch_up(desk.deployment, desk.worker):
        desk.stop()
    desk.start()
    desk.send_deal()
    desk.assert_right_or_stopped(desk.deployment.topic("state-changelog"))


def ledger_made_anew(stage):
    """capital-events is deleted and created while the worker is stopped."""
    desk = Desk(stage).open()
    desk.stop()
    _make_anew(desk, "capital-events")
    _carry_on(desk, "capital-events")


def input_made_anew(stage):
    """An input is created anew while the worker is stopped, and gets more than it held."""
    desk = Desk(stage).open()
    desk.send_positions(5, "positions")
    desk.catch_up()
    desk.stop()
    _make_anew(desk, "positions")
    desk.send_positions(30, "positions")
    _carry_on(desk, "positions")


def _carry_on(desk, damaged):
    if not desk.worker.alive:
        desk.start()
    desk.send_positions(3)
    if desk.assert_right_or_stopped(desk.deployment.topic(damaged)):
        done = desk.deployment.run("reconcile", "--wait", 0, status=None)
        assert done.returncode != 0, f"reconcile sees nothing wrong: {done.stdout}"


@contextmanager
def _losing_what_is_written(cluster, topic):
    """A replica that missed these writes is then made leader, and the others truncate to it."""
    *ahead, behind = cluster.brokers.values()
    behind.kill()
    cluster.wait_until_missed(behind)
    yield
    for broker in ahead:
        broker.freeze()
    behind.start()
    cluster.wait_until_missed(*ahead)
    elect(cluster, UNCLEAN, {(topic, 0): len(cluster.brokers)})
    cluster.heal()


def _truncate(stage, name):
    desk = Desk(stage).open()
    desk.stop()
    with _losing_what_is_written(stage.cluster, desk.deployment.topic(name)):
        desk.send_positions(5)
        desk.start()
        desk.catch_up()
        desk.stop()
    return desk


def input_truncated(stage):
    """An unclean election cuts `events` short, and it grows past its old end."""
    desk = _truncate(stage, "events")
    desk.send_positions(30)
    _carry_on(desk, "events")


def input_truncated_under_a_worker(stage):
    """The same, between two fetches of a worker that keeps its place in the group."""
    desk = Desk(stage)
    with _losing_what_is_written(stage.cluster, desk.deployment.topic("events")):
        desk.open(TRAPLINE_SESSION_TIMEOUT=120)
        desk.worker.process.send_signal(signal.SIGSTOP)
    desk.send_positions(30)
    desk.worker.process.send_signal(signal.SIGCONT)
    _carry_on(desk, "events")


def changelog_truncated(stage):
    """An unclean election leaves the state behind the ledger."""
    _carry_on(_truncate(stage, "state-changelog"), "state-changelog")


def ledger_truncated(stage):
    """An unclean election leaves the ledger behind the state."""
    _carry_on(_truncate(stage, "capital-events"), "capital-events")
