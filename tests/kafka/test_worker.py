import asyncio
import base64
import json
import time
from unittest.mock import patch

from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka.admin import NewPartitions

from stream.kafka.topics import MESSAGE_BYTES, TOPICS
from tests.faults.trial import RIGGED, SHORT_SESSION
from tests.support.deployment import Deployment
from tests.support.examples import (
    deal,
    deletion,
    finding,
    pool,
    position,
    spread,
    spreads,
    write_lines,
)
from tests.support.expiry import expire_records
from tests.support.programs import ROOT, wait_for

OPENING = [deal(), pool(), spread("2018-01", "7")]


def send(deployment, *events):
    deployment.run("send", write_lines(deployment.folder / "input.jsonl", *events))


def test_a_restarted_worker_continues_from_its_tables_not_from_the_input(deployment):
    send(deployment, deal(), pool(), spreads(5, 5))
    first = deployment.worker().ready()
    deployment.run("reconcile", "--wait", 60)
    assert first.stop() == 0
    expire_records(deployment, "events", range(3))

    send(deployment, spread("2018-03", "2"))  # (5 + 5 + 2) / 3 = 4: level B
    deployment.worker().ready()
    deployment.wait_for_records("capital-events", 2)
    last = deployment.values("capital-events")[-1]
    assert (last["sequence"], last["level_before"], last["level_after"]) == (2, "A", "B")
    assert (last["rwa_before"], last["rwa_after"]) == ("112500000.00", "187500000.00")


def test_deleting_leaves_a_closed_event_and_tombstones(deployment):
    worker = deployment.worker().ready()
    send(deployment, OPENING, finding())
    wait_for(lambda: deployment.latest("deal-status") and deployment.latest("join-ups"), "results")
    send(deployment, deletion(deal()), deletion(finding()))
    wait_for(
        lambda: not deployment.latest("deal-status") | deployment.latest("join-ups"), "tombstones"
    )
    assert [event["reason"] for event in deployment.values("capital-events")] == [
        "opened",
        "closed",
    ]
    assert json.loads(deployment.run("tail", "deal-status").stdout.splitlines()[-1]) == {
        "key": "D",
        "value": None,
    }
    assert worker.metric('trapline_worker_records_total{outcome="applied"}') == 6
    assert worker.metric("trapline_worker_capital_events_total") == 2


def test_a_bad_record_is_dead_lettered_as_it_came_and_the_stream_goes_on(deployment):
    worker = deployment.worker().ready()
    send(deployment, OPENING, position(revision=1))
    conflict = b' {"deal_id": "D", "position_id": "P", "amount": 5.10, "revision": 1}'
    bad = {
        b"\xff\xfe": ("events", "not valid JSON"),
        b"[" * 100_000: ("events", "nested too deeply"),
        None: ("events", "the record is empty"),
        json.dumps(spread("2999-01", "1")).encode(): ("events", "has not begun"),
        json.dumps(deal()).encode(): ("positions", "type must be position"),
        conflict: ("positions", "revision 1 conflicts"),
    }
    for value, (topic, _) in bad.items():
        deployment.produce(topic, value, key=b"their key", partition=1)
    deployment.produce(
        "excess-spread", {"deal_id": "D", "month": "2018-02", "excess_spread_pct": 1}
    )

    letters = deployment.wait_for_records("dead-letters", len(bad))
    assert {letter.value() for letter in letters} == set(bad)
    for letter in letters:
        topic, cause = bad[letter.value()]
        headers = dict(letter.headers())
        assert letter.key() == b"their key"
        assert cause in headers["reason"].decode()
        assert headers["source"].decode().startswith(f"{deployment.topic(topic)}:1:")
    wait_for(lambda: deployment.latest("deal-status")["D"]["month"] == "2018-02", "the next record")
    assert worker.metric("trapline_worker_dead_letters_total") == len(bad)


def test_a_record_that_unpacks_past_every_limit_does_not_block_its_partition(deployment):
    codecs = ["gzip", "lz4", "snappy", "zstd"]
    for codec in codecs:
        values = b" " * (2 * MESSAGE_BYTES), *(event | {"deal_id": codec} for event in OPENING)
        client = {"compression.type": codec}
        deployment.produce("events", *values, key=codec, partition=0, client=client)
    deployment.worker().ready()
    letters = deployment.wait_for_records("dead-letters", len(codecs))
    assert [letter.key().decode() for letter in letters] == codecs
    assert {dict(letter.headers())["truncated"] for letter in letters} == {b"true"}
    opened = deployment.wait_for_records("capital-events", len(codecs))
    assert sorted(event.key().decode() for event in opened) == codecs


def test_a_header_name_that_is_not_text_does_not_block_its_partition(deployment):
    class NotText(str):
        def encode(self, *_):
            return b"\xff\xfe"

    async def produce():  # librdkafka's Python client cannot write one
        async with AIOKafkaProducer(bootstrap_servers=deployment.brokers) as producer:
            batch = producer.create_batch()
            batch._builder = _DefaultRecordBatchBuilderPy(2, 0, 0, -1, -1, 0, 10_000)
            for event, name in zip(OPENING, ("a", NotText("ab"), "c"), strict=True):
                value = json.dumps(event).encode()
                batch.append(timestamp=None, key=None, value=value, headers=[(name, b"")])
            accumulator = "aiokafka.producer.message_accumulator"
            with patch(
                f"{accumulator}.DefaultRecordBatchBuilder",
                type(batch._builder),
            ):
                await (await producer.send_batch(batch, deployment.topic("events"), partition=0))

    asyncio.run(produce())
    worker = deployment.worker().ready()
    assert "1 capital events: no differences" in deployment.run("reconcile", "--wait", 60).stdout
    assert worker.metric("trapline_worker_records_total") == 3


def test_a_month_is_judged_by_the_records_time_and_can_be_redriven_once(deployment):
    deployment.worker().ready()
    send(deployment, OPENING)
    in_january_2018 = 1_516_000_000_000
    deployment.produce("excess-spread", spread("2018-02", "1"), timestamp=in_january_2018)
    deployment.produce("events", b"never valid")
    deployment.wait_for_records("dead-letters", 2)

    assert "would send 1, held 1" in deployment.run("dead-letters", "redrive", "--dry-run").stdout
    assert "sent 1, held 1" in deployment.run("dead-letters", "redrive").stdout
    wait_for(
        lambda: deployment.latest("deal-status")["D"]["month"] == "2018-02", "the redriven month"
    )
    assert "sent 0, held 1" in deployment.run("dead-letters", "redrive").stdout
    listed = json.loads(deployment.run("dead-letters", "list", "--format", "json").stdout)[
        "dead_letters"
    ]
    waiting = [letter for letter in listed if not letter["redriven"]]
    assert [base64.b64decode(letter["value_base64"]) for letter in waiting] == [b"never valid"]
    assert "has not begun" in deployment.run("dead-letters", "list").stdout
    deployment.run("dead-letters", "redrive", "--source", waiting[0]["source"], status=1)


def test_reprocessing_under_a_new_prefix_gives_the_same_events(deployment):
    deployment.worker().ready()
    send(deployment, OPENING)
    for partition in range(3):
        deployment.produce("events", position(amount=partition + 1), b"bad", partition=partition)
    deployment.wait_for_records("capital-events", 4)
    exported = deployment.folder / "events.jsonl"
    exported.write_text(deployment.run("tail", "events", "--applied").stdout)

    with Deployment(deployment.brokers, deployment.folder / "again", 2) as again:
        again.folder.mkdir()
        again.create().run("send", exported)
        again.worker().ready()
        again.run("reconcile", "--wait", 60)
        assert again.values("capital-events") == deployment.values("capital-events")


def test_send_sends_nothing_from_a_file_with_errors_unless_told_to(deployment):
    file = write_lines(deployment.folder / "input.jsonl", OPENING, position(amount="-1"))
    assert "nothing was sent" in deployment.run("send", file, status=1).stderr
    assert deployment.read("events") == []
    deployment.run("send", file, "--skip-errors", status=1)
    assert deployment.values("events") == OPENING


def test_an_unexpected_error_stops_the_worker_without_committing(deployment):
    send(deployment, OPENING, position())
    broken = deployment.worker(*SHORT_SESSION, program=RIGGED, RIG="D")
    assert broken.process.wait(60) == 70
    assert "without committing" in broken.log
    assert all(
        event["cause"]["type"] != "position" for event in deployment.values("capital-events")
    )
    deployment.worker().ready()
    assert "2 capital events: no differences" in deployment.run("reconcile", "--wait", 60).stdout


def test_a_failed_delivery_is_never_committed_around(deployment):
    send(deployment, OPENING)
    worker = deployment.worker(program=RIGGED, RIG="failed delivery").ready()
    assert "1 capital events: no differences" in deployment.run("reconcile", "--wait", 60).stdout
    assert worker.metric("trapline_worker_failed_commits_total") == 1


def test_reconcile_finds_forged_and_unapplied_records(deployment):
    send(deployment, OPENING)
    assert "not applied yet" in deployment.run("reconcile", "--wait", 0, status=1).stdout
    deployment.worker().ready()
    deployment.run("reconcile", "--wait", 60)
    (event,), (status,) = deployment.read("capital-events"), deployment.read("deal-status")[-1:]
    deployment.produce("capital-events", event.value(), key=b"D", partition=event.partition())
    forged = json.loads(status.value()) | {"capital": "1.00"}
    deployment.produce("deal-status", forged, key=b"D", partition=status.partition())
    found = deployment.run("reconcile", status=1).stdout
    assert "D: 2 capital events were published, and the input gives 1" in found
    assert 'D: deal-status has capital "1.00", not "6000000.00"' in found


def stops_with(deployment, *arguments):
    worker = deployment.worker(*SHORT_SESSION, *arguments)
    assert worker.process.wait(60) == 2, worker.log
    assert "Traceback" not in worker.log
    return worker.log.splitlines()[-1]


def test_input_lost_to_retention_stops_the_worker_until_it_is_accepted(deployment):
    deployment.produce("positions", position(position_id="LOST"), position(), partition=0)
    expire_records(deployment, "positions", [0], before=1)
    assert "offsets 0 to 0 of" in (cause := stops_with(deployment))
    assert "lost to retention" in cause
    deployment.worker("--accept-lost-input").ready()
    assert [
        json.loads(each.value())["position_id"] for each in deployment.wait_for_records("events", 1)
    ] == ["P"]


def grow(deployment, *names):
    more = [NewPartitions(deployment.topic(name), 4) for name in names]
    for grown in deployment.admin.create_partitions(more).values():
        grown.result(30)


def test_a_changed_partition_count_stops_the_worker_and_keeps_it_stopped(deployment):
    worker = deployment.worker(*SHORT_SESSION).ready()
    send(deployment, OPENING)
    deployment.wait_for_records("capital-events", 1)
    grow(deployment, "events")
    assert worker.process.wait(60) == 2
    assert "has grown from 3 to 4" in worker.log
    assert "must have the same number of partitions" in stops_with(deployment)
    grow(deployment, *(TOPICS.keys() - {"events"}))
    time.sleep(1)
    assert "the state was built on 3 partitions" in stops_with(deployment)


def test_a_lost_changelog_does_not_publish_everything_again(deployment):
    send(deployment, OPENING)
    worker = deployment.worker().ready()
    deployment.wait_for_records("capital-events", 1)
    worker.stop()
    deployment.delete_topic("state-changelog")
    deployment.create()
    assert "would be published twice" in stops_with(deployment)


def test_state_of_a_newer_format_is_refused(deployment):
    deployment.produce(
        "state-changelog", b'{"format":99,"anything":1}', key=b"deal\tD\t", partition=0
    )
    assert "format 99, and this release reads up to" in stops_with(deployment)


def test_the_changelog_of_format_1_is_carried_on_from(deployment):
    """The fixture is what a worker stored, and must load in every later release."""
    stored = json.loads((ROOT / "tests/data/changelog-format-1.json").read_text())
    for row in stored["rows"]:
        deployment.produce(
            "state-changelog",
            row["value"] and row["value"].encode(),
            key=row["key"].encode(),
            partition=stored["partition"],
        )
    applied = [b"already applied"] * stored["offset"]
    deployment.produce("events", *applied, spread("2018-04", "0"), partition=stored["partition"])
    deployment.worker().ready()
    (event,) = (
        json.loads(each.value()) for each in deployment.wait_for_records("capital-events", 1)
    )
    # (4 + 3 + 0) / 3 is level C: 50 % of 750 million, in place of level B's 15 %.
    assert (event["sequence"], event["rwa_change"]) == (stored["sequence"] + 1, "262500000.00")
    assert deployment.read("dead-letters") == []


def test_wrong_topic_settings_give_a_one_line_cause(deployment):
    deployment.configure("events", retention_ms=604800000)
    deployment.configure("state-changelog", cleanup_policy="delete")
    deployment.configure("dead-letters", max_message_bytes=1000000)
    cause, changelog = stops_with(deployment), deployment.topic("state-changelog")
    assert f"{deployment.topic('events')} has retention.ms=604800000, and needs -1" in cause
    assert f"{changelog} has cleanup.policy=delete, and needs compact" in cause
    assert f"{deployment.topic('dead-letters')} has max.message.bytes=1000000" in cause
    assert len(deployment.run("topics", "check", status=2).stderr.splitlines()) == 1


def test_topics_are_created_once_and_missing_ones_are_named(deployment):
    assert "created" not in deployment.run("topics", "create").stdout
    assert (
        "exist with 3 partitions"
        in deployment.run("topics", "create", "--partitions", 5, status=2).stderr
    )
    assert "run `trapline topics create`" in stops_with(deployment, "--prefix", "never-created")
