"""Settings into client options, and a failure to connect into one line that names its cause."""

import logging
import ssl
from typing import Any

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import (
    AuthenticationFailedError,
    SaslAuthenticationFailed,
    UnsupportedSaslMechanismError,
)
from aiokafka.errors import KafkaError as KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.problem import KafkaProblem
from stream.kafka.settings import KafkaSettings

CONNECT_SECONDS = 8

# They log thousands of lines an outage. What matters reaches us as an exception.
LIBRARY_LOGGERS = ("aiokafka", "faust", "mode")
for _name in LIBRARY_LOGGERS:
    logging.getLogger(_name).setLevel(logging.CRITICAL)


async def connect(settings: KafkaSettings) -> dict[str, Any]:
    """Options for any aiokafka client, once a broker has answered to them."""
    security = {
        "security_protocol": settings.security_protocol,
        "ssl_context": _tls(settings) if "SSL" in settings.security_protocol else None,
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": settings.sasl_password and settings.sasl_password.get_secret_value(),
        "client_id": settings.client_id or settings.prefix,
    }
    try:
        hosts = collect_hosts(settings.brokers)
    except ValueError:
        raise KafkaProblem(f"--brokers {settings.brokers} is not a list of HOST:PORT") from None
    causes = []
    # aiokafka's own bootstrap keeps the cause to itself.
    for host, port, _ in hosts:
        try:
            link = await create_conn(
                host, port, request_timeout_ms=CONNECT_SECONDS * 1000, **security
            )
            try:
                await link.send(MetadataRequest([]))
            finally:
                link.close()
        except (OSError, KafkaError, OverflowError, ValueError) as error:
            causes.append(f"{host}:{port}: {_cause(error, settings)}")
        else:
            return {"bootstrap_servers": settings.brokers, **security}
    raise KafkaProblem(f"cannot connect to Kafka at {'; '.join(causes)}")


def _cause(error: Exception, settings: KafkaSettings) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); see --ssl-ca-file"
    if isinstance(error, SaslAuthenticationFailed | AuthenticationFailedError):
        return f"authentication failed for {settings.sasl_username}: wrong name or password"
    if isinstance(error, UnsupportedSaslMechanismError):
        return f"it does not offer SASL {settings.sasl_mechanism}"
    if isinstance(error, ConnectionRefusedError):
        return "connection refused; is a broker running there?"
    if isinstance(error, TimeoutError):
        return f"no answer in {CONNECT_SECONDS} s"
    if isinstance(error, KafkaError | ssl.SSLError | ConnectionResetError):
        return (
            "it closed the connection; check --security-protocol "
            f"({settings.security_protocol}) and any client certificate"
        )
    return str(error)


def _tls(settings: KafkaSettings) -> ssl.SSLContext:
    loading = settings.ssl_ca_file
    try:
        context = ssl.create_default_context(cafile=loading)
        if loading := settings.ssl_cert_file:
            secret = settings.ssl_key_password
            # Given no password at all, OpenSSL would prompt for one and hang a service.
            password = secret.get_secret_value() if secret else ""
            context.load_cert_chain(loading, settings.ssl_key_file, password)
    except ssl.SSLError:
        raise KafkaProblem(f"cannot load {loading}: not PEM, or a wrong key or password") from None
    except OSError as error:
        raise KafkaProblem(f"cannot load {loading} or its key: {error.strerror}") from None
    return context
