from confluent_kafka import Producer

from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread
from tests.support.local_kafka import LocalKafka
from tests.support.programs import wait_for


def test_an_outage_is_logged_once_and_shows_in_the_probes(jvm, tmp_path):
    with LocalKafka(tmp_path) as kafka, Deployment(kafka.address, tmp_path) as deployment:
        worker = deployment.create().worker("--stall-timeout", 4).ready()
        monitor = deployment.start("serve").ready()
        kafka.kill()
        wait_for(lambda: worker.get("/healthz")[0] == 503, "/healthz to fail")
        assert worker.get("/readyz") == (503, "no broker answers\n")
        wait_for(lambda: "may be out of date" in monitor.get("/")[1], "the page to say so")
        assert monitor.metric("trapline_source_up") == 0

        kafka.start()
        deployment.produce("events", deal(), pool(), spread("2018-01", "7"))
        wait_for(lambda: '"complete"' in monitor.get("/api/deals/D")[1], "the deal")
        worker.ready().ready("/healthz")
        assert monitor.metric("trapline_source_up") == 1
        assert worker.log.count("no broker answers") == worker.log.count("the broker is back") == 1
        assert len(worker.log.splitlines()) < 12, worker.log


def test_a_worker_is_not_ready_until_it_has_recovered(deployment):
    # Recovery has to wait for an open transaction on the changelog.
    blocker = Producer(deployment.client | {"transactional.id": f"{deployment.prefix}-blocker"})
    blocker.init_transactions(30)
    blocker.begin_transaction()
    blocker.produce(deployment.topic("state-changelog"), b"never committed", b"key", partition=0)
    blocker.flush(30)
    worker = deployment.worker("--stall-timeout", 3)
    wait_for(lambda: worker.get("/healthz") == (503, "input is not being read\n"), "the stall")
    assert worker.get("/readyz") == (503, "recovering\n")
    blocker.abort_transaction(30)
    assert worker.ready().get("/healthz")[0] == 200
