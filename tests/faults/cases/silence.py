"""How long output stops when a broker fails, at Kafka's and Trapline's default settings.

A plain librdkafka producer writes to a topic of its own meanwhile. One consumer reads both, and
notes when each record becomes visible.
"""

import time
from collections import defaultdict
from itertools import pairwise

from confluent_kafka import OFFSET_END, Consumer, Producer, TopicPartition
from confluent_kafka.admin import NewTopic

from tests.faults.administration import reassign
from tests.support.local_kafka import Node

MOST_SECONDS, MOST_RATIO = 30, 2
GIVE_UP_SECONDS = 90
PARTITIONS = 6
FIRST, COORDINATOR = 1, 2
WHOLE, SLOWEST = "whole topic", "slowest partition"
BROKERS_REQUEST_TIMEOUT_SECONDS = 30


class Watch:
    def __init__(self, deployment):
        self.ours, self.plain = deployment.topic("deal-status"), deployment.topic("plain")
        topic = NewTopic(self.plain, PARTITIONS, 3, config={"min.insync.replicas": "2"})
        deployment.admin.create_topics([topic])[self.plain].result(30)
        self._producer = Producer({"bootstrap.servers": deployment.brokers, "log_level": 0})
        self._consumer = Consumer(
            deployment.client
            | {"group.id": "unused", "enable.auto.commit": False}
            | {"isolation.level": "read_committed", "fetch.wait.max.ms": 100}
        )
        self._places = [(each, n) for each in (self.ours, self.plain) for n in range(PARTITIONS)]
        self._consumer.assign([TopicPartition(*place, OFFSET_END) for place in self._places])
        self._seen = defaultdict(list)

    def close(self):
        self._consumer.close()

    def until_all_flow(self, after):
        """Until every partition has had a record later than the time `after`."""
        deadline = time.monotonic() + GIVE_UP_SECONDS
        while time.monotonic() < deadline:
            for number in range(PARTITIONS):
                self._producer.produce(self.plain, b"tick", partition=number)
            for record in self._consumer.consume(10_000, 0.1):
                if not record.error():
                    self._seen[record.topic(), record.partition()].append(time.monotonic())
            if all(max(self._seen[place], default=0) > after for place in self._places):
                return

    def silences(self, topic, since):
        """The longest gap on the whole topic, and the longest on any one of its partitions."""
        now = time.monotonic()

        def longest_gap(times):
            moments = [since, *sorted(each for each in times if each > since), now]
            return max(later - earlier for earlier, later in pairwise(moments))

        each = [self._seen[topic, number] for number in range(PARTITIONS)]
        return {
            WHOLE: longest_gap(time for times in each for time in times),
            SLOWEST: max(map(longest_gap, each)),
        }


def _measure(stage, victim, harm, most_on_a_partition=MOST_SECONDS):
    cluster, run = stage.cluster, stage.trial(PARTITIONS, settings={})
    internal = [place for place in cluster.placements() if place[0].startswith("__")]
    reassign(cluster, {place: [COORDINATOR, 3, FIRST] for place in internal})
    watch = Watch(run.deployment)
    stage.callback(watch.close)
    watch.until_all_flow(time.monotonic() + 3)

    harm(cluster.brokers[victim])
    harmed = time.monotonic()
    # For the whole of the time allowed, since a second silence may follow the first.
    watch.until_all_flow(harmed + MOST_SECONDS)
    ours, plain = (watch.silences(topic, harmed) for topic in (watch.ours, watch.plain))
    for what, seconds in ours.items():
        ratio = seconds / plain[what]
        print(f"    {what}: {seconds:.1f} s, librdkafka {plain[what]:.1f} s, ratio {ratio:.2f}")
    cluster.heal()
    for what, most in {WHOLE: MOST_SECONDS, SLOWEST: most_on_a_partition}.items():
        seconds = ours[what]
        assert seconds <= most, f"{what}: more than {most} s"
        assert seconds <= MOST_RATIO * plain[what], f"{what}: more than {MOST_RATIO} × librdkafka"
    run.settle()
    run.verify()


def silence_first_killed(stage):
    """The first of --brokers is killed."""
    _measure(stage, FIRST, Node.kill)


def silence_coordinator_killed(stage):
    """The broker that coordinates both the group and the transactions is killed."""
    _measure(stage, COORDINATOR, Node.kill)


def silence_first_frozen(stage):
    """The first of --brokers is frozen."""
    # A commit that is under way waits for the coordinator's own request to the frozen broker to
    # time out, and no client can shorten that.
    _measure(stage, FIRST, Node.freeze, most_on_a_partition=BROKERS_REQUEST_TIMEOUT_SECONDS + 5)


def silence_first_frozen_tuned(stage):
    """The same, on brokers whose request.timeout.ms is 10 s."""
    _measure(stage, FIRST, Node.freeze)


def silence_coordinator_frozen(stage):
    """The broker that coordinates both the group and the transactions is frozen."""
    _measure(stage, COORDINATOR, Node.freeze)
