"""Turns settings into client options, and aiokafka's errors into words."""

import logging
from typing import Any

from aiokafka.errors import KafkaError as KafkaError

from stream.kafka.extras import require_extra
from stream.kafka.problem import KafkaProblem
from stream.kafka.security.session import Login, LoginFailed, renew_sessions
from stream.kafka.security.tls import tls_context
from stream.kafka.settings import KafkaSettings

# They log thousands of lines an outage. What matters reaches us as an exception.
LIBRARY_LOGGERS = ("aiokafka", "faust", "mode")
for _name in LIBRARY_LOGGERS:
    logging.getLogger(_name).setLevel(logging.CRITICAL)


async def client_options(settings: KafkaSettings) -> dict[str, Any]:
    """The options of any aiokafka client, apart from its `bootstrap_servers`."""
    context = None
    if "SSL" in settings.security_protocol:
        files = settings.ssl_ca_file, settings.ssl_cert_file, settings.ssl_key_file
        context = tls_context(*files, settings.ssl_key_password)
    return {
        "security_protocol": settings.security_protocol,
        "ssl_context": context,
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": settings.sasl_password and settings.sasl_password.get_secret_value(),
        "sasl_oauth_token_provider": await _log_in(settings),
        "client_id": settings.client_id or settings.prefix,
    }


async def _log_in(settings: KafkaSettings) -> Login | None:
    """A login that has its first token, or None if the mechanism needs no token."""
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


def explain(error: BaseException) -> str:
    """Any of aiokafka's errors as one line. Many of them come with no message at all."""
    while isinstance(error.__cause__, KafkaError):
        error = error.__cause__
    said = " ".join(map(str, error.args)) or getattr(error, "description", "")
    line = f"Kafka refused or went away: {type(error).__name__}: {said}"
    return " ".join(line.split()).strip(":")
