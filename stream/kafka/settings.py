"""How to reach Kafka and run a worker. Flags and TRAPLINE_* variables come from these fields."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from stream.kafka.topics import INLETS

_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$"


class KafkaSettings(BaseSettings):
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
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = Field(
        "PLAIN", description="With SASL."
    )
    sasl_username: str | None = Field(None, description="With SASL.")
    sasl_password: SecretStr | None = Field(
        None, description="With SASL. Prefer the variable: other users can see a flag."
    )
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
    def _protocol_uses_what_is_given(self) -> Self:
        # Credentials that are ignored would leave the user believing that the link is protected.
        sasl, tls = "SASL" in self.security_protocol, "SSL" in self.security_protocol
        if sasl and not (self.sasl_username and self.sasl_password):
            raise ValueError("SASL needs --sasl-username and TRAPLINE_SASL_PASSWORD")
        if not sasl and (self.sasl_username or self.sasl_password):
            raise ValueError("SASL credentials need --security-protocol SASL_SSL")
        if not tls and (self.ssl_ca_file or self.ssl_cert_file):
            raise ValueError("certificates need --security-protocol SSL or SASL_SSL")
        if self.ssl_key_file and not self.ssl_cert_file:
            raise ValueError("--ssl-key-file needs --ssl-cert-file")
        return self

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def inlet_types(self) -> dict[str, str]:
        """The one event type of each single-type topic, by the topic's full name."""
        return {self.topic(name): kind for name, kind in INLETS.items()}


class WorkerSettings(KafkaSettings):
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
        False, description="Continue past input that retention removed before it was read."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug includes Faust's and aiokafka's own logs."
    )
