"""The demo on Kafka. Its tests only read, so they share one worker."""

import json

import pytest

from stream.demo import EVENTS as DEMO
from tests.support.deployment import Deployment


@pytest.fixture(scope="module")
def demo(brokers, tmp_path_factory):
    with Deployment(brokers, tmp_path_factory.mktemp("demo")) as deployment:
        deployment.create().run("send", DEMO)
        deployment.worker().ready()
        assert "no differences" in deployment.run("reconcile", "--wait", 60).stdout
        yield deployment


def by_deal(events):
    return sorted(events, key=lambda event: (event["deal_id"], event["sequence"]))


def test_the_demo_gives_the_same_results_on_kafka_as_from_files(demo):
    replayed = json.loads(demo.run("replay", DEMO, "--format", "json").stdout)
    assert by_deal(demo.values("capital-events")) == by_deal(replayed["capital_events"])
    for status in replayed["deals"]:
        del status["positions"]
    assert demo.latest("deal-status") == {each["deal_id"]: each for each in replayed["deals"]}
    assert list(demo.latest("join-ups").values()) == replayed["join_ups"]
    tailed = [json.loads(line) for line in demo.run("tail").stdout.splitlines()]
    assert by_deal(tailed) == by_deal(replayed["capital_events"])


def test_commands_on_the_live_state_agree_with_files_and_publish_nothing(demo):
    published = demo.values("capital-events")
    stress = ("stress", "--spread-fall", 2, "--downgrade", 1, "--join-up", "adverse")
    for command in (stress, ("explain", "DEMO-SINKING"), ("compare",)):
        assert demo.run(*command).stdout == demo.run(*command, DEMO).stdout
    live, filed = demo.folder / "live.csv", demo.folder / "filed.csv"
    demo.run("report", "--as-of", "2018-04", "-o", live)
    demo.run("report", "--as-of", "2018-04", "-o", filed, DEMO)
    assert live.read_bytes() == filed.read_bytes()
    assert by_deal(demo.values("capital-events")) == by_deal(published)


def test_the_worker_serves_probes_and_none_of_fausts_pages(demo):
    (worker,) = demo.services
    assert worker.get("/healthz") == (200, "ok\n")
    for path in ("/", "/table/", "/table/deals/DEMO-SINKING/", "/router/"):
        assert worker.get(path)[0] == 404
