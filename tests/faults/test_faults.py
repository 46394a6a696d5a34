"""The short form: each fault of workers on one broker, its control, and one failover."""

import pytest

from tests.faults import broker_faults, worker_faults
from tests.faults.stage import Stage
from tests.faults.trial import IMPATIENT_BROKERS
from tests.support.local_cluster import LocalCluster
from tests.support.programs import TRAPLINE

SEED = 20


@pytest.fixture(scope="module")
def one_broker(jvm, tmp_path_factory):
    with LocalCluster(tmp_path_factory.mktemp("kafka"), IMPATIENT_BROKERS, size=1) as cluster:
        yield cluster


@pytest.fixture
def run(one_broker, tmp_path):
    with Stage(one_broker, tmp_path / "logs", TRAPLINE, SEED) as stage:
        yield stage.trial()


@pytest.mark.timeout(900)
def test_nothing_is_lost_or_counted_twice_under_every_fault(run):
    for name, (fault, _) in (worker_faults.FAULTS | worker_faults.RIGGED_FAULTS).items():
        print(f"seed {SEED}: {name}")
        run.inflict(fault)
    run.inflict(broker_faults.every_broker_killed)
    run.verify()
    assert len(run.deployment.read("dead-letters")) > 50
    reasons = {event["reason"] for event in run.deployment.values("trigger-events")}
    assert reasons == {"state_changed", "early_amortisation_changed", "reserve_changed"}


def test_the_checker_fails_a_worker_built_without_the_guarantee(run):
    worker_faults.rigged("no guarantee", run)
    run.settle()
    found = "\n".join(run.violations())
    assert "a sequence number is missing or repeated in capital-events" in found
    assert "do not add up" in found
    assert "a sequence number is missing or repeated in trigger-events" in found
    assert "do not end at its status" in found
    assert "capital event" in run.deployment.run("reconcile", status=1).stdout


def test_work_goes_on_when_a_leader_of_three_replicas_is_killed(jvm, tmp_path):
    with (
        LocalCluster(tmp_path) as cluster,
        Stage(cluster, tmp_path / "logs", TRAPLINE, SEED) as stage,
    ):
        run = stage.trial()
        run.inflict(broker_faults.leader_killed)
        run.verify()
