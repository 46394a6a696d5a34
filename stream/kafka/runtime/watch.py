"""Looks at the logs and the partitions all the time, whatever the partitions are waiting for."""

import asyncio
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from time import monotonic
from typing import Any, NoReturn

from aiokafka import TopicPartition

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Job
from stream.kafka.runtime.ownership import Ownership
from stream.kafka.runtime.partition.changelog import REPROCESS
from stream.kafka.runtime.partition.progress import State, WaitingInput
from stream.kafka.runtime.vitals import NOT_A_MEMBER, NOT_READING, Stall, Vitals
from stream.kafka.runtime.wire.causes import Refused
from stream.kafka.runtime.wire.client import QUICK_SECONDS, Client
from stream.kafka.runtime.wire.link import Link
from stream.kafka.runtime.wire.log import Edge, followers_end_request

log = logging.getLogger(__name__)

_LOGS_EVERY_SECONDS, _VITALS_EVERY_SECONDS = 1, 0.2


class Watch:
    def __init__(self, job: Job, client: Client, ownership: Ownership, vitals: Vitals) -> None:
        self._job, self._client, self._ownership, self._vitals = job, client, ownership, vitals
        self._link = Link(client)
        self._missing_since: dict[str, float] = {}
        # The inputs for which the metrics have a lag and an age.
        self._labelled: set[TopicPartition] = set()
        # The partitions with which the worker was last logged as ready, while it still is.
        self._announced: set[int] | None = None

    async def keep_looking_at_logs(self) -> NoReturn:
        while True:
            await asyncio.gather(self._look_at_topics(), self._look_at_ends())
            await asyncio.sleep(_LOGS_EVERY_SECONDS)

    async def keep_setting_vitals(self) -> NoReturn:
        while True:
            self._set_metrics()
            self._set_readiness()
            self._vitals.observe(self._client.outage, self._stalls())
            await asyncio.sleep(_VITALS_EVERY_SECONDS)

    def _waiting(self) -> dict[TopicPartition, WaitingInput]:
        waiting: dict[TopicPartition, WaitingInput] = {}
        for partition in self._ownership.owned.values():
            waiting |= partition.progress.waiting
        return waiting

    async def _look_at_ends(self) -> None:
        """The true ends, so that input behind an open transaction counts as waiting."""
        waiting = self._waiting()
        ends = await self._ends(self._link.by_leader(waiting), Edge.END.request)
        # A leader that this worker cannot reach may well be taking input from others.
        followed = defaultdict(list)
        for source in waiting.keys() - ends.keys():
            for node in self._client.followers(source):
                followed[node].append(source)
        ends |= await self._ends(followed, followers_end_request)
        for source, each in waiting.items():
            each.saw(ends.get(source))

    async def _ends(
        self,
        sources: Mapping[int, list[TopicPartition]],
        request_for: Callable[[list[TopicPartition]], Any],
    ) -> dict[TopicPartition, int]:
        """Asks each broker about its sources. Those that none answers for are left out."""
        ends: dict[TopicPartition, int] = {}

        async def ask(node: int) -> None:
            try:
                async with asyncio.timeout(QUICK_SECONDS):
                    answers = await self._link.ask(node, request_for(sources[node]))
            except TimeoutError:
                self._link.close()  # Requests would pile up on a connection that may be dead.
            except Refused as refusal:
                if refusal.is_final:
                    raise
            else:
                for source, (*_, end) in answers.items():
                    ends[source] = max(end, ends.get(source, 0))

        await asyncio.gather(*map(ask, sources))
        return ends

    async def _look_at_topics(self) -> None:
        job = self._job
        topic_ids = await self._client.topic_ids()
        if topic_ids is None:
            return
        absent = (topic for topic in job.own_topics if topic not in topic_ids)
        self._missing_since = {each: self._missing_since.get(each, monotonic()) for each in absent}
        for partition in self._ownership.owned.values():
            partition.end_if_made_anew(topic_ids)
        for topic in job.inputs:
            found = len(self._client.cluster.partitions_for_topic(topic) or ())
            if found > job.partitions:
                raise KafkaProblem(
                    f"{topic} has grown from {job.partitions} to {found} partitions, which moves "
                    f"keys: {REPROCESS}"
                )

    def _set_metrics(self) -> None:
        vitals, owned = self._vitals, self._ownership.owned.values()
        known = {source: each for source, each in self._waiting().items() if each.has_figures()}
        for source in self._labelled - known.keys():
            vitals.lag.remove(*source)
            vitals.age.remove(*source)
        self._labelled = set(known)
        for source, each in known.items():
            vitals.lag.labels(*source).set(each.lag())
            vitals.age.labels(*source).set(each.age())
        states = Counter(partition.progress.state for partition in owned)
        for state in State:
            vitals.states.labels(state).set(states[state])
        vitals.partitions.set(len(owned))
        vitals.catching_up.set(sum(partition.progress.is_catching_up() for partition in owned))

    def _set_readiness(self) -> None:
        owned = self._ownership.owned
        running = {n for n, partition in owned.items() if partition.progress.state is State.RUNNING}
        ready = running == self._ownership.assigned
        if ready and running != self._announced:
            log.info("ready with partitions %s", sorted(running))
        self._announced = running if ready else None
        self._vitals.recovered = ready

    def _stalls(self) -> list[Stall]:
        ownership = self._ownership
        stalls = [stall for each in ownership.owned.values() for stall in each.progress.stalls()]
        stalls += [
            Stall(since, NOT_READING, f"topic {topic} does not exist, or an ACL hides it")
            for topic, since in self._missing_since.items()
        ]
        if ownership.outside_since:
            # A rebalance can wait out the session of a member that has died.
            stalls.append(Stall(ownership.outside_since + self._job.session_timeout, NOT_A_MEMBER))
        return stalls
