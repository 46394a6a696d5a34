"""SASL sessions that expire, on top of aiokafka's connection."""

import logging
import time
from abc import abstractmethod
from collections.abc import AsyncGenerator
from contextlib import suppress
from typing import Any, TypeAlias

from aiokafka import conn, errors
from aiokafka.abc import AbstractTokenProvider
from aiokafka.protocol.admin import SaslAuthenticateRequest

log = logging.getLogger(__name__)

# Yields each message for the broker, and is sent its reply.
Exchange: TypeAlias = AsyncGenerator[bytes, bytes]

RENEW_AT = 0.8  # A token or a session is replaced when this share of its life has passed.


class LoginFailed(errors.KafkaConnectionError):  # type: ignore[misc]
    """To aiokafka a connection that failed, and which it tries again."""

    def __str__(self) -> str:
        return str(self.args[0])


class TokenRefused(LoginFailed):
    """The broker logs the failed login only once the client has acknowledged it."""

    ACKNOWLEDGEMENT = b"\1"  # RFC 7628, section 3.2.3.


class Login(AbstractTokenProvider):  # type: ignore[misc]
    """Travels as the token provider: the one option that aiokafka hands to each connection."""

    _has_worked = _is_failing = False

    @abstractmethod
    async def token(self) -> str:
        """Get or renew the credentials. Raises `LoginFailed`."""

    @abstractmethod
    def exchange(self, host: str) -> Exchange:
        """The messages of one login to that broker."""

    def note(self, failure: LoginFailed | None) -> None:
        """Log a run of failures once. The very first failure is the command's own error."""
        if failure and self._has_worked and not self._is_failing:
            log.warning("cannot log in to Kafka again: %s", failure)
        elif not failure and self._has_worked and self._is_failing:
            log.info("logged in to Kafka again")
        self._is_failing = bool(failure)
        self._has_worked |= not failure


class _Steps:
    """An exchange, as aiokafka drives it."""

    def __init__(self, login: Login, connection: Any) -> None:
        self._login, self._connection = login, connection
        self._exchange = login.exchange(connection.host)

    async def step(self, reply: Any) -> tuple[bytes, bool] | None:
        try:
            return await self._exchange.asend(reply), True
        except StopAsyncIteration:
            self._login.note(None)
            return None
        except LoginFailed as failure:
            self._login.note(failure)
            if isinstance(failure, TokenRefused):
                with suppress(errors.KafkaError):
                    await self._connection.send(SaslAuthenticateRequest(failure.ACKNOWLEDGEMENT))
            raise


class _Connection(conn.AIOKafkaConnection):  # type: ignore[misc]
    """With connections.max.reauth.ms, a broker drops the first request after a session's end.

    So a session is closed between two requests shortly before then, and the client opens another.
    """

    _renew_at = float("inf")

    def authenticator_oauth(self) -> _Steps:
        return _Steps(self._sasl_oauth_token_provider, self)

    authenticator_gssapi = authenticator_oauth

    def send(self, request: Any, expect_response: bool = True) -> Any:
        reply = super().send(request, expect_response)
        return self._timed(reply) if isinstance(request, SaslAuthenticateRequest) else reply

    async def _timed(self, pending: Any) -> Any:
        asked = time.monotonic()
        reply = await pending
        lifetime_ms = getattr(reply, "session_lifetime_ms", 0)
        if lifetime_ms:
            self._renew_at = asked + RENEW_AT * lifetime_ms / 1000
        return reply

    def connected(self) -> bool:
        if not self._requests and time.monotonic() > self._renew_at:
            self.close(conn.CloseReason.IDLE_DROP)
        return bool(super().connected())


def renew_sessions() -> None:
    """Have aiokafka open connections that log in through a `Login`, and retire in time."""
    conn.AIOKafkaConnection = _Connection
