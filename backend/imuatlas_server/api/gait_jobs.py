"""What a reconstruction is asked for with."""

from typing import Literal

from fastapi import HTTPException
from pydantic import Field

from imuatlas.measured.spec import MAX_IMUS
from imuatlas.reconstruct.spec import ReconstructionSettings
from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import Access
from imuatlas_server.api.recordings import WornImu
from imuatlas_server.store.database import Store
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


class NewReconstruction(ReconstructionSettings):
    kind: Literal["reconstruct"]
    project_id: str
    recording_ids: list[str] = Field(default=[], max_length=_MOST)
    """With their real IMUs if they have any, and else with virtual ones."""
    cycle_ids: list[str] = Field(default=[], max_length=_MOST)
    """Files like `cycle.toml`. Those that they name must be in the project too."""
    walks: list[ImuWalk] = Field(default=[], max_length=_MOST)


def reconstruction_job(store: Store, access: Access, body: NewReconstruction) -> Job:
    session, folders = access.session, store.folders
    recordings = [access.find(Recording, each) for each in dict.fromkeys(body.recording_ids)]
    cycles = [access.find(File, each) for each in dict.fromkeys(body.cycle_ids)]
    exports = [file for walk in body.walks for imu in walk.imu for file in imu.files(access)]
    if any(row.project_id != body.project_id for row in (*recordings, *cycles, *exports)):
        raise HTTPException(404, "There is no such recording or file in this project.")
    entries = [entry_with_imus(session, folders, recording) for recording in recordings]
    for walk in (walk.model_dump(mode="json") for walk in body.walks):
        entries.append(walk | {"imu": stored_imus(session, folders, walk["imu"])})
    described = [cycle_entry(session, folders, file) for file in cycles]
    return new_reconstruction(body.project_id, body, entries, described)
