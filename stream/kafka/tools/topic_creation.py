"""Creates the topics as durable as the cluster allows."""

import asyncio
import time
from contextlib import suppress
from typing import NamedTuple

from aiokafka import errors
from aiokafka.protocol.admin import CreateTopicsRequest

from stream.kafka import requirements
from stream.kafka.connection import client_options, explain
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire.client import SLOW_SECONDS
from stream.kafka.settings import KafkaSettings
from stream.kafka.survey import MissingAcl, Survey, Topology, Unreachable
from stream.kafka.topics import DEFAULT_PARTITIONS, REPLICAS, TOPICS

_CREATE_SECONDS = 20  # The broker must answer before its connection is taken for dead.


class _TooFewBrokers(KafkaProblem):
    pass


async def create_topics(
    settings: KafkaSettings, partitions: int | None, replicas: int | None
) -> list[str]:
    """Create those that do not exist yet, and return their names. The others are left alone."""
    options = await client_options(settings)
    configs = {settings.topic(name): spec.config for name, spec in TOPICS.items()}
    with Survey(settings.brokers, options) as survey:
        topology = await survey.topology(configs)
        existing = max(map(len, topology.topics.values()), default=0)
        if partitions and existing and partitions != existing:
            raise KafkaProblem(
                f"the topics exist with {existing} partitions, and that cannot be changed in "
                "place: use a new --prefix (docs/upgrading.md)"
            )
        wanted = {
            topic: config for topic, config in configs.items() if topic not in topology.topics
        }
        if wanted:
            creation = _Creation(survey, wanted, partitions or existing or DEFAULT_PARTITIONS)
            if replicas:
                await creation.make(replicas)
            else:
                await creation.make_durable(topology)
            await _wait_until_known(survey, list(wanted))
    return list(wanted)


class _Creation(NamedTuple):
    survey: Survey
    configs: dict[str, dict[str, str]]
    partitions: int

    async def make_durable(self, topology: Topology) -> None:
        """With as many replicas, up to three, as the cluster accepts."""
        # Asking is the one sure way to count brokers: a KRaft controller counts those that are
        # down, which no list shows, and puts replicas on them.
        possible = await requirements.replicas_possible(self.survey, topology)
        for replicas in range(REPLICAS, 0, -1):
            try:
                await self.make(replicas)
                return
            except _TooFewBrokers as shortage:
                if replicas <= possible:
                    raise KafkaProblem(
                        f"{shortage}; start the brokers that are down, or ask for fewer replicas "
                        "with --replication-factor"
                    ) from None

    async def make(self, replicas: int) -> None:
        durability = {
            requirements.MIN_IN_SYNC: str(replicas // 2 + 1),  # a majority
            requirements.UNCLEAN_ELECTION: "false",
        }
        topics: list[tuple[object, ...]] = [
            (topic, self.partitions, replicas, [], list((config | durability).items()))
            for topic, config in self.configs.items()
        ]
        request = CreateTopicsRequest(topics, _CREATE_SECONDS * 1000, validate_only=False)
        outcomes = (await self.survey.ask(request, SLOW_SECONDS)).topic_errors
        # Under KRaft any broker passes the request on; under ZooKeeper, none does.
        if any(code == errors.NotControllerError.errno for _, code, *_ in outcomes):
            topology = await self.survey.topology([])
            if topology.controller not in topology.brokers:
                raise KafkaProblem("cannot create topics: the cluster has no controller just now")
            with self.survey.of(topology.brokers[topology.controller]) as controller:
                outcomes = (await controller.ask(request, SLOW_SECONDS)).topic_errors
        failures = [
            (topic, errors.for_code(code), "".join(filter(None, message)))
            for topic, code, *message in outcomes
            if code and code != errors.TopicAlreadyExistsError.errno
        ]
        refused = errors.TopicAuthorizationFailedError
        forbidden = [topic for topic, error, _ in failures if error is refused]
        if forbidden:
            raise MissingAcl("Create", forbidden)
        if failures:
            topic, error, message = failures[0]
            cause = message or explain(error())
            if error is errors.InvalidReplicationFactorError:
                raise _TooFewBrokers(f"cannot create {topic} with {replicas} replicas: {cause}")
            raise KafkaProblem(f"cannot create {topic}: {cause}")


async def _wait_until_known(survey: Survey, topics: list[str]) -> None:
    """Each broker learns of new topics a moment after the controller has answered."""

    async def wait_for(broker: tuple[str, int]) -> None:
        with suppress(Unreachable), survey.of(broker) as its:
            while len((await its.topology(topics)).topics) < len(topics):
                if time.monotonic() > deadline:
                    return
                await asyncio.sleep(0.05)

    deadline = time.monotonic() + _CREATE_SECONDS
    brokers = (await survey.topology([])).brokers.values()
    await asyncio.gather(*map(wait_for, brokers))
