"""Continuous seeded input from careless producers."""

import json
import random
import threading
import time

from confluent_kafka import Producer

from tests.faults.checker import BAD
from tests.support import examples

DEALS = 40
ABORTED = "ABORTED"  # in every record that must never count
RATINGS = ("AAA", "AA", "A", "BBB", "BB", None)


class Load(threading.Thread):
    def __init__(self, deployment, seed, rate=80):
        super().__init__(daemon=True)
        self.valid, self.failures = [], []
        self.flowing, self._stopping = threading.Event(), threading.Event()
        self._deployment, self._random, self._rate = deployment, random.Random(seed), rate
        # At least once. This broker forgets producer ids in seconds, and an idempotent producer
        # can then lose a record on a broker kill, before any worker could see it.
        client = deployment.client | {"acks": "all"}
        # librdkafka's default hash is not Kafka's murmur2, so its keys land on other partitions.
        self._producers = [Producer(client | {"partitioner": "murmur2_random"}), Producer(client)]
        self._revision = 0

    def run(self):
        for number in range(DEALS):
            self._send(
                examples.deal(deal_id=f"D{number}", approach=("standardised", "irb")[number % 2])
            )
            self._send(examples.pool(deal_id=f"D{number}"))
            self._send(examples.spread("2018-01", "5", deal_id=f"D{number}"))
        self.flowing.set()
        while not self._stopping.is_set():
            if self.flowing.wait(0.1):
                self._one()
                time.sleep(1 / self._rate)

    def stop(self):
        self._stopping.set()
        self.join()

    def finish(self):
        self.stop()
        assert sum(producer.flush(120) for producer in self._producers) == 0
        assert not self.failures, self.failures

    def _one(self):
        draw, deal_id = self._random, f"D{self._random.randrange(DEALS)}"
        kind, amount = draw.random(), f"{draw.randrange(10**7) / 100:.2f}"
        if kind < 0.03:
            junk = draw.choice([b'{"type":"position","amount":"%b%d"}', b"\xff not json %b%d"])
            self._produce(
                draw.choice(["events", "positions"]), junk % (BAD, draw.getrandbits(48)), None
            )
        elif kind < 0.25:
            month, value = f"2018-{draw.randint(1, 12):02}", f"{draw.randint(-100, 800) / 100}"
            self._send(examples.spread(month, value, deal_id=deal_id))
        elif kind < 0.35:
            keys = {
                "collateral_id": f"C{draw.randrange(10)}",
                "position_id": f"P{draw.randrange(10)}",
            }
            self._send(examples.collateral(deal_id=deal_id, market_value=amount, **keys))
        else:
            # Half are new positions, whose loss no later event could hide.
            name = f"P{draw.randrange(10)}" if kind < 0.68 else f"N{self._revision}"
            held = examples.position(deal_id=deal_id, position_id=name, amount=amount)
            held["rating_sp"] = draw.choice(RATINGS)
            self._send(examples.deletion(held) if kind < 0.38 else held)

    def _send(self, event):
        # Revisions make the final figures independent of the route that each record takes.
        self._revision += 1
        event = event | {"revision": self._revision}
        self.valid.append(event)
        inlet = {"position": "positions", "excess_spread": "excess-spread"}.get(event["type"])
        topic = inlet if inlet and self._random.random() < 0.3 else "events"
        if topic != "events" and self._random.random() < 0.5:
            event = {name: value for name, value in event.items() if name != "type"}
        key = event["deal_id"] if self._random.random() < 0.8 else None
        self._produce(topic, json.dumps(event).encode(), key)

    def _produce(self, topic, value, key):
        producer = self._random.choice(self._producers)
        producer.produce(self._deployment.topic(topic), value, key, on_delivery=self._delivered)
        producer.poll(0)

    def _delivered(self, error, _):
        if error:
            self.failures.append(error)


def open_a_transaction(deployment):
    """Records that reach the log and must never count. Returns their producer, to abort them."""
    name = f"{deployment.prefix}-upstream"
    producer = Producer(
        deployment.client | {"transactional.id": name, "transaction.timeout.ms": 300_000}
    )
    producer.init_transactions(60)
    # Unasked, it would wait a second before it looked the topics up.
    producer.list_topics(deployment.topic("events"), 60)
    producer.list_topics(deployment.topic("positions"), 60)
    producer.begin_transaction()
    for number in range(DEALS):
        event = examples.position(deal_id=f"D{number}", position_id=ABORTED, amount="999999999")
        for topic in ("events", "positions"):
            producer.produce(deployment.topic(topic), json.dumps(event).encode(), f"D{number}")
    assert producer.flush(60) == 0
    return producer
