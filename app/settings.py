"""Settings, read from CHOICELAB_* environment variables."""

from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CHOICELAB_", env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///choicelab.db"
    api_token: SecretStr | None = None
    public_url: str | None = None
    trusted_proxies: str = "127.0.0.1,::1"
    signup_limit: int = Field(default=1200, ge=1)
    lease_seconds: float = Field(default=10, ge=1)
    background: Literal["process", "threads", "off"] = "process"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("public_url")
    @classmethod
    def _plain_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.fragment:
            raise ValueError("must be the address that people open, such as https://lab.example.org/choices")
        return url.rstrip("/")

    @property
    def path_prefix(self) -> str:
        return urlsplit(self.public_url or "").path
