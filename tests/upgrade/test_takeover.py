"""This release, on a real broker, with the topics as earlier releases left them."""

import json
import sys
from decimal import Decimal

import pytest

import stream
from tests.support import releases
from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, position
from tests.support.programs import wait_for

# Undrawn limits stay with the originator: (100 + 1,000) × 40 %. A gap releases no add-on: the
# whole 1,000 × 75 % stays.
CORRECTED = {f"UNDRAWN-{n}": ("80.00", "440.00") for n in "123"} | {"GAP": ("0.00", "750.00")}
# Does the first four deals of a partition, in order, and then no more.
HALFWAY = """
from itertools import count
from stream.cli import main
from stream.kafka.worker import processor

processor.CATCH_UP_SECONDS = -1
catch_up = processor.BookProcessor.catch_up
processor.BookProcessor.catch_up = lambda self: (
    next(vars(self).setdefault("calls", count())) >= 4 or catch_up(self)
)
main()
"""


@pytest.fixture
def left_behind(brokers, tmp_path):
    with Deployment(brokers, tmp_path, releases.PARTITIONS) as deployment:
        yield deployment.create()


def by_rule_change(deployment):
    events = deployment.values("capital-events")
    return [event for event in events if event["cause"]["type"] == "rule_change"]


def differences(deployment, wait=60):
    done = deployment.run("reconcile", "--wait", wait, "--format", "json", status=1)
    return json.loads(done.stdout)["differences"]


def test_every_deal_is_worked_out_again_without_input_and_exactly_once(left_behind):
    left_behind.delete_topic("trigger-events")
    releases.load(left_behind, releases.records("0.1.0"))
    refused = left_behind.worker()
    assert refused.process.wait(90) == 2
    assert "trigger-events: run `trapline topics create`" in refused.log
    left_behind.run("topics", "create")
    assert any(
        "GAP: its capital events add up to 0.00" in line for line in differences(left_behind, 0)
    )

    halted = left_behind.worker(program=[sys.executable, "-c", HALFWAY]).ready()
    wait_for(lambda: len(by_rule_change(left_behind)) == 3, "the first deals")
    assert any("not every deal" in line for line in differences(left_behind, 0))
    # Live input does not wait for the rest, and its deal gets the rule change first.
    left_behind.produce(
        "events",
        position(deal_id="UNDRAWN-3", amount="1", counterparty_risk_weight_pct="100"),
        partition=0,
    )
    wait_for(lambda: len(by_rule_change(left_behind)) == 4, "the deal with live input")
    assert "triggers" not in left_behind.latest("deal-status")["WAITING"]
    halted.kill()

    worker = left_behind.worker().ready()
    said = left_behind.run("reconcile", "--wait", 60).stdout
    assert "an earlier release published 22 of the events" in said
    changes = by_rule_change(left_behind)
    assert sorted((e["deal_id"], (e["rwa_before"], e["rwa_after"])) for e in changes) == sorted(
        CORRECTED.items()
    )
    statuses, ledger = left_behind.latest("deal-status"), left_behind.values("capital-events")
    assert {name: each["rwa"] and each["rwa"]["total"] for name, each in statuses.items()} == {
        **{name: after for name, (_, after) in CORRECTED.items()},
        "UNDRAWN-3": "441.00",
        "STEADY": "450700000.00",  # as published: its dated pools were dead letters, and stay so
        "TRIPPED": "75000000.00",
        "WAITING": None,
    }
    for name, each in statuses.items():
        total = sum(Decimal(e["rwa_change"]) for e in ledger if e["deal_id"] == name)
        assert total == Decimal(each["rwa"]["total"] if each["rwa"] else 0)
    assert statuses["TRIPPED"]["early_amortisation_month"] == "2018-03"
    began = [e for e in left_behind.values("trigger-events") if e["early_amortisation_month"]]
    assert [(e["deal_id"], e["cause"]["type"]) for e in began] == [("TRIPPED", "rule_change")]
    assert releases.lost_metrics(worker, releases.surface("0.1.0")["worker_metrics"]) == {}

    # A restart finds nothing more to do, and the stored revisions still hold.
    published = len(left_behind.read("deal-status"))
    assert worker.stop() == 0
    left_behind.worker().ready()
    left_behind.produce("events", position(deal_id="STEADY", position_id="GONE", revision=1))
    left_behind.run("reconcile", "--wait", 60)
    assert len(left_behind.read("deal-status")) == published
    assert "as_of" not in left_behind.run("tail", "events", "--applied").stdout

    left_behind.produce("events", pool(deal_id="GAP", as_of="2018-09-30"))
    left_behind.run("reconcile", "--wait", 60)
    left_behind.produce("capital-events", changes[0], key=changes[0]["deal_id"], partition=0)
    assert any("capital events were published" in line for line in differences(left_behind))


def test_faults_in_the_earlier_history_are_still_found(left_behind):
    stored = []
    for record in releases.records("0.1.0"):
        event = json.loads(record["value"]) if record["topic"] == "capital-events" else {}
        match event.get("deal_id"), event.get("sequence"):
            case "TRIPPED", 2:
                continue
            case "STEADY", 3:
                stored.append(record)
            case "GAP", 2:
                record["value"] = json.dumps(event | {"rwa_before": "1.00"})
        stored.append(record)
    releases.load(left_behind, stored)
    expected = [
        "TRIPPED: capital event 3 follows a gap from 2",
        "STEADY: capital event 3 is repeated",
        "GAP: capital event 2 has rwa_before 1.00, not 0.00",
    ]
    assert set(expected) <= set(differences(left_behind, 0))
    left_behind.worker().ready()
    assert set(expected) <= set(differences(left_behind))


def test_after_0_2_0_a_worker_reaches_the_verdicts_of_a_replay(left_behind):
    stored = releases.records("0.2.0")
    releases.load(left_behind, stored)
    left_behind.run("topics", "create")
    then = left_behind.latest("deal-status")
    assert [name for name, each in then.items() if each["early_amortisation_month"]] == ["RAISED"]

    # The first worker dies after one deal of each partition, so the second must read back again.
    halted = left_behind.worker(program=[sys.executable, "-c", HALFWAY.replace(">= 4", ">= 1")])
    wait_for(lambda: "trust_id" in str(left_behind.latest("deal-status")), "the first deals")
    halted.kill()
    worker = left_behind.worker().ready()
    assert "no differences" in left_behind.run("reconcile", "--wait", 60).stdout

    now = left_behind.latest("deal-status")
    assert {name: (d["state"], d["early_amortisation_month"]) for name, d in now.items()} == {
        "LOWERED": ("tripped", "2018-03"),
        "RAISED": ("ok", None),
        "LATE": ("tripped", "2018-04"),  # by a version that 0.2.0 passed over as stale
        "REFUSED": ("ok", None),  # the version that would trip it was a dead letter
        "GAP": ("unknown", None),
        "PRINTED": ("ok", None),
        "STEADY": ("ok", None),
    }
    # The printed 3 % is level C: half of 1,000 × 75 % is added.
    assert [(e["deal_id"], e["rwa_change"]) for e in by_rule_change(left_behind)] == [
        ("PRINTED", "375.00")
    ]
    told = [e for e in left_behind.values("trigger-events") if e["cause"]["type"] == "rule_change"]
    assert sorted(e["deal_id"] for e in told if e["reason"] == "early_amortisation_changed") == [
        "LATE",
        "LOWERED",
        "RAISED",
    ]
    sent = [json.loads(each["value"]) for each in stored if each["topic"] == "events"]
    replayed = stream.replay([event for event in sent if "period_months" not in event]).deals
    assert {each.deal_id: each.state for each in replayed} == {
        n: d["state"] for n, d in now.items()
    }
    assert releases.lost_metrics(worker, releases.surface("0.2.0")["worker_metrics"]) == {}

    # The amendments are stored now: after a restart a late version still finds its place.
    assert worker.stop() == 0
    left_behind.worker().ready()
    left_behind.produce("events", deal(deal_id="LOWERED", as_of="2018-03-01"))
    left_behind.run("reconcile", "--wait", 60)
    assert left_behind.latest("deal-status")["LOWERED"]["state"] == "ok"
