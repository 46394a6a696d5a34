"""Asks a broker that answers about the cluster and its topics."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.connection import (
    CONNECT_SECONDS,
    Unreachable,
    address,
    explain,
    first_to_answer,
    reach,
)
from stream.kafka.problem import KafkaProblem

_TRIES = 3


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


class Layout(NamedTuple):
    brokers: dict[int, tuple[str, int]]  # those that the cluster takes to be running
    controller: int
    topics: dict[str, list[Placement]]  # those that exist

    def known_brokers(self) -> set[int]:
        """With those that are down, as far as these topics show them."""
        placements = (each for topic in self.topics.values() for each in topic)
        return set(self.brokers).union(*(each.replicas for each in placements))


class Survey:
    """Keeps to one broker while it answers. aiokafka's admin client picks one at random."""

    def __init__(self, brokers: str, options: Mapping[str, Any]) -> None:
        self._brokers, self._options = brokers, options
        self._link: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._link:
            self._link.close()

    def of(self, broker: tuple[str, int]) -> "Survey":
        return Survey(address(*broker), self._options)

    async def ask(self, request: Any, seconds: float = CONNECT_SECONDS) -> Any:
        for _ in range(_TRIES):
            if not (self._link and self._link.connected()):
                self._link = await first_to_answer(self._brokers, self._options)
            try:
                async with asyncio.timeout(seconds):
                    return await self._link.send(request)
            except (errors.KafkaConnectionError, TimeoutError):
                self._link.close()
        raise Unreachable(f"Kafka at {self._brokers} takes connections, and then does not answer")

    async def layout(self, topics: Iterable[str] | None) -> Layout:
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
        return Layout(brokers=brokers, controller=reply.controller_id, topics=in_order)

    async def configs(self, topics: Iterable[str]) -> dict[str, dict[str, str]]:
        resources = [(ConfigResourceType.TOPIC, topic, None) for topic in topics]
        replies = (await self.ask(DescribeConfigsRequest(resources))).resources
        refused = errors.TopicAuthorizationFailedError.errno
        if hidden := [topic for code, _, _, topic, _ in replies if code == refused]:
            raise MissingAcl("DescribeConfigs", hidden)
        configs = {}
        for code, _, _, topic, entries in replies:
            if code:
                cause = explain(errors.for_code(code)())
                raise KafkaProblem(f"cannot read the settings of {topic}: {cause}")
            configs[topic] = {name: value for name, value, *_ in entries}
        return configs

    async def silent_brokers(self, layout: Layout) -> dict[int, str]:
        """Those taken to be running that do not answer at their own address, each in words."""

        async def silence(number: int, at: tuple[str, int]) -> str | None:
            try:
                (await reach(*at, self._options)).close()
            except Unreachable as cause:
                return f"broker {number} at {address(*at)} does not answer ({cause})"
            return None

        found = await asyncio.gather(*(silence(*each) for each in layout.brokers.items()))
        return {number: why for number, why in zip(layout.brokers, found, strict=True) if why}

    async def check_advertised_addresses(self, layout: Layout) -> None:
        """One that answers is enough: the others may be down."""
        if not layout.brokers or (self._link.host, self._link.port) in layout.brokers.values():
            return
        advertised = ",".join(address(*at) for at in layout.brokers.values())
        try:
            (await first_to_answer(advertised, self._options)).close()
        except Unreachable as cause:
            await self.layout([])  # raises if the truth is that all of them have just gone
            raise KafkaProblem(
                "Kafka answered, but not at the address that it advertises: check "
                f"advertised.listeners; {cause}"
            ) from None
