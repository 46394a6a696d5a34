"""Faults of brokers. Each takes a trial, and leaves the cluster whole."""

import time

from tests.faults.administration import reassign
from tests.support.local_cluster import GROUP, TRANSACTION


def _work_without(run, broker):
    """Output must resume while the broker is still away."""
    run.cluster.wait_until_missed(broker)
    run.settle()
    run.cluster.heal()


def _kill(run, broker):
    broker.kill()
    _work_without(run, broker)


def _any_leader(run):
    name = run.random.choice(["events", "state-changelog", "capital-events"])
    number = run.random.randrange(run.deployment.partitions)
    return run.cluster.leader(run.deployment.topic(name), number)


def leader_killed(run):
    """The leader of an input, the changelog or the ledger is killed."""
    _kill(run, _any_leader(run))


def transaction_coordinator_killed(run):
    """The transaction coordinator is killed."""
    _kill(run, run.cluster.coordinator(TRANSACTION, f"{run.deployment.prefix}-0"))


def group_coordinator_killed(run):
    """The group coordinator is killed."""
    _kill(run, run.cluster.coordinator(GROUP, run.deployment.prefix))


def first_broker_dead(run):
    """A worker starts while the first of --brokers is dead."""
    run.cluster.brokers[1].kill()
    run.workers.pop().kill()
    run.add_worker()
    _work_without(run, run.cluster.brokers[1])


def leader_frozen(run):
    """A leader is frozen until the others have taken over, and wakes believing that it leads."""
    broker = _any_leader(run)
    broker.freeze()
    run.cluster.wait_until_missed(broker)
    run.cluster.heal()


def broker_paused(run):
    """A broker is frozen too briefly to be missed."""
    run.random.choice(list(run.cluster.brokers.values())).freeze()
    time.sleep(run.random.uniform(0.2, 1.5))
    run.cluster.heal()


def rolling_restart(run):
    """Each broker in turn is stopped in good order, and started again."""
    for broker in run.cluster.brokers.values():
        broker.stop()
        run.cluster.heal()


def _partitions(run):
    """The deployment's, and those that decide who the coordinators are."""
    placed = run.cluster.placements()
    return sorted(place for place in placed if place[0].startswith((run.deployment.prefix, "__")))


def leaders_moved(run):
    """Every partition, the coordinators' too, draws a new leader."""
    ids = list(run.cluster.brokers)
    reassign(run.cluster, {place: run.random.sample(ids, 3) for place in _partitions(run)})


def replicas_reassigned(run):
    """Partitions leave their leader, and are then copied back to it."""
    placed, away, back = run.cluster.placements(), {}, {}
    for place in run.random.sample(_partitions(run), 8):
        leader, replicas, _ = placed[place]
        away[place] = [number for number in replicas if number != leader]
        back[place] = [leader, *away[place]]
    reassign(run.cluster, away)
    reassign(run.cluster, back)


def two_brokers_killed(run):
    """Too few replicas are left for any write."""
    pair = run.random.sample(list(run.cluster.brokers.values()), 2)
    for broker in pair:
        broker.kill()
    run.cluster.wait_until_missed(*pair)
    run.cluster.heal()


def every_broker_killed(run):
    """All brokers are killed at once."""
    for broker in run.cluster.brokers.values():
        broker.kill()
    run.cluster.heal()


# Each with the number of times that it comes in a round of the long run.
FAULTS = {
    "leader killed": (leader_killed, 2),
    "transaction coordinator killed": (transaction_coordinator_killed, 1),
    "group coordinator killed": (group_coordinator_killed, 1),
    "first broker dead": (first_broker_dead, 1),
    "leader frozen": (leader_frozen, 3),
    "broker paused": (broker_paused, 4),
    "rolling restart": (rolling_restart, 1),
    "leaders moved": (leaders_moved, 5),
    "replicas reassigned": (replicas_reassigned, 2),
    "two brokers killed": (two_brokers_killed, 1),
    "every broker killed": (every_broker_killed, 1),
}
