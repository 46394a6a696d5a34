"""A proxy on loopback in front of each broker, which knows where Kafka's messages begin and end.

Only Trapline's own connections pass through it. The load and the checker go around it.
"""

import socket
import struct
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from enum import IntEnum

from tests.support.programs import PATIENCE_SECONDS

LOOPBACK = "127.0.0.1"
_SIZE = struct.Struct(">i")
_REQUEST_HEADER = struct.Struct(">ihhih")  # size, API, version, correlation id, client id's length
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class Api(IntEnum):
    PRODUCE = 0
    FETCH = 1
    OFFSET_COMMIT = 8
    JOIN_GROUP = 11
    HEARTBEAT = 12
    SYNC_GROUP = 14
    CLAIM = 22  # InitProducerId
    BEGIN = 24  # AddPartitionsToTxn
    COMMIT = 26  # EndTxn


class Message:
    """A request or its answer, which goes no further unless it is told to."""

    def __init__(self, connection, data, api, is_answer):
        self.connection, self.data, self.api, self.is_answer = connection, data, api, is_answer

    def forward(self):
        self.connection.send(self)

    def reset(self):
        """Breaks its connection. The message itself can still be delivered."""
        self.connection.reset()

    def deliver(self):
        """Hands a request to its broker, wherever its sender is, and waits for the answer."""
        with suppress(OSError), socket.create_connection(self.connection.far_end, 10) as link:
            link.sendall(self.data)
            link.recv(_SIZE.size)


class Network:
    def __init__(self, detours):
        """`detours` has, for each broker id, the port that it advertises and its real one."""
        self.address = ",".join(f"{LOOPBACK}:{advertised}" for advertised, _ in detours.values())
        self._detours, self._listeners, self._connections = detours, [], set()
        self._traps, self._lock = [], threading.Lock()
        self._meddle, self._parted = Message.forward, set()

    def __enter__(self):
        for broker, (advertised, real) in self._detours.items():
            self._listeners.append(socket.create_server((LOOPBACK, advertised)))
            _in_background(self._accept, self._listeners[-1], broker, (LOOPBACK, real))
        return self

    def __exit__(self, *_):
        for listener in self._listeners:
            with listener, suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)  # This wakes its thread.
        self.reset_all()

    def catch(self, api, *, answer=False, containing=""):
        """Holds the next such message. Returns a function that waits for it."""
        caught = Future()

        def is_wanted(message):
            is_of_the_kind = (message.api, message.is_answer) == (api, answer)
            return is_of_the_kind and containing.encode() in message.data

        def wait():
            try:
                return caught.result(PATIENCE_SECONDS)
            except TimeoutError:
                raise AssertionError(f"gave up waiting to catch {api.name}") from None

        with self._lock:
            self._traps.append((is_wanted, caught))
        return wait

    @contextmanager
    def meddling(self, meddle):
        """Meanwhile `meddle` is given each message, and decides what becomes of it."""
        self._meddle = meddle
        try:
            yield
        finally:
            self._meddle = Message.forward

    @contextmanager
    def parting(self, client_id, *brokers):
        """Meanwhile nothing passes between them, and neither side is told."""
        self._parted = {(client_id, broker) for broker in brokers}
        try:
            yield
        finally:
            self._parted = set()

    def reset_all(self):
        for connection in list(self._connections):
            connection.reset()

    def silence_all(self):
        """As when a NAT forgets them: open connections pass nothing more, and new ones work."""
        for connection in list(self._connections):
            connection.is_silent = True

    def _accept(self, listener, broker, far_end):
        with suppress(OSError):
            while True:
                _in_background(self._serve, listener.accept()[0], broker, far_end)

    def _serve(self, near, broker, far_end):
        with near, suppress(OSError), socket.create_connection(far_end) as far:
            connection = Connection(near, far, broker, far_end)
            self._connections.add(connection)
            _in_background(connection.pass_answers, self._route)
            connection.pass_requests(self._route)
            self._connections.discard(connection)

    def _route(self, message):
        connection = message.connection
        if (connection.client_id, connection.broker) in self._parted:
            connection.is_silent = True
        if connection.is_silent:
            return
        with self._lock:
            for trap in self._traps:
                is_wanted, caught = trap
                if is_wanted(message):
                    self._traps.remove(trap)
                    caught.set_result(message)
                    return
        self._meddle(message)


class Connection:
    """A client on the near side, and a broker on the far."""

    def __init__(self, near, far, broker, far_end):
        self._near, self._far, self.broker, self.far_end = near, far, broker, far_end
        self.client_id, self.is_silent = None, False
        self._unanswered = deque()
        for side in (near, far):
            side.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def pass_requests(self, route):
        for data in _frames(self._near):
            _, api, _, _, length = _REQUEST_HEADER.unpack_from(data)
            self.client_id = data[_REQUEST_HEADER.size :][:length].decode()
            route(Message(self, data, api, is_answer=False))
        with suppress(OSError):
            self._far.shutdown(socket.SHUT_RDWR)

    def pass_answers(self, route):
        for data in _frames(self._far):
            route(Message(self, data, self._unanswered.popleft(), is_answer=True))
        if not self.is_silent:
            self.reset()

    def send(self, message):
        if not message.is_answer:
            self._unanswered.append(message.api)
        with suppress(OSError):
            (self._near if message.is_answer else self._far).sendall(message.data)

    def reset(self):
        with suppress(OSError):
            self._near.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            self._near.shutdown(socket.SHUT_RD)  # This wakes its thread, which closes both sides.


def _frames(source):
    """Each whole message with its size in front, until the connection ends."""
    with suppress(OSError), source.makefile("rb") as stream:
        while len(head := stream.read(_SIZE.size)) == _SIZE.size:
            (size,) = _SIZE.unpack(head)
            body = stream.read(size)
            if len(body) < size:
                return
            yield head + body


def _in_background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()
