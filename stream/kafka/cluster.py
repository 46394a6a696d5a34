"""Creates and checks the topics, and opens a cluster whose topics have passed the check."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from stream.kafka.connection import connect
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.reading import Reader, reader
from stream.kafka.settings import KafkaSettings
from stream.kafka.topics import (
    CAPITAL_EVENTS,
    DEFAULT_PARTITIONS,
    EVENTS,
    MESSAGE_BYTES,
    REPLICAS,
    TOPICS,
)

_SETTLE_SECONDS = 10


class Cluster(NamedTuple):
    settings: KafkaSettings
    connection: Mapping[str, Any]
    partitions: int

    def read(self, *names: str, start: str = "earliest") -> AbstractAsyncContextManager[Reader]:
        topics = map(self.settings.topic, names)
        every = [(topic, number) for topic in topics for number in range(self.partitions)]
        return reader(self.connection, every, start)


async def open_cluster(settings: KafkaSettings, names: Iterable[str]) -> Cluster:
    """For a client of some of the topics. It needs no right to the others, or to any settings."""
    connection = await connect(settings)
    async with _admin(connection) as admin:
        counts = await _partition_counts(admin, settings, names)
    if problems := list(_count_problems(settings, counts)):
        raise KafkaProblem("; ".join(problems))
    return Cluster(settings, connection, max(counts.values()))


async def checked_cluster(settings: KafkaSettings) -> Cluster:
    """For a worker, whose guarantee rests on every topic's settings."""
    connection = await connect(settings)
    async with _admin(connection) as admin:
        counts = await _partition_counts(admin, settings, TOPICS)
        problems = list(_count_problems(settings, counts))
        present = [name for name, count in counts.items() if count]
        for name, config in (await _configs(admin, settings, present)).items():
            problems += [f"{settings.topic(name)} {fault}" for fault in _faults(name, config)]
    if problems:
        raise KafkaProblem("; ".join(problems))
    return Cluster(settings, connection, counts[EVENTS])


async def create_topics(settings: KafkaSettings, partitions: int | None) -> list[str]:
    """Create those that do not exist yet, and return their names."""
    async with _admin(await connect(settings)) as admin:
        counts = await _partition_counts(admin, settings, TOPICS)
        existing = max(counts.values())
        if partitions and existing and partitions != existing:
            raise KafkaProblem(
                f"the topics exist with {existing} partitions, and that cannot be changed in "
                "place: use a new --prefix (docs/operations.md)"
            )
        replicas = min(REPLICAS, len((await admin.describe_cluster())["brokers"]))
        durability = {"min.insync.replicas": "2" if replicas == REPLICAS else "1"}
        count = partitions or existing or DEFAULT_PARTITIONS
        wanted = [
            NewTopic(settings.topic(name), count, replicas, topic_configs=spec.config | durability)
            for name, spec in TOPICS.items()
            if not counts[name]
        ]
        for topic, code, *message in (await admin.create_topics(wanted)).topic_errors:
            if code and code != errors.TopicAlreadyExistsError.errno:
                cause = "".join(filter(None, message)) or errors.for_code(code).__name__
                raise KafkaProblem(f"cannot create {topic}: {cause}")
        # Brokers learn of new topics a moment after the controller answers.
        for _ in range(_SETTLE_SECONDS * 10):
            if all((await _partition_counts(admin, settings, TOPICS)).values()):
                break
            await asyncio.sleep(0.1)
    return [topic.name for topic in wanted]


@asynccontextmanager
async def _admin(connection: Mapping[str, Any]) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**connection, request_timeout_ms=15_000)
    try:
        await admin.start()
        yield admin
    except errors.NodeNotReadyError:
        raise KafkaProblem(
            "Kafka answered, but not at the address that it advertises: check advertised.listeners"
        ) from None
    finally:
        await admin.close()


async def _partition_counts(
    admin: AIOKafkaAdminClient, settings: KafkaSettings, names: Iterable[str]
) -> dict[str, int]:
    # All topics are listed, since asking for one by name makes some brokers create it.
    found = {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}
    return {name: found.get(settings.topic(name), 0) for name in names}


def _count_problems(settings: KafkaSettings, counts: dict[str, int]) -> Iterator[str]:
    if absent := [settings.topic(name) for name, count in counts.items() if not count]:
        yield f"missing topics {', '.join(absent)}: run `trapline topics create`"
    present = {settings.topic(name): count for name, count in counts.items() if count}
    if len(set(present.values())) > 1:
        listed = ", ".join(f"{topic} has {count}" for topic, count in present.items())
        yield f"the topics must have the same number of partitions: {listed}"


async def _configs(
    admin: AIOKafkaAdminClient, settings: KafkaSettings, names: list[str]
) -> dict[str, dict[str, str]]:
    by_topic = {settings.topic(name): name for name in names}
    resources = [ConfigResource(ConfigResourceType.TOPIC, topic) for topic in by_topic]
    configs = {}
    for response in await admin.describe_configs(resources):
        for code, _, _, topic, entries in response.resources:
            if code:
                cause = errors.for_code(code).__name__
                raise KafkaProblem(f"cannot read the settings of {topic}: {cause}")
            configs[by_topic[topic]] = {entry[0]: entry[1] for entry in entries}
    return configs


def _faults(name: str, actual: dict[str, str]) -> Iterator[str]:
    exact = ["cleanup.policy"]
    if name in (EVENTS, CAPITAL_EVENTS):
        exact += ["retention.ms", "retention.bytes"]
    for key in exact:
        if actual[key] != TOPICS[name].config[key]:
            yield f"has {key}={actual[key]}, and needs {TOPICS[name].config[key]}"
    if int(actual["max.message.bytes"]) < MESSAGE_BYTES:
        yield f"has max.message.bytes={actual['max.message.bytes']}, and needs {MESSAGE_BYTES}"
