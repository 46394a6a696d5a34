"""Opens a cluster whose topics have passed their check."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import AbstractAsyncContextManager
from typing import Any, NamedTuple

from stream.kafka import requirements
from stream.kafka.connection import client_options
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.reading import Reader, reader
from stream.kafka.settings import KafkaSettings
from stream.kafka.survey import MissingAcl, Survey, Topology
from stream.kafka.topics import TOPICS

log = logging.getLogger(__name__)


class Cluster(NamedTuple):
    """How to connect, and the number of partitions that every topic has."""

    settings: KafkaSettings
    connection: Mapping[str, Any]
    partitions: int

    def read(self, *names: str, start: str = "earliest") -> AbstractAsyncContextManager[Reader]:
        """Opens every partition of these topics, which are named without the prefix."""
        topics = map(self.settings.topic, names)
        every = [(topic, number) for topic in topics for number in range(self.partitions)]
        return reader(self.connection, every, start, self.settings.rack)


class Inspection(NamedTuple):
    topology: Topology
    configs: requirements.Configs
    partitions: int
    weaknesses: list[str]


async def open_cluster(
    settings: KafkaSettings, to_read: Iterable[str], to_write: Iterable[str] = ()
) -> Cluster:
    """For a client of some of the topics. It needs no right to the others, or to any settings."""
    rights = dict.fromkeys(map(settings.topic, to_write), "Write")
    rights |= dict.fromkeys(map(settings.topic, to_read), "Read")
    topics = list(rights)
    options = await client_options(settings)
    with Survey(settings.brokers, options) as survey:
        try:
            topology = await survey.topology(topics)
        except MissingAcl as unseen:
            # The message asks for the right that is needed, which includes Describe.
            right = rights[unseen.topics[0]]
            lacking = [topic for topic in unseen.topics if rights[topic] == right]
            raise MissingAcl(right, lacking) from None
        faults = list(requirements.partition_faults(topics, topology))
        if faults:
            raise KafkaProblem("; ".join(faults))
        await survey.check_advertised_addresses(topology)
    connection = options | {"bootstrap_servers": settings.brokers}
    return Cluster(settings, connection, len(topology.topics[topics[0]]))


async def checked_cluster(settings: KafkaSettings) -> Cluster:
    """For a worker, whose guarantee rests on every topic's settings.

    Weak durability is a warning: to stop would make no record safer, and would end the watch on
    every deal. Brokers that are down are waited for later, as at any other time.
    """
    options = await client_options(settings)
    with Survey(settings.brokers, options) as survey:
        found = await inspect(survey, settings)
        await survey.check_advertised_addresses(found.topology)
    for weakness in found.weaknesses:
        log.warning("%s (docs/operations.md)", weakness)
    connection = options | {"bootstrap_servers": settings.brokers}
    return Cluster(settings, connection, found.partitions)


async def inspect(survey: Survey, settings: KafkaSettings) -> Inspection:
    """Raises unless every topic exists, with settings that a worker can run on."""
    topics = [settings.topic(name) for name in TOPICS]
    topology = await survey.topology(topics)
    configs = await survey.configs(topology.topics)
    faults = [
        *requirements.partition_faults(topics, topology),
        *requirements.setting_faults(settings, configs),
    ]
    if faults:
        raise KafkaProblem("; ".join(faults))
    possible = await requirements.replicas_possible(survey, topology)
    return Inspection(
        topology=topology,
        configs=configs,
        partitions=len(topology.topics[topics[0]]),
        weaknesses=requirements.weaknesses(topology, configs, possible),
    )
