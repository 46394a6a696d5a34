"""aiokafka's client, mended so that one broker which hangs holds up nothing on the others."""

import asyncio
import random
from collections.abc import AsyncIterator, Hashable, Iterable, Mapping
from contextlib import asynccontextmanager
from typing import Any, TypeAlias

from aiokafka import errors
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.cluster import ClusterMetadata
from aiokafka.conn import AIOKafkaConnection, CloseReason, create_conn
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.runtime.wire.protocol import TopicIdsRequest

Node: TypeAlias = int | str  # a broker's id, or aiokafka's name for one of --brokers
# A broker answers a connection's requests in turn, so each user has a lane of its own.
Route: TypeAlias = tuple[Node, Hashable]

REQUEST_SECONDS = 30
_METADATA_EVERY_SECONDS, _METADATA_REST_SECONDS = 1, 0.1
_ASK_THE_NEXT_SECONDS, _NONE_ANSWERS_SECONDS = 0.5, 5
_IDLE_SECONDS = 180  # load balancers drop an idle connection in silence, some after four minutes
_ANY = "any broker"


class Client(AIOKafkaClient):  # type: ignore[misc]
    def __init__(
        self, connection: Mapping[str, Any], topics: Iterable[str], timeout: float = REQUEST_SECONDS
    ) -> None:
        super().__init__(**connection, metadata_max_age_ms=_METADATA_EVERY_SECONDS * 1000)
        self._options = {**connection, "request_timeout_ms": timeout * 1000}
        self.cluster = ClusterMetadata(bootstrap_servers=self._options.pop("bootstrap_servers"))
        self._seeds = self.cluster.brokers()
        self._listed_answer = False
        self._topics = set(topics)
        self._dialling: dict[Route, asyncio.Task[None]] = {}
        self._asking: dict[asyncio.Task[Any], Node] = {}
        self._dial_errors: dict[Node, str] = {}
        self._rested_at = 0.0
        # Why no broker answered the last request for metadata, if none did.
        self.outage: str | None = None

    async def bootstrap(self) -> None:
        """Never fails: requests wait for a broker, and say so."""
        await self._metadata_update(self.cluster, self._topics)
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    async def close(self) -> None:
        for task in list(self._asking):
            task.cancel()
        self._hang_up({*self._conns, *self._dialling})
        await super().close()

    def track(self, topics: Iterable[str]) -> None:
        """Keep these topics' leaders up to date too."""
        self.set_topics(self._topics.union(topics))

    def close_lane(self, lane: Hashable) -> None:
        self._hang_up(route for route in {*self._conns, *self._dialling} if route[1] is lane)

    def silence_of(self, node: Node) -> str:
        broker = self.cluster.broker_metadata(node)
        address = f"the broker at {broker.host}:{broker.port}" if broker else f"broker {node}"
        return f"cannot reach {address}: {self._dial_errors.get(node) or 'no answer'}"

    async def send(
        self, node_id: Node, request: Any, *, group: Hashable = ConnectionGroup.DEFAULT
    ) -> Any:
        connection = await self._get_conn(node_id, group=group)
        if connection is None:
            raise errors.NodeNotReadyError(self.silence_of(node_id))
        try:
            return await connection.send(request)
        except TimeoutError:
            self._hang_up([(node_id, group)])
            raise errors.RequestTimedOutError from None

    async def ask_any(self, request: Any) -> Any:
        """The first reply, from asking one more broker every half second. None if there is none."""
        # A broker that the cluster has dropped may believe that it still leads, so --brokers are
        # asked only while none of the listed ones answers.
        brokers = self.cluster.brokers() | (set() if self._listed_answer else self._seeds)
        slow = set(self._asking.values())
        nodes = sorted(
            (broker.nodeId for broker in brokers),
            key=lambda node: (isinstance(node, str), node in slow, random.random()),
        )
        asked: dict[asyncio.Task[Any], Node] = {}
        while nodes or asked:
            if nodes:
                task = asyncio.create_task(self._ask(nodes[0], request))
                asked[task] = self._asking[task] = nodes.pop(0)
                task.add_done_callback(self._asking.pop)
            seconds = _ASK_THE_NEXT_SECONDS if nodes else _NONE_ANSWERS_SECONDS
            done, _ = await asyncio.wait(asked, timeout=seconds, return_when="FIRST_COMPLETED")
            for task in done:
                node = asked.pop(task)
                if task.result() is not None:
                    self._listed_answer = isinstance(node, int)
                    return task.result()
            if not done and not nodes:
                break
        self._listed_answer = False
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

    async def _ask(self, node: Node, request: Any) -> Any:
        try:
            return await self.send(node, request, group=_ANY)
        except errors.KafkaError:
            return None

    async def _metadata_update(self, cluster: ClusterMetadata, topics: set[str]) -> bool:
        await asyncio.sleep(self._rested_at - self._loop.time())
        # aiokafka would have the broker create a topic that has been deleted.
        reply = await self.ask_any(MetadataRequest(list(topics), allow_auto_topic_creation=False))
        self._rested_at = self._loop.time() + _METADATA_REST_SECONDS
        if reply is None or not reply.brokers:
            self.outage = self.silence_of(min(self.cluster.brokers()).nodeId)
            return False
        self.outage = None
        cluster.update_metadata(reply)
        # The controller has given up on any broker that is not listed, so its replies are not
        # worth a timeout. This is what ends the wait for a frozen one.
        routes = {*self._conns, *self._dialling}
        self._hang_up(route for route in routes if not cluster.broker_metadata(route[0]))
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
        broker = self.cluster.broker_metadata(route[0])
        if broker is None:
            return
        try:
            self._conns[route] = await create_conn(
                broker.host, broker.port, max_idle_ms=_IDLE_SECONDS * 1000, **self._options
            )
        except (OSError, errors.KafkaError) as error:
            refused = isinstance(error, ConnectionRefusedError)
            self._dial_errors[route[0]] = "connection refused" if refused else str(error)
        else:
            self._dial_errors.pop(route[0], None)

    def _hang_up(self, routes: Iterable[Route]) -> None:
        for route in routes:
            if route in self._dialling:
                self._dialling[route].cancel()
            if connection := self._conns.pop(route, None):
                if connection._writer:
                    connection._writer.transport.abort()  # closing would wait to flush
                connection.close(CloseReason.SHUTDOWN)


@asynccontextmanager
async def connected(connection: Mapping[str, Any], topics: Iterable[str]) -> AsyncIterator[Client]:
    client = Client(connection, topics)
    try:
        await client.bootstrap()
        yield client
    finally:
        await client.close()
