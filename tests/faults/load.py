"""Continuous seeded input from careless producers."""

import json
import random
import threading
import time

from confluent_kafka import Producer

from tests.faults.checker import BAD, has_triggers
from tests.support import examples

DEALS = 40
ABORTED = "ABORTED"  # in every record that must never count
RATINGS = ("AAA", "AA", "A", "BBB", "BB", None)


class Load(threading.Thread):
    def __init__(self, deployment, seed, rate=50):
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
        self._mix = {
            self._junk: 3,
            self._spread: 18,
            self._collateral: 8,
            self._new_position: 25,
            self._known_position: 16,
        }
        if has_triggers(deployment):
            self._mix |= {
                self._dated_position: 8,
                self._measure: 12,
                self._trigger: 6,
                self._step: 4,
            }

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
        (make,) = self._random.choices(list(self._mix), self._mix.values())
        make(self._one_of("D", DEALS))

    def _one_of(self, letter, count):
        return f"{letter}{self._random.randrange(count)}"

    def _amount(self, most):
        return f"{self._random.randrange(most * 100) / 100:.2f}"

    def _month(self):
        return f"2018-{self._random.randint(1, 12):02}"

    def _junk(self, _):
        draw = self._random
        junk = draw.choice([b'{"type":"position","amount":"%b%d"}', b"\xff not json %b%d"])
        topic = draw.choice(["events", "positions"])
        self._produce(topic, junk % (BAD, draw.getrandbits(48)), None)

    def _spread(self, deal_id):
        value = f"{self._random.randint(-100, 800) / 100}"
        self._send(examples.spread(self._month(), value, deal_id=deal_id))

    def _collateral(self, deal_id):
        keys = {"collateral_id": self._one_of("C", 10), "position_id": self._one_of("P", 10)}
        self._send(examples.collateral(deal_id=deal_id, market_value=self._amount(10**5), **keys))

    def _position(self, deal_id, name, **fields):
        fields |= {"amount": self._amount(10**5), "rating_sp": self._random.choice(RATINGS)}
        return examples.position(deal_id=deal_id, position_id=name, **fields)

    def _new_position(self, deal_id):
        """No later event could hide its loss."""
        self._send(self._position(deal_id, f"N{self._revision}"))

    def _known_position(self, deal_id):
        self._send_or_delete(self._position(deal_id, self._one_of("P", 10)))

    def _dated_position(self, deal_id):
        """Its dates come in any order."""
        day = f"{self._month()}-15"
        self._send_or_delete(self._position(deal_id, self._one_of("DATED", 5), as_of=day))

    def _measure(self, deal_id):
        self._send_or_delete(examples.measure(self._month(), self._amount(25), deal_id=deal_id))

    def _trigger(self, deal_id):
        terms = {
            "trigger_id": self._one_of("T", 3),
            "threshold": self._amount(15),
            "months": self._random.randint(1, 3),
            "test": self._random.choice(["average", "consecutive"]),
        }
        self._send_or_delete(examples.trigger(deal_id=deal_id, **terms))

    def _step(self, deal_id):
        terms = {"below_pct": self._amount(8), "funding_pct": self._amount(5)}
        self._send_or_delete(examples.step(deal_id=deal_id, step_id=self._one_of("S", 3), **terms))

    def _send_or_delete(self, event):
        self._send(examples.deletion(event) if self._random.random() < 0.1 else event)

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
