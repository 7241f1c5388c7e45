"""Settings of the server and its workers, from ``IMUATLAS_*`` variables."""

import difflib
import os
import sys
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import platformdirs
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from imuatlas.errors import InputError
from imuatlas.runtime.parallel import cores

_PREFIX = "IMUATLAS_"
_SCHEMES = {
    "database_url": ("postgresql", "postgres", "postgresql+psycopg"),
    "broker_url": ("redis", "rediss"),
    "public_url": ("https", "http"),
}


class Settings(BaseSettings):
    """The settings. Each field is read from ``IMUATLAS_`` and its name in capitals."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, frozen=True, env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("imuatlas", False))
    database_url: SecretStr | None = None
    """Without one, SQLite in the data folder is used. The same goes for the broker."""
    broker_url: SecretStr | None = None
    # Apart from the addresses, so that they may hold any character.
    database_password: SecretStr | None = None
    broker_password: SecretStr | None = None
    accounts: bool = False
    """Whether a sign-in is required even while there is no user. Ask ``Store.has_accounts``."""
    public_url: SecretStr | None = None
    """The address that browsers use, if a proxy stands between them and the server."""
    session_days: float = Field(default=14, gt=0, le=3650)
    concurrency: int = Field(default_factory=lambda: min(cores(), 4), ge=1)
    threads: int | None = Field(default=None, ge=1)
    """The library reads this variable itself. It is here so that a wrong value is refused."""
    task_time_limit_s: float = Field(default=3600, gt=0)
    task_memory_limit_mb: float = Field(default=8000, gt=0)
    upload_time_limit_s: float = Field(default=120, gt=0)
    upload_memory_limit_mb: float = Field(default=2000, gt=0)
    user_quota_mb: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    min_free_mb: float = Field(default=100, ge=0)
    """Uploads and jobs leave this much of the data folder's disk free."""
    lost_after_s: float = Field(default=30, ge=2)
    """A task without a heartbeat, or a message that nobody took, counts as lost after this."""
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["debug", "info", "warning", "error"] = "warning"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator(*_SCHEMES)
    @classmethod
    def _known_scheme(cls, url: SecretStr | None, info: Any) -> SecretStr | None:
        schemes = _SCHEMES[info.field_name]
        parts = url and urlsplit(url.get_secret_value())
        if parts and (parts.scheme not in schemes or not parts.hostname or parts.port == 0):
            raise ValueError(f"It must be an address such as {schemes[0]}://host:port")
        return url

    @field_validator("public_url")
    @classmethod
    def _without_path(cls, url: SecretStr | None) -> SecretStr | None:
        parts = url and urlsplit(url.get_secret_value())
        if parts and (parts.path.strip("/") or parts.query or parts.fragment):
            raise ValueError("The server cannot be under a path; give it a host name or a port")
        return url

    @property
    def public_origin(self) -> str | None:
        """The scheme and host of ``public_url``, as a browser sends them in ``Origin``."""
        if not self.public_url:
            return None
        parts = urlsplit(self.public_url.get_secret_value().lower())
        default_port = ":443" if parts.scheme == "https" else ":80"
        return f"{parts.scheme}://{parts.netloc.removesuffix(default_port)}"

    def as_environment(self) -> dict[str, str]:
        """Return the variables that give a child process these settings, passwords included."""
        plain = {n: v.get_secret_value() if isinstance(v, SecretStr) else v for n, v in self}
        return {_PREFIX + name.upper(): str(v) for name, v in plain.items() if v is not None}


def load_settings(**options: Any) -> Settings:
    """Return the settings from the environment, overridden by those options that are given."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    for variable in {name for name in os.environ if name.startswith(_PREFIX)} - set(known):
        for suggestion in difflib.get_close_matches(variable, known, n=1, cutoff=0.88):
            print(f"{variable} is not a setting. Did you mean {suggestion}?", file=sys.stderr)
    try:
        return Settings(**{name: value for name, value in options.items() if value})
    except ValidationError as error:
        first = error.errors()[0]
        variable = _PREFIX + str(first["loc"][0]).upper()
        reason = first["msg"].removeprefix("Value error, ")
        raise InputError(variable, f"{reason}.", "Correct or unset this variable.") from None
