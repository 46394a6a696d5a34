"""Every named case, with the cluster that it needs. A case takes a stage, and asserts."""

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

from tests.faults import broker_faults
from tests.faults.cases import connections, lateness, liveness, refusals, safety, silence
from tests.faults.stage import OLD_TRANSACTIONS, ClusterPlan
from tests.support.local_cluster import QUICK_FAILOVER

# Quotas are averaged over 4 s, not 11, so that they bite at once.
QUICK = ClusterPlan(QUICK_FAILOVER | {"quota.window.num": 4})
KAFKAS_TIMEOUTS = ClusterPlan({})
STRICT = ClusterPlan(QUICK_FAILOVER | {"transaction.max.timeout.ms": 10_000})
# Kafka 3.9 has no eligible leader replicas, so it elects the last in-sync replica.
FIVE_AS_IN_3_9 = ClusterPlan(size=5, features=("eligible.leader.replicas.version=0",))
RACKS = {"replica.selector.class": "org.apache.kafka.common.replica.RackAwareReplicaSelector"}
PROXIED = ClusterPlan(QUICK_FAILOVER | RACKS, size=2, proxied=True)
LATE_COMMITS = lateness.late_commit, lateness.late_commit_before_a_ledger, lateness.repeated_commit


class Case(NamedTuple):
    run: Callable
    cluster: ClusterPlan


def _under_load(fault):
    @wraps(fault)
    def case(stage):
        run = stage.trial()
        run.inflict(fault)
        run.verify()

    return case


def _on(cluster, *functions, suffix=""):
    return {each.__name__.replace("_", "-") + suffix: Case(each, cluster) for each in functions}


GROUPS = {
    "failover": _on(QUICK, *(_under_load(fault) for fault, _ in broker_faults.FAULTS.values())),
    "safety": _on(
        QUICK,
        safety.changelog_made_anew,
        safety.ledger_made_anew,
        safety.input_made_anew,
        safety.input_truncated,
        safety.input_truncated_under_a_worker,
        safety.changelog_truncated,
        safety.ledger_truncated,
    )
    | _on(FIVE_AS_IN_3_9, safety.stale_end_offset),
    "lateness": _on(
        PROXIED,
        *LATE_COMMITS,
        lateness.late_claims,
        lateness.late_join,
        lateness.send_aborted,
        lateness.redrive_aborted,
        lateness.send_in_doubt,
        lateness.redrive_in_doubt,
    )
    | _on(PROXIED._replace(features=OLD_TRANSACTIONS), *LATE_COMMITS, suffix="-v3")
    | _on(ClusterPlan(size=1), lateness.epochs_run_out)
    | _on(ClusterPlan(size=1, features=OLD_TRANSACTIONS), lateness.epochs_run_out, suffix="-v3"),
    "connections": _on(
        PROXIED,
        connections.dropped_in_silence,
        connections.parted_from_a_broker,
        connections.parted_from_every_broker,
        connections.parted_in_a_take_over,
        connections.damaged_batch,
        connections.read_from_a_rack,
        connections.full_disk,
    ),
    "liveness": _on(
        QUICK,
        liveness.long_restore,
        liveness.idle_spare,
        liveness.long_outage,
        liveness.open_upstream_transaction,
        liveness.old_timestamp,
        liveness.tight_quota,
    ),
    "refusals": _on(
        QUICK,
        refusals.create_with_a_broker_down,
        refusals.weak_topic_settings,
        refusals.too_few_replicas,
    )
    | _on(
        KAFKAS_TIMEOUTS, refusals.check_after_a_broker_dies, refusals.reconcile_after_a_broker_dies
    )
    | _on(STRICT, refusals.strict_transaction_limit),
    "silence": _on(
        KAFKAS_TIMEOUTS,
        silence.silence_first_killed,
        silence.silence_coordinator_killed,
        silence.silence_first_frozen,
        silence.silence_coordinator_frozen,
    )
    | _on(ClusterPlan({"request.timeout.ms": 10_000}), silence.silence_first_frozen_tuned),
}
CASES = {name: case for group in GROUPS.values() for name, case in group.items()}
