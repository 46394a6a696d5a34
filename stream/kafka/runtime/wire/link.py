"""One user's connections to the brokers: it retries what may pass, and knows what it waits for."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping
from time import monotonic
from typing import Any, NamedTuple, TypeAlias, TypeVar

from aiokafka import TopicPartition, errors

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire import causes
from stream.kafka.runtime.wire.client import SLOW_SECONDS, USUAL_SECONDS, Client

T = TypeVar("T")
# For each partition, the fields of a reply that follow its error code.
Answers: TypeAlias = dict[TopicPartition, list[Any]]

PATIENCE_SECONDS = 30  # This is for a command. A worker waits for ever.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.002, 0.25
_OVERDUE_SECONDS = 3


class Obstacle(NamedTuple):
    """What a link is waiting for, in words, and since when."""

    since: float
    cause: str


def by_topic(fields: Mapping[TopicPartition, tuple[Any, ...]]) -> list[tuple[str, list[Any]]]:
    """Partitions and their fields, nested as requests have them."""
    topics = defaultdict(list)
    for (topic, number), values in fields.items():
        topics[topic].append((number, *values))
    return list(topics.items())


class Link:
    def __init__(self, client: Client, right: str = "Read", patience: float | None = None) -> None:
        """`right` is the ACL that its requests need. Without `patience`, it retries for ever."""
        self.client, self._right, self._patience = client, right, patience
        self.setbacks = 0  # This counts every try that has failed.
        self._setback: Obstacle | None = None
        # When each broker was sent the request that it has yet to answer.
        self._asked: dict[int, float] = {}
        self._throttled_until = 0.0
        # Brokers that took long over the last request, as they would on a narrow line.
        self._slow: set[int] = set()

    def close(self) -> None:
        self.client.close_lane(self)

    def obstacle(self) -> Obstacle | None:
        """Why the last try failed, or else why an answer is overdue."""
        now = monotonic()
        if self._setback:
            return self._setback
        for node, since in self._asked.items():
            if since < self._throttled_until:
                return Obstacle(since, causes.QUOTA)
            if since < now - _OVERDUE_SECONDS:
                return Obstacle(since, f"no answer yet from {self.client.name_of(node)}")
        return None

    def set_back(self, cause: str, since: float | None = None) -> None:
        """Note why a try has failed. The wait counts from the first failure in a row."""
        self.setbacks += 1
        if self._setback:
            since = self._setback.since
        self._setback = Obstacle(since or monotonic(), cause)

    def accepts(self, error: Any, subject: TopicPartition | str) -> bool:
        """False if the request is to be tried again. Raises if that could not help."""
        if error is errors.NoError:
            return True
        if not causes.may_pass(error):
            raise causes.Refused(error, subject, self._right)
        if error.invalid_metadata:
            self.client.force_metadata_update()
        self.set_back(causes.cause(error, subject))
        return False

    async def persist(self, attempt: Callable[[], Awaitable[T | None]]) -> T:
        """Try until the result is not None."""
        pause, began = _FIRST_PAUSE, monotonic()
        while (result := await attempt()) is None:
            if self._setback and self._patience and monotonic() - began > self._patience:
                raise KafkaProblem(f"gave up after {self._patience:.0f} s: {self._setback.cause}")
            await asyncio.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_PAUSE)
        self._setback = None
        return result

    async def send(self, node: int, request: Any) -> Any:
        """The reply, or None if there was none."""
        self._asked[node] = asked = monotonic()
        throttled = max(0, self._throttled_until - asked)
        seconds = throttled + (SLOW_SECONDS if node in self._slow else USUAL_SECONDS)
        try:
            reply = await self.client.send(node, request, group=self, seconds=seconds)
        except errors.KafkaError as error:
            if not error.retriable:
                raise
            if isinstance(error, errors.RequestTimedOutError):
                self._slow.add(node)
            self.set_back(self.client.silence_of(node), asked)
            self.client.force_metadata_update()
            return None
        except asyncio.CancelledError:
            self._setback = self.obstacle()  # Whoever gave up can then say why.
            raise
        finally:
            self._asked.pop(node, None)
        if monotonic() - asked < USUAL_SECONDS:
            self._slow.discard(node)
        throttled_ms = getattr(reply, "throttle_time_ms", 0)
        if throttled_ms:
            self._throttled_until = monotonic() + throttled_ms / 1000
        return reply

    async def ask(self, node: int, request: Any) -> Answers:
        """One try at a request about partitions. Those to be tried again are left out."""
        reply = await self.send(node, request)
        answers: Answers = {}
        for topic, partitions in reply.topics if reply else ():
            for number, code, *fields in partitions:
                partition = TopicPartition(topic, number)
                if self.accepts(errors.for_code(code), partition):
                    answers[partition] = fields
        return answers

    async def ask_leaders(
        self,
        partitions: Collection[TopicPartition],
        request_for: Callable[[list[TopicPartition]], Any],
    ) -> Answers:
        """Every partition's answer from its leader. No request is left in flight on a refusal."""
        answers: Answers = {}

        async def attempt() -> Answers | None:
            leaders = self.by_leader(each for each in partitions if each not in answers)
            asking = (self.ask(node, request_for(led)) for node, led in leaders.items())
            for outcome in await asyncio.gather(*asking, return_exceptions=True):
                if isinstance(outcome, BaseException):
                    raise outcome
                answers.update(outcome)
            return answers if len(answers) == len(partitions) else None

        return await self.persist(attempt)

    def by_leader(self, partitions: Iterable[TopicPartition]) -> dict[int, list[TopicPartition]]:
        """Groups partitions by their leader. One that has none is left out, as a setback."""
        cluster, leaders = self.client.cluster, defaultdict(list)
        for partition in partitions:
            leader = cluster.leader_for_partition(partition)
            if leader is not None and leader >= 0:
                leaders[leader].append(partition)
            elif self.client.outage:
                self.set_back(self.client.outage)
            elif partition.topic not in self.client.looked_up:
                self.set_back(f"no broker has said yet where {partition.topic} is")
            elif partition.topic in cluster.unauthorized_topics:
                self.accepts(errors.TopicAuthorizationFailedError, partition)
            elif leader is None:
                self.accepts(errors.UnknownTopicOrPartitionError, partition)
            else:
                self.accepts(errors.LeaderNotAvailableError, partition)
        return leaders
