"""Weak topics must be refused, and every refusal must name its true cause."""

from confluent_kafka.admin import ConfigResource

from tests.faults.cases.desk import Desk
from tests.faults.trial import assert_no_traceback
from tests.support import examples
from tests.support.programs import wait_for


def create_with_a_broker_down(stage):
    """`topics create` must not settle for two replicas because the third broker is away."""
    cluster, deployment = stage.cluster, stage.deployment()
    cluster.brokers[3].kill()
    cluster.wait_until_missed(cluster.brokers[3])
    done = deployment.run("topics", "create", status=None)
    cluster.heal()
    made = {t: at for (t, _), at in cluster.placements().items() if t.startswith(deployment.prefix)}
    assert made or (done.returncode == 2 and "replica" in done.stderr), done.stderr
    for topic, placement in made.items():
        assert len(placement.replicas) == 3, f"{topic} has {len(placement.replicas)} replicas"
        (settings,) = deployment.admin.describe_configs([ConfigResource("topic", topic)]).values()
        assert settings.result(30)["min.insync.replicas"].value == "2"


def weak_topic_settings(stage):
    """`topics check` must refuse unclean elections, and writes that only one replica has."""
    for setting, value in {
        "unclean.leader.election.enable": "true",
        "min.insync.replicas": 1,
    }.items():
        deployment = stage.deployment().create()
        deployment.configure("state-changelog", **{setting: value})
        done = deployment.run("topics", "check", status=None)
        assert done.returncode == 2, f"{setting}={value} passes"
        assert setting in done.stderr, done.stderr


def _while_a_dead_broker_is_listed(stage, *command):
    """The command's message, if it fails. It may also work, as two brokers are left."""
    desk = Desk(stage).open()
    dead = stage.cluster.leader(desk.deployment.topic("events"))
    dead.kill()
    # Clients pick a broker at random, so one try could miss the dead one.
    for done in [desk.deployment.run(*command, status=None) for _ in range(4)]:
        if done.returncode:
            assert dead.address in done.stderr, f"it does not name the broker: {done.stderr}"


def check_after_a_broker_dies(stage):
    """`topics check` works, or names the dead broker."""
    _while_a_dead_broker_is_listed(stage, "topics", "check")


def reconcile_after_a_broker_dies(stage):
    """`reconcile` works, or names the dead broker."""
    _while_a_dead_broker_is_listed(stage, "reconcile")


def too_few_replicas(stage):
    """With two brokers down, the worker and `send` say so, and work resumes afterwards."""
    run = stage.trial()
    (worker,), pair = run.workers, [stage.cluster.brokers[number] for number in (2, 3)]
    for broker in pair:
        broker.kill()
    stage.cluster.wait_until_missed(*pair)
    wait_for(lambda: "replicas" in worker.log, "the worker to name the cause", 70)
    assert_no_traceback(run.deployment)
    file = examples.write_lines(stage.folder / "deal.jsonl", examples.deal())
    said = run.deployment.run("send", file, status=2, TRAPLINE_TRANSACTION_TIMEOUT=5).stderr
    assert "replicas" in said, said
    stage.cluster.heal()
    run.settle()
    run.verify()


def strict_transaction_limit(stage):
    """The brokers allow transactions of 10 s at most, and `send` works or names that limit."""
    deployment = stage.deployment().create()
    file = examples.write_lines(stage.folder / "deal.jsonl", examples.deal(), examples.pool())
    done = deployment.run("send", file, status=None)
    assert done.returncode == 0 or "--transaction-timeout" in done.stderr, done.stderr
    before = len(deployment.read("events"))
    deployment.run("send", file, TRAPLINE_TRANSACTION_TIMEOUT=10)
    assert len(deployment.wait_for_records("events", before + 2)) == before + 2
