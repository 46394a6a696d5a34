"""Checks the topics as a worker does, and then that they can be written just now."""

import asyncio
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from stream.kafka.cluster import Inspection, inspect
from stream.kafka.connection import client_options
from stream.kafka.problem import KafkaProblem
from stream.kafka.requirements import MIN_IN_SYNC, listed
from stream.kafka.settings import KafkaSettings
from stream.kafka.survey import Survey

# At its defaults, Kafka takes up to about 13 s to replace a broker that has died.
FAILOVER_SECONDS = 20
_PAUSE_SECONDS = 0.5


class TopicReport(NamedTuple):
    partitions: int
    replicas: int  # No partition has fewer.
    weaknesses: list[str]
    outages: list[str]  # The topics can be written in spite of these.


async def check_topics(settings: KafkaSettings) -> TopicReport:
    """Raises unless the topics suit a worker, and can be written once a failover has ended."""
    deadline = time.monotonic() + FAILOVER_SECONDS
    with Survey(settings.brokers, await client_options(settings)) as survey:
        while True:
            is_last_look = time.monotonic() >= deadline
            found = await inspect(survey, settings)
            await survey.check_advertised_addresses(found.topology)
            silent = await survey.silent_brokers(found.topology)
            down = found.topology.known_brokers() - found.topology.brokers.keys()
            outages = [*silent.values(), *(f"broker {number} is down" for number in sorted(down))]
            obstacles = list(_obstacles(found, silent))
            if not obstacles:
                break
            if is_last_look:
                raise KafkaProblem("; ".join([*outages, *obstacles]))
            await asyncio.sleep(_PAUSE_SECONDS)
    placements = [each for topic in found.topology.topics.values() for each in topic]
    return TopicReport(
        partitions=found.partitions,
        replicas=min(len(each.replicas) for each in placements),
        weaknesses=found.weaknesses,
        outages=outages,
    )


def _obstacles(found: Inspection, silent: Mapping[int, str]) -> Iterator[str]:
    answering = found.topology.brokers.keys() - silent.keys()
    leaderless, short = [], []
    for topic, placements in found.topology.topics.items():
        needed = int(found.configs[topic].get(MIN_IN_SYNC, 1))
        if any(each.leader not in answering for each in placements):
            leaderless.append(topic)
        elif any(len(each.in_sync) < min(needed, len(each.replicas)) for each in placements):
            short.append(topic)
    if leaderless:
        yield f"partitions of {listed(leaderless)} have no leader that answers"
    if short:
        yield f"too few replicas are in sync for {MIN_IN_SYNC}, so writes fail on {listed(short)}"
