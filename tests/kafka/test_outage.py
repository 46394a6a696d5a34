from contextlib import suppress

import pytest
from confluent_kafka import Producer

from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread
from tests.support.local_kafka import IMPATIENT_CLEANER, LocalKafka
from tests.support.programs import wait_for


@pytest.fixture(scope="module")
def kafka(jvm, tmp_path_factory):
    """A broker that a test may kill, and whose files it may read."""
    with LocalKafka(tmp_path_factory.mktemp("kafka"), IMPATIENT_CLEANER) as own:
        yield own


def test_an_outage_is_logged_once_and_shows_in_the_probes(kafka, tmp_path):
    with Deployment(kafka.address, tmp_path) as deployment:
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


def test_a_worker_that_cannot_commit_is_not_healthy(deployment):
    worker = deployment.worker("--stall-timeout", 3).ready()
    deployment.delete_topic("deal-status")
    deployment.produce("events", deal(), key=b"D", client={"partitioner": "murmur2"})
    wait_for(lambda: "nothing is being committed" in worker.get("/healthz")[1], "the stall")
    assert worker.metric("trapline_worker_lag_records") == 1


def test_a_changelog_whose_markers_compaction_has_emptied_is_read(kafka, tmp_path):
    kafka.start()  # Another test may have failed while it was down.
    with Deployment(kafka.address, tmp_path, 1) as deployment:
        deployment.create().configure(
            "state-changelog",
            segment_ms=100,
            min_cleanable_dirty_ratio=0.01,
            delete_retention_ms=100,
        )
        row = {"key": b"position\tD\tP", "partition": 0}
        # A fenced producer leaves an abort marker, whose batch the cleaner keeps when it is empty.
        fenced, successor = (Producer(deployment.client | {"transactional.id": "t"}) for _ in "12")
        fenced.init_transactions(30)
        fenced.begin_transaction()
        fenced.produce(deployment.topic("state-changelog"), None, **row)
        fenced.flush(30)
        successor.init_transactions(30)

        def marker_is_empty():
            deployment.produce("state-changelog", None, **row)
            with suppress(FileNotFoundError):  # the cleaner swaps files
                segments = kafka.data.glob(f"{deployment.topic('state-changelog')}-0/*.log")
                batch = min(segments).read_bytes()[:61]
                return len(batch) == 61 and batch[22] & 0x20 and batch[57:] == bytes(4)

        wait_for(marker_is_empty, "a control batch with no records", 40)
        assert deployment.worker().ready().alive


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
