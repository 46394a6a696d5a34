"""The monitor's settings. Each is a flag and a TRAPLINE_* variable."""

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class MonitorSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TRAPLINE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = Field("127.0.0.1", description="Any but a loopback address needs a token.")
    port: int = Field(8000, ge=0, le=65535, description="0 picks a free one.")
    token: SecretStr | None = Field(
        None, description="Required of every reader. Prefer the variable: others can see a flag."
    )
    allow_unauthenticated: bool = Field(
        False, description="Serve any address without a token, as behind a proxy that checks."
    )
    stale_after_days: float = Field(
        60, gt=0, description="A deal is stale this long after the end of its latest month."
    )
