"""Settings of the server and its workers, from ``IMUATLAS_*`` variables."""

import os
from pathlib import Path

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from imuatlas.problems import InputError

_PREFIX = "IMUATLAS_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, frozen=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("imuatlas", False))
    concurrency: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), ge=1)
    task_time_limit_s: float = Field(default=3600, gt=0)
    task_memory_limit_mb: float = Field(default=8000, gt=0)
    lost_after_s: float = Field(default=30, ge=2)
    """A task without a heartbeat, or a message that nobody took, counts as lost after this."""

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    def as_environment(self) -> dict[str, str]:
        return {_PREFIX + name.upper(): str(value) for name, value in self}


def load_settings(data_dir: Path | None = None) -> Settings:
    try:
        return Settings(data_dir=data_dir) if data_dir else Settings()
    except ValidationError as error:
        first = error.errors()[0]
        variable = _PREFIX + str(first["loc"][0]).upper()
        raise InputError(variable, f"{first['msg']}.", "Correct or unset this variable.") from None
