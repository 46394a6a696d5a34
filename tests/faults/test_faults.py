"""The short form: each fault of workers on one broker, its control, a failover, and the network."""

import pytest

from tests.faults import broker_faults, network_faults, worker_faults
from tests.faults.cases import RACKS, connections, lateness
from tests.faults.stage import OLD_TRANSACTIONS, Stage
from tests.faults.trial import IMPATIENT_BROKERS
from tests.support.local_cluster import QUICK_FAILOVER, LocalCluster
from tests.support.programs import TRAPLINE, wait_for

SEED = 20


@pytest.fixture(scope="module")
def one_broker(jvm, tmp_path_factory):
    """Every other test's broker commits as Kafka 4 does."""
    folder = tmp_path_factory.mktemp("kafka")
    with LocalCluster(folder, IMPATIENT_BROKERS, size=1, features=OLD_TRANSACTIONS) as cluster:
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


@pytest.fixture(scope="module")
def three_brokers(jvm, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kafka")
    with LocalCluster(folder, QUICK_FAILOVER | RACKS, proxied=True) as cluster:
        yield cluster


@pytest.fixture
def behind_a_proxy(three_brokers, tmp_path):
    with Stage(three_brokers, tmp_path / "logs", TRAPLINE, SEED) as stage:
        yield stage


@pytest.mark.parametrize(
    "case", [lateness.late_commit, lateness.send_aborted, connections.read_from_a_rack]
)
def test_a_named_case_of_the_network(behind_a_proxy, case):
    case(behind_a_proxy)


def test_work_goes_on_when_the_network_fails_and_a_leader_is_killed(behind_a_proxy):
    run = behind_a_proxy.trial()
    run.inflict(network_faults.storm)
    run.inflict(network_faults.connections_silenced)
    wait_for(lambda: "died in silence" in run.workers[0].log, "the cause")
    run.inflict(broker_faults.leader_killed)
    run.verify()
