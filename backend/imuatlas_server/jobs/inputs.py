"""What a kind's ``plan`` function may take from the project, and the requests' shared parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from pydantic import BaseModel, Field

from imuatlas.real_imus.spec import MAX_IMUS, ImuSettings
from imuatlas.runtime.memo import Memo
from imuatlas.strict import Name, Strict

Entry: TypeAlias = dict[str, Any]
"""A recording or a gait cycle as a stored spec holds it, with paths relative to the data folder."""

MAX_RECORDINGS = 10_000
_MAX_STRIDE_SOURCES = 200


class WornImu(ImuSettings):
    """A real IMU whose readings have been uploaded."""

    file: str
    """The id of the file with its readings."""
    calibration: str | None = None
    """The id of the file with its calibration."""

    def file_ids(self) -> list[str]:
        """Return the ids of the files that it names."""
        return [file_id for file_id in (self.file, self.calibration) if file_id is not None]


class ImuWalk(Strict):
    """A walk that only IMUs recorded."""

    participant: Name
    height_m: float
    mass_kg: float
    imu: list[WornImu] = Field(min_length=1, max_length=MAX_IMUS)


class StrideSources(Strict):
    """The part of a request that says what mean strides are made from."""

    project_id: str
    recording_ids: list[str] = Field(default=[], max_length=_MAX_STRIDE_SOURCES)
    """With their real IMUs if they have any, and else with virtual ones."""
    cycle_ids: list[str] = Field(default=[], max_length=_MAX_STRIDE_SOURCES)
    """Files like `cycle.toml`. Those that they name must be in the project too."""
    walks: list[ImuWalk] = Field(default=[], max_length=_MAX_STRIDE_SOURCES)


@dataclass(frozen=True)
class EarlierJob:
    """A job of the project on which a new one builds."""

    id: str
    state: str
    spec: dict[str, Any]


class ProjectInputs(Protocol):
    """The contents of the request's project. Asking for anything outside it answers 404."""

    @property
    def memo(self) -> Memo:
        """Values that are kept for one request, which may plan many jobs."""

    def recordings(self, ids: Sequence[str] | None, *, with_imus: bool = False) -> list[Entry]:
        """Return these recordings, or all of them; ``with_imus`` adds each one's ``imu`` list."""

    def stride_sources(self, request: StrideSources) -> dict[str, list[Entry]]:
        """Return the ``recordings`` and ``cycles`` of a spec that works on mean strides."""

    def upload_path(self, file_id: str) -> str:
        """Return an uploaded file's path, as a stored spec holds it."""

    def duration_s(self, recording: Entry) -> float:
        """Return how long a recording is, or 0 if its file has been deleted."""

    def name(self) -> str:
        """Return the project's name."""

    def worker_slots(self) -> int:
        """Return how many tasks the workers that are alive can run at once."""

    def job(self, job_id: str, kind: str) -> EarlierJob:
        """Return a job, which must be of this kind."""


def settings_of(request: BaseModel, model: type[BaseModel]) -> dict[str, Any]:
    """Return, as JSON, those fields of a request that a model of settings has too."""
    return request.model_dump(mode="json", include=set(model.model_fields))
