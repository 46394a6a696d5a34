"""The monitor's settings. Each is a flag and a TRAPLINE_* variable."""

from datetime import date
from pathlib import Path
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from stream.engine.verdict import STALE_AFTER_DAYS


class MonitorSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TRAPLINE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    host: str = Field("127.0.0.1", description="Any but a loopback address needs a token.")
    port: int = Field(8000, ge=0, le=65535, description="0 picks a free one.")
    token: SecretStr | None = Field(
        None, description="Required of every reader. Prefer the variable: others can see a flag."
    )
    token_file: Path | None = Field(None, description="A file that holds the token instead.")
    allowed_hosts: str | None = Field(
        None, description="Answer only to these host names, with commas between, and to loopback."
    )
    allow_unauthenticated: bool = Field(
        False, description="Serve any address without a token, as behind a proxy that checks."
    )
    stale_after_days: float = Field(
        STALE_AFTER_DAYS,
        gt=0,
        description="A deal is stale this long after the end of its latest month.",
    )
    today: date | None = Field(
        None, description="Judge what is stale as on this day, for a demo or an archive."
    )

    @field_validator("token")
    @classmethod
    def _without_line_end(cls, token: SecretStr | None) -> SecretStr | None:
        return _trimmed(token.get_secret_value(), "it") if token else None

    @model_validator(mode="after")
    def _read_token_file(self) -> Self:
        if self.token_file:
            if self.token:
                raise ValueError("give --token or --token-file, not both")
            try:
                text = self.token_file.read_text(encoding="utf-8-sig")
            except (OSError, UnicodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise ValueError(f"--token-file {self.token_file}: {cause}") from None
            self.token = _trimmed(text, f"--token-file {self.token_file}")
        return self


def _trimmed(token: str, name: str) -> SecretStr:
    """Editors and `echo` end a secret with a newline, which no HTTP header can carry."""
    if len(token.strip().splitlines()) != 1:
        raise ValueError(f"{name} must hold a token, on one line")
    return SecretStr(token.strip())
