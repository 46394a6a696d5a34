"""Settings into client options, and a failure to connect into one line that names its cause."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Mapping
from typing import Any

from aiokafka import errors
from aiokafka.conn import AIOKafkaConnection, collect_hosts, create_conn
from aiokafka.errors import KafkaError as KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.extras import require_extra
from stream.kafka.problem import KafkaProblem
from stream.kafka.security.session import Login, LoginFailed, renew_sessions
from stream.kafka.security.tls import tls_context
from stream.kafka.settings import KafkaSettings

CONNECT_SECONDS = 8
LONGEST_REQUEST_SECONDS = 40

# They log thousands of lines an outage. What matters reaches us as an exception.
LIBRARY_LOGGERS = ("aiokafka", "faust", "mode")
for _name in LIBRARY_LOGGERS:
    logging.getLogger(_name).setLevel(logging.CRITICAL)


class Unreachable(KafkaProblem):
    pass


async def client_options(settings: KafkaSettings) -> dict[str, Any]:
    """For any aiokafka client, all but where to begin."""
    tls = settings.ssl_ca_file, settings.ssl_cert_file, settings.ssl_key_file
    secured = "SSL" in settings.security_protocol
    return {
        "security_protocol": settings.security_protocol,
        "ssl_context": tls_context(*tls, settings.ssl_key_password) if secured else None,
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": settings.sasl_password and settings.sasl_password.get_secret_value(),
        "sasl_oauth_token_provider": await _log_in(settings),
        "client_id": settings.client_id or settings.prefix,
    }


async def _log_in(settings: KafkaSettings) -> Login | None:
    if "SASL" not in settings.security_protocol:
        return None
    renew_sessions()
    login: Login
    if settings.sasl_mechanism == "OAUTHBEARER":
        from stream.kafka.security.oauth import OAuthLogin

        login = OAuthLogin(settings)
    elif settings.sasl_mechanism == "GSSAPI":
        require_extra("kerberos", "--sasl-mechanism GSSAPI")
        from stream.kafka.security.kerberos import KerberosLogin

        login = KerberosLogin(settings)
    else:
        return None
    try:
        await login.token()
    except LoginFailed as failure:
        raise KafkaProblem(str(failure)) from None
    return login


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def first_to_answer(brokers: str, options: Mapping[str, Any]) -> AIOKafkaConnection:
    """All are tried at once. aiokafka waits for each in turn, and keeps the causes to itself."""
    try:
        hosts = [(host, port) for host, port, _ in collect_hosts(brokers, randomize=False)]
    except ValueError:
        raise KafkaProblem(f"--brokers {brokers} is not a list of HOST:PORT") from None
    tries = [asyncio.create_task(reach(host, port, options)) for host, port in hosts]
    link = None
    try:
        for finished in asyncio.as_completed(tries):
            try:
                link = await finished
                return link
            except Unreachable:
                continue
        causes = (
            f"{address(*at)}: {each.exception()}" for at, each in zip(hosts, tries, strict=True)
        )
        raise Unreachable(f"cannot connect to Kafka at {'; '.join(causes)}")
    finally:
        for each in tries:
            each.cancel()
        for other in await asyncio.gather(*tries, return_exceptions=True):
            if other is not link and not isinstance(other, BaseException):
                other.close()


async def reach(host: str, port: int, options: Mapping[str, Any]) -> AIOKafkaConnection:
    """A connection on which a broker has answered."""
    try:
        async with asyncio.timeout(CONNECT_SECONDS):
            link = await create_conn(
                host, port, request_timeout_ms=LONGEST_REQUEST_SECONDS * 1000, **options
            )
            try:
                await link.send(MetadataRequest([]))
            except BaseException:
                link.close()
                raise
    except (OSError, KafkaError, OverflowError, ValueError) as error:
        raise Unreachable(_cause(error, options)) from None
    return link


def _cause(error: Exception, options: Mapping[str, Any]) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"its certificate is not trusted ({error.verify_message}); see --ssl-ca-file"
        case LoginFailed():
            return str(error)
        case errors.SaslAuthenticationFailed() | errors.AuthenticationFailedError():
            if name := options["sasl_plain_username"]:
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
        case KafkaError() | ssl.SSLError() | ConnectionResetError():
            return (
                "it closed the connection; unless it is stopping, check --security-protocol "
                f"({options['security_protocol']}) and any client certificate"
            )
    return str(error) or type(error).__name__


def explain(error: BaseException) -> str:
    """Any of aiokafka's errors as one line. Many of them come with no message at all."""
    while isinstance(error.__cause__, KafkaError):
        error = error.__cause__
    said = " ".join(map(str, error.args)) or getattr(error, "description", "")
    return " ".join(f"Kafka refused or went away: {type(error).__name__}: {said}".split()).strip(
        ":"
    )
