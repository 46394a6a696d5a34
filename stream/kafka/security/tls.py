"""TLS for the brokers, the token endpoint and the registry. Peers are always verified."""

import ssl
from pathlib import Path

from pydantic import SecretStr

from stream.kafka.problem import KafkaProblem


def tls_context(
    ca_file: Path | None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
    key_password: SecretStr | None = None,
) -> ssl.SSLContext:
    loading = str(ca_file)
    try:
        context = ssl.create_default_context(cafile=ca_file)
        if cert_file:
            loading = f"{cert_file} or its key"
            # Given no password at all, OpenSSL would prompt for one and hang a service.
            password = key_password.get_secret_value() if key_password else ""
            context.load_cert_chain(cert_file, key_file, password)
    except ssl.SSLError:
        raise KafkaProblem(f"cannot load {loading}: not PEM, or a wrong key or password") from None
    except OSError as error:
        raise KafkaProblem(f"cannot load {loading}: {error.strerror}") from None
    return context
