"""What a reconstruction, a training or a prediction is asked for with."""

from typing import Any, Literal

from fastapi import HTTPException
from pydantic import Field

from imuatlas.networks.spec import LearningSettings, PredictionSettings, PredictionSpec
from imuatlas.real_imus.spec import MAX_IMUS
from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.strict import Name, Strict
from imuatlas.strides.spec import VirtualSensors
from imuatlas_server.api.access import Access
from imuatlas_server.api.recordings import WornImu
from imuatlas_server.store.database import Store
from imuatlas_server.store.networks import new_learning, new_prediction
from imuatlas_server.store.reconstructing import cycle_entry, new_reconstruction
from imuatlas_server.store.submission import entry_with_imus, stored_imus
from imuatlas_server.store.tables import File, Job, Recording

_MOST = 200


class ImuWalk(Strict):
    """A walk that only IMUs recorded."""

    participant: Name
    height_m: float
    mass_kg: float
    imu: list[WornImu] = Field(min_length=1, max_length=MAX_IMUS)


class _Strides(Strict):
    project_id: str
    recording_ids: list[str] = Field(default=[], max_length=_MOST)
    """With their real IMUs if they have any, and else with virtual ones."""
    cycle_ids: list[str] = Field(default=[], max_length=_MOST)
    """Files like `cycle.toml`. Those that they name must be in the project too."""
    walks: list[ImuWalk] = Field(default=[], max_length=_MOST)


class NewReconstruction(ReconstructionSettings, _Strides):
    kind: Literal["reconstruct"]


class NewPrediction(PredictionSettings, VirtualSensors, _Strides):
    kind: Literal["predict"]
    model_id: str
    """A finished training in the same project. Virtual sensors sit at its sites."""


class NewLearning(LearningSettings):
    kind: Literal["learn"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=10_000)
    """By default all of the project's recordings."""


def reconstruction_job(store: Store, access: Access, body: NewReconstruction) -> Job:
    return new_reconstruction(body.project_id, body, *_entries(store, access, body))


def learning_job(
    store: Store, access: Access, body: NewLearning, recordings: list[Recording]
) -> Job:
    entries = [entry_with_imus(access.session, store.folders, each) for each in recordings]
    return new_learning(body.project_id, body, entries)


def prediction_job(store: Store, access: Access, body: NewPrediction) -> Job:
    training = access.find(Job, body.model_id)
    if (training.project_id, training.kind) != (body.project_id, "learn"):
        raise HTTPException(404, "There is no such training in this project.")
    if training.state != "succeeded":
        raise HTTPException(409, f"The training is {training.state}, so it has no model.")
    settings = body.model_dump(mode="json", include=set(PredictionSpec.model_fields))
    recordings, cycles = _entries(store, access, body)
    return new_prediction(training, settings | {"recordings": recordings, "cycles": cycles})


def _entries(
    store: Store, access: Access, body: _Strides
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the recordings and the cycles."""
    session, folders = access.session, store.folders
    recordings = [access.find(Recording, each) for each in dict.fromkeys(body.recording_ids)]
    cycles = [access.find(File, each) for each in dict.fromkeys(body.cycle_ids)]
    exports = [file for walk in body.walks for imu in walk.imu for file in imu.files(access)]
    if any(row.project_id != body.project_id for row in (*recordings, *cycles, *exports)):
        raise HTTPException(404, "There is no such recording or file in this project.")
    entries = [entry_with_imus(session, folders, recording) for recording in recordings]
    for walk in (walk.model_dump(mode="json") for walk in body.walks):
        entries.append(walk | {"imu": stored_imus(session, folders, walk["imu"])})
    return entries, [cycle_entry(session, folders, file) for file in cycles]
