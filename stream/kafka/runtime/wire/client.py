"""aiokafka's client, mended so that one broker which hangs holds up nothing on the others."""

import asyncio
import logging
import random
from collections.abc import AsyncIterator, Hashable, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from math import inf
from time import monotonic
from typing import Any, TypeAlias

from aiokafka import TopicPartition, errors
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.cluster import ClusterMetadata
from aiokafka.conn import AIOKafkaConnection, CloseReason, collect_hosts
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.runtime.wire.dialling import DIAL_ERRORS, address, dial, failure_in_words
from stream.kafka.runtime.wire.protocol import TopicIdsRequest

log = logging.getLogger(__name__)

Node: TypeAlias = int | str  # A broker's id, or aiokafka's name for one of --brokers.
# A broker answers a connection's requests in turn, so each user has a lane of its own.
Route: TypeAlias = tuple[Node, Hashable]

# How long a request may go unanswered before its connection is taken for dead: one that a broker
# answers from memory, a usual one, and one that is known to be slow.
QUICK_SECONDS, USUAL_SECONDS, SLOW_SECONDS = 3, 10, 25

_METADATA_EVERY_SECONDS, _METADATA_REST_SECONDS = 1, 0.1
_ASK_THE_NEXT_SECONDS, _NONE_ANSWERS_SECONDS = 0.5, 5
_PROMPT_SECONDS = 1
_WARN_EVERY_SECONDS = 30
_ANY = "any broker"  # This is the lane of requests that any broker can answer.


class Client(AIOKafkaClient):  # type: ignore[misc]
    def __init__(self, connection: Mapping[str, Any], topics: Iterable[str]) -> None:
        super().__init__(**connection, metadata_max_age_ms=_METADATA_EVERY_SECONDS * 1000)
        self._options = dict(connection)
        brokers = self._options.pop("bootstrap_servers")
        self.cluster = ClusterMetadata(bootstrap_servers=brokers)
        names = {(seed.host, seed.port): seed.nodeId for seed in self.cluster.brokers()}
        # The nodes of --brokers, in the order given.
        self.seeds = [names[host, port] for host, port, _ in collect_hosts(brokers, False)]
        # Whether the last answer came from a broker that the cluster lists, and not from a seed.
        self._listed_broker_answers = False
        self._topics = set(topics)
        # The topics that the last answer was about. One that is not among them may well exist.
        self.looked_up: set[str] = set()
        self._dialling: dict[Route, asyncio.Task[None]] = {}
        # The requests of `ask_any` that have no answer yet.
        self._asking: dict[asyncio.Task[Any], Node] = {}
        # Why the last connection to a broker failed, until a new one works.
        self.failures: dict[Node, str] = {}
        # Brokers that left a request unanswered, and have not been dialled since.
        self._gone_silent: set[Node] = set()
        self._next_metadata_at = 0.0
        self._warned_at = -inf
        # Why no broker answered the last request for metadata, if none did.
        self.outage: str | None = None

    async def bootstrap(self) -> None:
        """Never fails: requests wait for a broker, and say so."""
        await self._metadata_update(self.cluster, self._topics)
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    async def close(self) -> None:
        self.hang_up()
        await super().close()

    def hang_up(self) -> None:
        """End every request and connection."""
        for task in list(self._asking):
            task.cancel()
        self._hang_up(self._routes())

    def track(self, topics: Iterable[str]) -> None:
        """Keep these topics' leaders up to date too."""
        self.set_topics(self._topics.union(topics))

    def close_lane(self, lane: Hashable) -> None:
        self._hang_up(route for route in self._routes() if route[1] is lane)

    def followers(self, partition: TopicPartition) -> set[int]:
        """The brokers that are in sync with its leader."""
        placed = self.cluster._partitions.get(partition.topic, {}).get(partition.partition)
        return set(placed.isr) - {placed.leader} if placed else set()

    def address_of(self, node: Node) -> str | None:
        broker = self.cluster.broker_metadata(node)
        return address(broker.host, broker.port) if broker else None

    def name_of(self, node: Node) -> str:
        known = self.address_of(node)
        return f"the broker at {known}" if known else f"broker {node}"

    def silence_of(self, node: Node) -> str:
        """Why a broker does not answer, in words."""
        return f"cannot reach {self.name_of(node)}: {self.failures.get(node, 'no answer')}"

    async def send(
        self,
        node_id: Node,
        request: Any,
        *,
        group: Hashable = ConnectionGroup.DEFAULT,
        seconds: float = USUAL_SECONDS,
    ) -> Any:
        """One try, on the lane `group`. The request may yet arrive, whatever this raises."""
        connection = await self._get_conn(node_id, group=group)
        if connection is None:
            raise errors.NodeNotReadyError(self.silence_of(node_id))
        asked = monotonic()
        try:
            async with asyncio.timeout(seconds):
                return await connection.send(request)
        except TimeoutError:
            self._give_up((node_id, group), asked, seconds)
            raise errors.RequestTimedOutError from None
        except errors.KafkaConnectionError as error:
            if self._conns.get((node_id, group)) is connection:  # It was not we who hung up.
                self.failures[node_id] = failure_in_words(error, self._options)
            raise

    async def ask_any(self, request: Any) -> Any:
        """The first reply, from asking one more broker every half second. None if there is none."""
        nodes = self._in_order_of_asking()
        asked: dict[asyncio.Task[Any], Node] = {}
        while nodes or asked:
            if nodes:
                node = nodes.pop(0)
                task = asyncio.create_task(self._ask(node, request))
                asked[task] = self._asking[task] = node
                task.add_done_callback(self._asking.pop)
            seconds = _ASK_THE_NEXT_SECONDS if nodes else _NONE_ANSWERS_SECONDS
            done, _ = await asyncio.wait(asked, timeout=seconds, return_when="FIRST_COMPLETED")
            for task in done:
                node = asked.pop(task)
                if task.result() is not None:
                    self._listed_broker_answers = isinstance(node, int)
                    return task.result()
            if not done and not nodes:
                break
        self._listed_broker_answers = False
        return None

    async def coordinator_lookup(self, coordinator_type: int, coordinator_key: str) -> int:
        reply = await self.ask_any(FindCoordinatorRequest(coordinator_key, coordinator_type))
        if reply is None:
            raise errors.NodeNotReadyError
        if reply.error_code:
            raise errors.for_code(reply.error_code)()
        return int(reply.coordinator_id)

    async def topic_ids(self) -> dict[str, str | None] | None:
        """Of the topics that exist. A topic made anew has a new id; before Kafka 2.8 none has."""
        try:
            reply = await self.ask_any(TopicIdsRequest(self._topics))
        except NotImplementedError:
            return dict.fromkeys(self.cluster.topics())
        if reply is None:
            return None
        return {name: topic_id for code, name, topic_id, *_ in reply.topics if not code}

    def _in_order_of_asking(self) -> list[Node]:
        """Listed brokers before seeds, then those that owe no answer, and otherwise at random."""
        # A broker that the cluster has dropped may believe that it still leads, so --brokers are
        # asked only while none of the listed ones answers.
        nodes = {broker.nodeId for broker in self.cluster.brokers()}
        if not self._listed_broker_answers:
            nodes.update(self.seeds)
        slow = set(self._asking.values())
        return sorted(
            nodes, key=lambda node: (isinstance(node, str), node in slow, random.random())
        )

    async def _ask(self, node: Node, request: Any) -> Any:
        """Twice, since one connection that has died does not show that the broker has."""
        for seconds in (QUICK_SECONDS, USUAL_SECONDS):
            with suppress(errors.KafkaError):
                return await self.send(node, request, group=_ANY, seconds=seconds)
        return None

    async def _metadata_update(self, cluster: ClusterMetadata, topics: set[str]) -> bool:
        await asyncio.sleep(self._next_metadata_at - self._loop.time())
        wanted = list(topics)
        # aiokafka would have the broker create a topic that has been deleted.
        reply = await self.ask_any(MetadataRequest(wanted, allow_auto_topic_creation=False))
        self._next_metadata_at = self._loop.time() + _METADATA_REST_SECONDS
        if reply is None or not reply.brokers:
            self.outage = self.silence_of(min(self.cluster.brokers()).nodeId)
            return False
        self.outage = None
        self.looked_up = set(wanted)
        cluster.update_metadata(reply)
        # The controller has given up on any broker that is not listed, so its replies are not
        # worth a timeout. This is what ends the wait for a frozen one.
        self._hang_up(route for route in self._routes() if not cluster.broker_metadata(route[0]))
        return True

    async def _get_conn(
        self, node_id: Node, *, group: Hashable = ConnectionGroup.DEFAULT
    ) -> AIOKafkaConnection | None:
        """aiokafka connects to one broker at a time, under a lock."""
        route = node_id, group
        if route in self._conns and self._conns[route].connected():
            return self._conns[route]
        if route not in self._dialling:
            self._conns.pop(route, None)
            self._dialling[route] = asyncio.create_task(self._dial(route))
            self._dialling[route].add_done_callback(lambda _: self._dialling.pop(route))
        await asyncio.wait([self._dialling[route]])
        return self._conns.get(route)

    async def _dial(self, route: Route) -> None:
        node, began = route[0], monotonic()
        broker = self.cluster.broker_metadata(node)
        if broker is None:
            return
        had_gone_silent = node in self._gone_silent
        self._gone_silent.discard(node)
        try:
            self._conns[route] = await dial(broker.host, broker.port, self._options)
        except DIAL_ERRORS as error:
            self.failures[node] = failure_in_words(error, self._options)
            return
        self.failures.pop(node, None)
        if had_gone_silent and monotonic() - began < _PROMPT_SECONDS:
            self._warn_of_silent_death(node)

    def _give_up(self, route: Route, asked: float, seconds: float) -> None:
        """Whatever killed this connection may have killed the idle ones, which cannot tell."""
        idle = [
            other
            for other, connection in self._conns.items()
            if not connection._requests and connection._last_action <= asked
        ]
        self._hang_up([route, *idle])
        node, _ = route
        self.failures[node] = f"no answer in {seconds:.0f} s"
        # A timer that fires late shows that it was this process which stood still.
        if monotonic() - asked < seconds + _PROMPT_SECONDS:
            self._gone_silent.add(node)

    def _warn_of_silent_death(self, node: Node) -> None:
        if monotonic() - self._warned_at > _WARN_EVERY_SECONDS:
            self._warned_at = monotonic()
            log.warning(
                "%s stopped answering on one connection, and answers on a new one: the old one "
                "probably died in silence, as when a firewall, NAT or load balancer drops it",
                self.name_of(node),
            )

    def _routes(self) -> set[Route]:
        return {*self._conns, *self._dialling}

    def _hang_up(self, routes: Iterable[Route]) -> None:
        for route in routes:
            if route in self._dialling:
                self._dialling[route].cancel()
            connection = self._conns.pop(route, None)
            if connection:
                if connection._writer:
                    connection._writer.transport.abort()  # Closing would wait to flush.
                connection.close(CloseReason.SHUTDOWN)


@asynccontextmanager
async def connected(connection: Mapping[str, Any], topics: Iterable[str]) -> AsyncIterator[Client]:
    """A client that keeps track of these topics' leaders."""
    client = Client(connection, topics)
    try:
        await client.bootstrap()
        yield client
    finally:
        await client.close()
