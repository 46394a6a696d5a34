"""Asks a broker that answers about the cluster and its topics."""

import asyncio
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.connection import explain
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire.client import USUAL_SECONDS, Client, Node
from stream.kafka.runtime.wire.dialling import address

_TRIES = 3


class Unreachable(KafkaProblem):
    """None of the brokers that were asked gives an answer."""


class MissingAcl(KafkaProblem):
    def __init__(self, right: str, topics: Iterable[str]) -> None:
        self.topics = sorted(topics)
        named = ", ".join(self.topics)
        super().__init__(f"an ACL is missing: grant {right} on topic {named} (docs/security.md)")


class Placement(NamedTuple):
    """Where a partition is, by broker id."""

    leader: int
    replicas: frozenset[int]
    in_sync: frozenset[int]


class Topology(NamedTuple):
    """The brokers that the cluster takes to be running, and the topics that exist."""

    brokers: dict[int, tuple[str, int]]
    controller: int
    topics: dict[str, list[Placement]]

    def known_brokers(self) -> set[int]:
        """With those that are down, as far as these topics show them."""
        placements = (each for topic in self.topics.values() for each in topic)
        return set(self.brokers).union(*(each.replicas for each in placements))


class Survey:
    """Keeps to one broker while it answers. aiokafka's admin client picks one at random."""

    def __init__(self, brokers: str, options: Mapping[str, Any]) -> None:
        self._brokers, self._options = brokers, options
        try:
            self._client = Client({**options, "bootstrap_servers": brokers}, topics=())
        except ValueError:
            raise KafkaProblem(f"--brokers {brokers} is not a list of HOST:PORT") from None
        self._node: Node | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.hang_up()

    def of(self, *brokers: tuple[str, int]) -> "Survey":
        """A survey that asks only at these hosts and ports."""
        return Survey(",".join(address(*broker) for broker in brokers), self._options)

    async def ask(self, request: Any, seconds: float = USUAL_SECONDS) -> Any:
        """The reply of whichever broker answers. Raises `Unreachable`."""
        for _ in range(_TRIES):
            self._node = self._node or await self._first_to_answer()
            try:
                return await self._client.send(self._node, request, seconds=seconds)
            except errors.KafkaError as error:
                if not error.retriable:
                    raise
                self._node = None
        raise Unreachable(f"Kafka at {self._brokers} takes connections, and then does not answer")

    async def _first_to_answer(self) -> Node:
        """All are tried at once, so that one which is frozen holds nothing up."""
        client = self._client

        async def greet(node: Node) -> Node:
            await client.send(node, MetadataRequest([]))
            return node

        greetings = [asyncio.create_task(greet(node)) for node in client.seeds]
        try:
            for greeting in asyncio.as_completed(greetings):
                with suppress(errors.KafkaError):
                    return await greeting
        finally:
            for task in greetings:
                task.cancel()
            await asyncio.gather(*greetings, return_exceptions=True)
        causes = (
            f"{client.address_of(node)}: {client.failures.get(node, 'no answer')}"
            for node in client.seeds
        )
        raise Unreachable(f"cannot connect to Kafka at {'; '.join(causes)}")

    async def topology(self, topics: Iterable[str] | None) -> Topology:
        """Of these topics, or of all that the user may see."""
        named = None if topics is None else list(topics)
        reply = await self.ask(MetadataRequest(named, allow_auto_topic_creation=False))
        found, hidden = {}, []
        for code, topic, _, partitions in reply.topics:
            if code == errors.TopicAuthorizationFailedError.errno:
                hidden.append(topic)
            elif partitions:
                found[topic] = [
                    Placement(leader, frozenset(replicas), frozenset(in_sync))
                    for _, _, leader, replicas, in_sync, *_ in partitions
                ]
        if hidden:
            raise MissingAcl("Describe", hidden)
        brokers = {number: (host, port) for number, host, port, *_ in reply.brokers}
        in_order = {topic: found[topic] for topic in named or found if topic in found}
        return Topology(brokers=brokers, controller=reply.controller_id, topics=in_order)

    async def configs(self, topics: Iterable[str]) -> dict[str, dict[str, str]]:
        """Each topic's settings, by name."""
        resources = [(ConfigResourceType.TOPIC, topic, None) for topic in topics]
        replies = (await self.ask(DescribeConfigsRequest(resources))).resources
        refused = errors.TopicAuthorizationFailedError.errno
        hidden = [topic for code, _, _, topic, _ in replies if code == refused]
        if hidden:
            raise MissingAcl("DescribeConfigs", hidden)
        configs = {}
        for code, _, _, topic, entries in replies:
            if code:
                cause = explain(errors.for_code(code)())
                raise KafkaProblem(f"cannot read the settings of {topic}: {cause}")
            configs[topic] = {name: value for name, value, *_ in entries}
        return configs

    async def silent_brokers(self, topology: Topology) -> dict[int, str]:
        """Those taken to be running that do not answer at their own address, each in words."""
        silent = {}

        async def look_at(number: int, broker: tuple[str, int]) -> None:
            try:
                with self.of(broker) as its:
                    await its._first_to_answer()
            except Unreachable as cause:
                silent[number] = f"broker {number} does not answer ({cause})"

        await asyncio.gather(*(look_at(*broker) for broker in topology.brokers.items()))
        return dict(sorted(silent.items()))

    async def check_advertised_addresses(self, topology: Topology) -> None:
        """One that answers is enough: the others may be down."""
        advertised = [address(*broker) for broker in topology.brokers.values()]
        answering = self._client.address_of(self._node) if self._node else None
        if not advertised or answering in advertised:
            return
        try:
            with self.of(*topology.brokers.values()) as theirs:
                await theirs._first_to_answer()
        except Unreachable as cause:
            await self.topology([])  # This raises if the truth is that all of them have just gone.
            raise KafkaProblem(
                "Kafka answered, but not at the address that it advertises: check "
                f"advertised.listeners; {cause}"
            ) from None
