"""Opens a connection to one broker, and says in one line why that failed."""

import asyncio
import socket
import ssl
from collections.abc import Mapping
from typing import Any

from aiokafka import errors
from aiokafka.conn import AIOKafkaConnection, create_conn

from stream.kafka.security.session import LoginFailed

CONNECT_SECONDS = 8
# A port that is out of range gives an OverflowError, and a malformed host name a ValueError.
DIAL_ERRORS = (OSError, errors.KafkaError, OverflowError, ValueError)

_IDLE_SECONDS = 180  # Load balancers drop an idle connection in silence, some after four minutes.
_NEVER_MS = 2**31  # The client times each request itself.


def address(host: str, port: int) -> str:
    """As --brokers takes it."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def dial(host: str, port: int, options: Mapping[str, Any]) -> AIOKafkaConnection:
    """A connection that has logged in. Raises one of `DIAL_ERRORS`."""
    async with asyncio.timeout(CONNECT_SECONDS):
        return await create_conn(
            host, port, max_idle_ms=_IDLE_SECONDS * 1000, request_timeout_ms=_NEVER_MS, **options
        )


def failure_in_words(error: Exception, options: Mapping[str, Any]) -> str:
    """Why a connection could not be opened, or has broken."""
    match error:
        case ssl.SSLCertVerificationError():
            return f"its certificate is not trusted ({error.verify_message}); see --ssl-ca-file"
        case LoginFailed():
            return str(error)
        case errors.SaslAuthenticationFailed() | errors.AuthenticationFailedError():
            name = options["sasl_plain_username"]
            if name:
                return f"authentication failed for {name}: wrong name or password"
            return f"it refused the {options['sasl_mechanism']} login: {error.args[0]}"
        case errors.UnsupportedSaslMechanismError():
            return f"it does not offer SASL {options['sasl_mechanism']}"
        case errors.IllegalSaslStateError():
            return "it does not use SASL on this port; check --security-protocol"
        case ConnectionRefusedError():
            return "connection refused; is a broker running there?"
        case socket.gaierror():
            return "its host name is not known"
        case TimeoutError():
            return f"no answer in {CONNECT_SECONDS} s"
        case errors.KafkaError() | ssl.SSLError() | ConnectionResetError():
            protocol = options.get("security_protocol", "PLAINTEXT")
            return (
                "it closed the connection; unless it is stopping or the network is failing, check "
                f"--security-protocol ({protocol}) and any client certificate"
            )
    return str(error) or type(error).__name__
