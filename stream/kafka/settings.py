"""How to reach Kafka and run a worker. Flags and TRAPLINE_* variables come from these fields."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from stream.kafka.topics import INLETS

_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$"
_URL = r"https?://[\w.\-\[\]:]+(/[^\s,]*)?"
_EXTENSION = r"[A-Za-z]+=[!-+\--~]+"  # The value is visible ASCII, without commas.
_SECRET = "Prefer the variable: other users can see a flag."
_SCALE = r" *\w+=-?[0-9]{1,2} *"

InletFormat: TypeAlias = Literal[
    "json", "registry", "connect", "debezium", "registry-debezium", "cloudevents"
]


def _like(pattern: str, meaning: str) -> AfterValidator:
    def check(text: str | None) -> str | None:
        if text is not None and not re.fullmatch(pattern, text):
            raise ValueError(f"must be {meaning}")
        return text

    return AfterValidator(check)


# Messages name the URL, so it may hold no secret.
_URL_MEANING = "an http or https URL, with no name or password in it"
_Url = Annotated[str | None, _like(_URL, _URL_MEANING)]
_Urls = Annotated[str | None, _like(f"{_URL}(,{_URL})*", _URL_MEANING)]
_Extensions = Annotated[str | None, _like(f"{_EXTENSION}(,{_EXTENSION})*", "like name=value,a=b")]
_Scales = Annotated[str | None, _like(f"{_SCALE}(,{_SCALE})*", "like amount=2,attachment_pct=4")]

# For each family of settings: the mechanisms that use it, and the settings that those require.
_CREDENTIALS = {
    "sasl_": (("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"), ("sasl_username", "sasl_password")),
    "oauth_": (("OAUTHBEARER",), ("oauth_token_url", "oauth_client_id", "oauth_client_secret")),
    "kerberos_": (("GSSAPI",), ()),
}


def flag(name: str) -> str:
    """A setting's name as it is typed on the command line."""
    return f"--{name.replace('_', '-')}"


class KafkaSettings(BaseSettings):
    """For every command that connects to Kafka."""

    model_config = SettingsConfigDict(
        env_prefix="TRAPLINE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    brokers: str = Field(
        "localhost:9092",
        pattern=r"^ *[\w.\-\[\]:]+( *, *[\w.\-\[\]:]+)* *$",
        description="HOST:PORT, with commas between several.",
    )
    prefix: str = Field(
        "trapline",
        pattern=_NAME,
        description="The consumer group; topics are PREFIX.NAME.",
    )
    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = Field(
        "PLAINTEXT", description="How to connect."
    )
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "GSSAPI"] = (
        Field("PLAIN", description="With SASL. GSSAPI is Kerberos.")
    )
    sasl_username: str | None = Field(None, description="For PLAIN and SCRAM.")
    sasl_password: SecretStr | None = Field(None, description=f"Its password. {_SECRET}")
    oauth_token_url: _Url = Field(None, description="For OAUTHBEARER: the token endpoint.")
    oauth_client_id: str | None = Field(None, description="The client that asks it for tokens.")
    oauth_client_secret: SecretStr | None = Field(None, description=f"Its secret. {_SECRET}")
    oauth_scope: str | None = Field(None, description="The scope to ask for, if any.")
    oauth_extensions: _Extensions = Field(
        None, description="SASL extensions that the broker wants: NAME=VALUE, with commas."
    )
    oauth_ca_file: Path | None = Field(None, description="PEM file to trust for the endpoint.")
    kerberos_principal: str | None = Field(
        None, description="For GSSAPI; else the first in the keytab or the ticket cache."
    )
    kerberos_keytab: Path | None = Field(None, description="Its keys; else kinit's ticket is used.")
    kerberos_service: str = Field("kafka", description="The first part of the brokers' principal.")
    ssl_ca_file: Path | None = Field(None, description="PEM file to trust, not the system's.")
    ssl_cert_file: Path | None = Field(None, description="PEM client certificate, for mutual TLS.")
    ssl_key_file: Path | None = Field(None, description="Its key, if in a file of its own.")
    ssl_key_password: SecretStr | None = Field(None, description="That key's password.")
    client_id: str | None = Field(
        None,
        pattern=_NAME,
        description="The name in the brokers' logs and quotas; else the prefix.",
    )
    rack: str | None = Field(
        None, description="Read from a replica in this rack, if brokers allow."
    )
    compression: Literal["none", "gzip", "snappy", "lz4", "zstd"] = Field(
        "none", description="For what is written. Any of them can be read."
    )
    transaction_timeout: float = Field(
        30, ge=1, le=3600, description="Seconds before Kafka aborts an unfinished transaction."
    )

    @model_validator(mode="after")
    def _login_is_whole_and_used(self) -> Self:
        # Credentials that are ignored would leave the user believing that the link is protected.
        sasl = "SASL" in self.security_protocol
        if not sasl and self.sasl_mechanism in ("OAUTHBEARER", "GSSAPI"):
            raise ValueError("OAUTHBEARER and GSSAPI need --security-protocol SASL_SSL")
        with_defaults = ("sasl_mechanism", "kerberos_service")
        all_given = [name for name, value in self if value and name not in with_defaults]
        for family, (mechanisms, needed) in _CREDENTIALS.items():
            given = [name for name in all_given if name.startswith(family)]
            if given and not sasl:
                raise ValueError("SASL credentials need --security-protocol SASL_SSL")
            if given and self.sasl_mechanism not in mechanisms:
                wanted = " or ".join(mechanisms)
                raise ValueError(f"{flag(given[0])} needs --sasl-mechanism {wanted}")
            if sasl and self.sasl_mechanism in mechanisms and not set(needed) <= set(given):
                *others, secret = needed
                raise ValueError(
                    f"SASL needs {', '.join(map(flag, others))} and TRAPLINE_{secret.upper()}"
                )
        return self

    @model_validator(mode="after")
    def _certificates_are_used(self) -> Self:
        if "SSL" not in self.security_protocol and (self.ssl_ca_file or self.ssl_cert_file):
            raise ValueError("certificates need --security-protocol SSL or SASL_SSL")
        if self.ssl_key_file and not self.ssl_cert_file:
            raise ValueError("--ssl-key-file needs --ssl-cert-file")
        return self

    def topic(self, name: str) -> str:
        """A topic's name on the brokers."""
        return f"{self.prefix}.{name}"


class InletSettings(KafkaSettings):
    """For the commands that decode what other systems send. Each inlet has a format."""

    positions_format: InletFormat = Field("json", description="What the positions topic holds.")
    excess_spread_format: InletFormat = Field(
        "json", description="What the excess-spread topic holds."
    )
    decimal_scales: _Scales = Field(
        None,
        description="For Connect's base64 decimals without a schema: FIELD=PLACES, with commas.",
    )
    registry_url: _Urls = Field(None, description="Schema Registry, with commas between several.")
    registry_username: str | None = Field(None, description="For its basic authentication.")
    registry_password: SecretStr | None = Field(None, description=f"Its password. {_SECRET}")
    registry_ca_file: Path | None = Field(None, description="PEM file to trust for the registry.")
    registry_cert_file: Path | None = Field(None, description="PEM client certificate for it.")
    registry_key_file: Path | None = Field(None, description="Its key, if in a file of its own.")
    registry_key_password: SecretStr | None = Field(None, description="That key's password.")

    @model_validator(mode="after")
    def _registry_is_whole(self) -> Self:
        for name in INLETS:
            if self.format_of(name).startswith("registry") and not self.registry_url:
                raise ValueError(f"--{name}-format {self.format_of(name)} needs --registry-url")
        if bool(self.registry_username) != bool(self.registry_password):
            raise ValueError("--registry-username and TRAPLINE_REGISTRY_PASSWORD go together")
        certificates = self.registry_ca_file or self.registry_cert_file
        if certificates and "http://" in (self.registry_url or ""):
            raise ValueError("the registry's certificates need an https --registry-url")
        if self.registry_key_file and not self.registry_cert_file:
            raise ValueError("--registry-key-file needs --registry-cert-file")
        return self

    def format_of(self, inlet: str) -> InletFormat:
        chosen: InletFormat = getattr(self, f"{inlet.replace('-', '_')}_format")
        return chosen


class WorkerSettings(InletSettings):
    """For `trapline worker`."""

    session_timeout: float = Field(
        10, ge=1, le=1800, description="Seconds of silence before another worker takes over."
    )
    instance_id: str | None = Field(
        None,
        pattern=_NAME,
        description="A name of this worker's own, so that a quick restart moves no partitions.",
    )
    host: str = Field("127.0.0.1", description="The address for health and metrics.")
    port: int = Field(8001, ge=0, le=65535, description="Their port; 0 picks a free one.")
    stall_timeout: float = Field(
        60, gt=0, description="Seconds without progress before /healthz fails."
    )
    accept_lost_input: bool = Field(
        False,
        description="Continue past input that was lost unread: expired, truncated, or its topic "
        "made anew.",
    )
    accept_changed_ledger: bool = Field(
        False,
        description="Continue although a ledger does not end with what the state last published.",
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug includes Faust's and aiokafka's own logs."
    )
