import asyncio
import socket

import pytest
from aiokafka import errors
from click.testing import CliRunner
from confluent_kafka.admin import AdminClient, ConfigResource

from stream.cli import main
from stream.kafka import connection
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire import dialling
from stream.kafka.settings import KafkaSettings
from stream.kafka.survey import Survey
from stream.kafka.tools import topic_check
from tests.support.deployment import Deployment
from tests.support.examples import deal, trapline, write_lines
from tests.support.local_cluster import LocalCluster
from tests.support.programs import free_port, wait_for


def run(deployment, *arguments, status=0):
    return trapline(*arguments, status=status, env=deployment.environment)


def test_durability_on_three_brokers(jvm, tmp_path, monkeypatch):
    with LocalCluster(tmp_path) as cluster, Deployment(cluster.address, tmp_path, 1) as ours:
        cluster.brokers[1].kill()
        cluster.wait_until_missed(cluster.brokers[1])
        assert "broker 1 is down" in run(ours, "topics", "create", "--partitions", 1).stderr
        assert sorted(cluster.placements()[ours.topic("events"), 0].replicas) == [1, 2, 3]
        events = ConfigResource("topic", ours.topic("events"))
        # A client from before the kill may go on waiting for the dead broker.
        ours.admin = AdminClient(ours.client)
        config = ours.admin.describe_configs([events])[events].result(30)
        assert config["min.insync.replicas"].value == "2"
        run(ours, "topics", "check")

        with Deployment(cluster.address, tmp_path, 1) as weak:
            weak_topics_fail_a_check_but_not_an_upgrade(weak)

        monkeypatch.setattr(topic_check, "FAILOVER_SECONDS", 0)
        cluster.brokers[2].kill()
        just_after = trapline_says(ours, "topics", "check")
        assert ("broker 2 " in just_after, "advertised" in just_after) == (True, False)
        cluster.wait_until_missed(cluster.brokers[2])
        refusal = run(ours, "topics", "check", status=2).stderr
        assert "broker 1 is down; broker 2 is down; too few replicas are in sync" in refusal


def weak_topics_fail_a_check_but_not_an_upgrade(weak):
    run(weak, "topics", "create", "--partitions", 1, "--replication-factor", 2)
    weak.configure("events", min_insync_replicas=1, unclean_leader_election_enable="true")
    weak.delete_topic("trigger-events")
    wait_for(lambda: "created" in trapline_says(weak, "topics", "create"), "the new topic")
    assert "warning: weak durability" in run(weak, "topics", "create").stderr

    def refusal():  # once whichever broker is asked has heard of the change
        said = run(weak, "topics", "check", status=2).stderr
        return "unclean" in said and said

    said, events = wait_for(refusal, "the refusal"), weak.topic("events")
    assert "replication factor 2 where 3 is possible" in said
    assert f"min.insync.replicas=1 where 2 is possible, on {events};" in said
    assert f"unclean.leader.election.enable=true, on {events};" in said
    assert weak.topic("trigger-events") not in said
    run(weak, "topics", "check", "--accept-weak-durability")
    assert "WARNING weak durability" in weak.worker().ready().log


def trapline_says(deployment, *arguments):
    """Whatever its exit status."""
    return CliRunner().invoke(main, arguments, env=deployment.environment).output


def test_one_broker_just_works_and_more_replicas_are_refused_with_the_cause(deployment):
    checked = run(deployment, "topics", "check")
    assert (checked.stderr, "with one replica" in checked.stdout) == ("", True)
    more = "--prefix", f"{deployment.prefix}-more", "--replication-factor", 3
    assert "with 3 replicas" in run(deployment, "topics", "create", *more, status=2).stderr


def test_a_frozen_first_broker_holds_up_no_command(deployment, monkeypatch):
    monkeypatch.setattr(dialling, "CONNECT_SECONDS", 3600)  # so that waiting for it would show
    with socket.create_server(("127.0.0.1", 0)) as frozen:
        brokers = "--brokers", f"127.0.0.1:{frozen.getsockname()[1]},{deployment.brokers}"
        run(deployment, "topics", "create", *brokers)
        run(deployment, "send", write_lines(deployment.folder / "in.jsonl", deal()), *brokers)
        assert '"deal_id":"D"' in run(deployment, "tail", "events", *brokers).stdout


def test_each_broker_that_fails_has_its_own_cause(monkeypatch):
    monkeypatch.setattr(dialling, "CONNECT_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        frozen, dead = f"127.0.0.1:{listener.getsockname()[1]}", f"127.0.0.1:{free_port()}"
        refusal = trapline("topics", "check", "--brokers", f"{frozen},{dead}", status=2).stderr
    assert f"{frozen}: no answer in 0.5 s; {dead}: connection refused" in refusal


def test_advertised_listeners_are_blamed_only_if_no_advertised_address_answers(brokers):
    async def check():
        nowhere = {98: ("127.0.0.1", free_port())}
        with Survey(brokers, await connection.client_options(KafkaSettings())) as survey:
            topology = await survey.topology([])
            await survey.check_advertised_addresses(
                topology._replace(brokers=nowhere | topology.brokers)
            )
            with pytest.raises(KafkaProblem, match=r"check advertised\.listeners"):
                await survey.check_advertised_addresses(topology._replace(brokers=nowhere))

    asyncio.run(check())


@pytest.mark.parametrize("kind", [errors.KafkaTimeoutError, errors.NotEnoughReplicasError])
def test_an_error_with_no_message_is_still_named(kind):
    wrapper = errors.KafkaError("Unexpected error")
    wrapper.__cause__ = kind()
    assert kind.__name__ in connection.explain(wrapper)
