"""What each release offered, and the topics that it left. tests/data/README.md has both."""

import json
from itertools import groupby

from confluent_kafka import IsolationLevel, Producer, TopicPartition
from confluent_kafka.admin import OffsetSpec
from prometheus_client.parser import text_string_to_metric_families

from tests.support.programs import ROOT, wait_for

RELEASES = ("0.1.0", "0.2.0")
PARTITIONS = 2


def surface(release):
    return json.loads((ROOT / f"tests/data/release-{release}/surface.json").read_text("utf-8"))


def records(release):
    lines = (ROOT / f"tests/data/release-{release}/topics.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


def encoded(text):
    return None if text is None else text.encode()


def load(deployment, stored):
    """Write the records again. Input keeps its offsets, because the changelog refers to them."""
    plain = Producer(deployment.client)
    in_transactions = Producer(deployment.client | {"transactional.id": f"{deployment.prefix}-old"})
    in_transactions.init_transactions(60)
    for run in _transactions(stored):
        # Unkeyed input came from a plain producer. Any other gap in the offsets was a commit.
        committed = run[0]["key"] is not None
        producer = in_transactions if committed else plain
        if committed:
            producer.begin_transaction()
        for record in run:
            producer.produce(
                deployment.topic(record["topic"]),
                encoded(record["value"]),
                encoded(record["key"]),
                record["partition"],
                timestamp=record["timestamp"],
                headers=[(name, encoded(value)) for name, value in record["headers"]],
            )
        assert producer.flush(60) == 0
        if committed:
            producer.commit_transaction(60)
            _wait_for_marker(deployment, run[0])
    kept = [(each["partition"], each["offset"]) for each in stored if each["topic"] == "events"]
    assert sorted((r.partition(), r.offset()) for r in deployment.read("events")) == kept


def _wait_for_marker(deployment, record):
    partition = TopicPartition(deployment.topic(record["topic"]), record["partition"])

    def end(isolation):
        asked = {partition: OffsetSpec.latest()}
        (found,) = deployment.admin.list_offsets(asked, isolation_level=isolation).values()
        return found.result(30).offset

    wait_for(
        lambda: end(IsolationLevel.READ_COMMITTED) == end(IsolationLevel.READ_UNCOMMITTED),
        "the commit's marker",
    )


def _transactions(stored):
    def place(numbered):
        index, record = numbered
        gaps = record["offset"] - index if record["topic"] == "events" else 0
        return record["topic"], record["partition"], gaps, record["key"] is None

    return [[record for _, record in run] for _, run in groupby(enumerate(stored), place)]


def lost_metrics(service, then):
    """Those that are gone, or whose labels have changed."""
    families = text_string_to_metric_families(service.get("/metrics")[1])
    now = {sample.name: sorted(sample.labels) for family in families for sample in family.samples}
    return {name: labels for name, labels in then.items() if now.get(name) != labels}
