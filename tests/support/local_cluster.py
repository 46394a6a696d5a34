"""A replicated Kafka cluster on the local JVM: a controller, and brokers that a test may harm."""

import asyncio
from pathlib import Path
from typing import NamedTuple

from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.metadata import MetadataRequest

from tests.support.local_kafka import (
    EVERY_NODE,
    NEEDS_ZOOKEEPER,
    RELEASE,
    Node,
    ZooKeeper,
    lasting_ports,
    new_cluster_id,
    quick_options,
    zookeeper_client,
)
from tests.support.programs import wait_for

CONTROLLER = 100
GROUP, TRANSACTION = 0, 1
REPLICATED = EVERY_NODE | {
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT",
    "num.network.threads": 2,
    "num.io.threads": 4,
    "background.threads": 2,
}
# A dead broker is noticed in 2 s, where Kafka's default is 9 s.
QUICK_FAILOVER = {
    "broker.session.timeout.ms": 2000,
    "broker.heartbeat.interval.ms": 250,
    "replica.fetch.backoff.ms": 100,
}


class Placement(NamedTuple):
    leader: int
    replicas: list[int]
    in_sync: list[int]


class LocalCluster:
    """`brokers` maps ids, from 1, to nodes; `address` lists them in that order."""

    def __init__(self, folder, settings=QUICK_FAILOVER, size=3, features=(), proxied=False):
        """If `proxied`, each broker has a rack, and a second listener that advertises another port.

        `detours` then has that port and the real one, for a proxy to join.
        """
        options, cluster_id, numbers = quick_options(), new_cluster_id(), range(1, size + 1)
        free = iter(lasting_ports(3 * size + 1))
        ports = {number: next(free) for number in (CONTROLLER, *numbers)}
        self.detours = {number: (next(free), next(free)) for number in numbers if proxied}
        shared = REPLICATED | {
            "controller.quorum.voters": f"{CONTROLLER}@127.0.0.1:{ports[CONTROLLER]}",
            "offsets.topic.replication.factor": min(3, size),
            "transaction.state.log.replication.factor": min(3, size),
            "transaction.state.log.min.isr": min(2, size),
        }

        def node(number, role, listener):
            own = {"node.id": number, "process.roles": role}
            own["listeners"] = direct = f"{listener}://127.0.0.1:{ports[number]}"
            if number in self.detours:
                advertised, real = self.detours[number]
                own["broker.rack"] = f"rack-{number}"
                own["listeners"] = f"{direct},PROXIED://127.0.0.1:{real}"
                own["advertised.listeners"] = f"{direct},PROXIED://127.0.0.1:{advertised}"
            if NEEDS_ZOOKEEPER:
                own |= zookeeper_client(number, ports[CONTROLLER])
            properties = shared | settings | own
            return Node(Path(folder, f"{role}-{number}"), properties, ports[number], options)

        self.brokers = {number: node(number, "broker", "PLAINTEXT") for number in numbers}
        self.address = ",".join(broker.address for broker in self.brokers.values())
        if NEEDS_ZOOKEEPER:
            self.controller = ZooKeeper(Path(folder, "zookeeper"), ports[CONTROLLER])
            return
        self.controller = node(CONTROLLER, "controller", "CONTROLLER")
        features = features if RELEASE >= (4, 0) else ()  # They only ever turn off what is new.
        self.controller.format(cluster_id, *(f"--feature={each}" for each in features))
        for number, broker in self.brokers.items():
            # All that formatting gives a broker, without a JVM to write it.
            broker.data.mkdir()
            identity = f"version=1\ncluster.id={cluster_id}\nnode.id={number}\n"
            (broker.data / "meta.properties").write_text(identity)

    def __enter__(self):
        try:
            self.heal()
            # Kafka creates a coordinator's topic at first use, which needs every broker.
            for kind in (GROUP, TRANSACTION):
                self.coordinator(kind, "any")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for node in (*self.brokers.values(), self.controller):
            node.kill()

    def heal(self):
        """Wakes or starts every broker, and waits until all replicas are in sync."""
        self.controller.launch()
        for broker in self.brokers.values():
            if broker.frozen:
                broker.thaw()
            broker.launch()
        for broker in self.brokers.values():
            broker.start()

        def whole(broker):
            view = self.ask(MetadataRequest(None), broker)
            placed = _placements(view).values()
            return len(view.brokers) == len(self.brokers) and all(
                each.leader > 0 and len(each.in_sync) == len(each.replicas) for each in placed
            )

        wait_for(lambda: all(map(whole, self.brokers.values())), "every replica to be in sync")

    def ask(self, request, broker=None, times=1):
        """A request of Kafka's protocol, to a broker that is running. Returns the last answer."""
        broker = broker or next(b for b in self.brokers.values() if b.alive and not b.frozen)

        async def exchange():
            link = await create_conn("127.0.0.1", broker.port, request_timeout_ms=20_000)
            try:
                return (await asyncio.gather(*(link.send(request) for _ in range(times))))[-1]
            finally:
                link.close()

        def answer():
            try:
                return asyncio.run(exchange())
            except (OSError, KafkaError):
                return None

        return wait_for(answer, f"an answer from {broker.address}")

    def placements(self):
        """By topic and partition."""
        return _placements(self.ask(MetadataRequest(None)))

    def leader(self, topic, partition=0):
        def elected():
            found = self.placements().get((topic, partition))
            return found and self.brokers.get(found.leader)

        return wait_for(elected, f"a leader of {topic}")

    def coordinator(self, kind, key):
        """Of a GROUP or of a TRANSACTION."""
        request = FindCoordinatorRequest(key, kind)
        return wait_for(lambda: self.brokers.get(self.ask(request).coordinator_id), "a coordinator")

    def wait_until_missed(self, *brokers):
        """Until the controller has given them up, and moved what they led."""
        ports = {broker.port for broker in brokers}

        def missed():
            listed = self.ask(MetadataRequest([])).brokers
            return ports.isdisjoint(port for _, _, port, *_ in listed)

        wait_for(missed, "the controller to miss a broker")


def _placements(metadata):
    return {
        (topic, number): Placement(leader=leader, replicas=replicas, in_sync=in_sync)
        for _, topic, _, partitions, *_ in metadata.topics
        for _, number, leader, replicas, in_sync, *_ in partitions
    }
