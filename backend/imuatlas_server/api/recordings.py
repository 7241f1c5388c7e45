"""Recordings: files paired into a walk, with the settings of its participant."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError, field_validator
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from imuatlas.real_imus.spec import MAX_IMUS, check_labels
from imuatlas.recordings.manifest import validated
from imuatlas.recordings.participant_sheet import read_participant_sheet
from imuatlas.recordings.spec import FileRole, RecordingSettings, check_file_roles
from imuatlas.strict import Name, Strict
from imuatlas.workflows.inspection import MarkerMap, map_markers
from imuatlas_server.api.access import (
    Access,
    CurrentAccess,
    CurrentProject,
    CurrentRecording,
    CurrentSession,
    CurrentStore,
)
from imuatlas_server.api.marker_sets import callers_marker_sets
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.api.turns import COMPUTING
from imuatlas_server.jobs.inputs import WornImu
from imuatlas_server.store.folders import remove
from imuatlas_server.store.imu_walks import match_imu_walks
from imuatlas_server.store.tables import File, Job, Recording
from imuatlas_server.store.uploads import add_recording, attach_files, match_recordings

router = APIRouter(tags=["recordings"])


class NewRecording(RecordingSettings):
    """Uploaded files that make one recording, with its settings."""

    files: dict[FileRole, str]
    """File ids by role: `markers`, or `model` and `motion`, and any of the others."""
    imu: tuple[WornImu, ...] = Field(default=(), max_length=MAX_IMUS)
    """The real sensors that were worn, for a validation."""

    @field_validator("imu")
    @classmethod
    def _check_labels(cls, imus: tuple[WornImu, ...]) -> tuple[WornImu, ...]:
        check_labels(imus)
        return imus

    @field_validator("files")
    @classmethod
    def _check_roles(cls, files: dict[FileRole, str]) -> dict[FileRole, str]:
        check_file_roles(set(files))
        return files


class RecordingView(NewRecording):
    """A recording, with the role that each of its markers is given."""

    id: str
    project_id: str
    created_at: datetime
    marker_map: MarkerMap | None
    """From the markers' names, before anything is solved."""


class ParticipantSheet(Strict):
    """A table with a row of headings and a row for each participant."""

    name: Name = "The sheet"
    text: str = Field(max_length=1_000_000)
    """Its cells are separated by tabs, semicolons or commas."""


class AppliedSheet(BaseModel):
    """What a participant sheet changed."""

    recordings: int
    unknown: list[str]
    """The sheet's participants who have no recording."""


@router.get("/projects/{project_id}/recordings")
def list_recordings(
    session: CurrentSession, project: CurrentProject, paging: CurrentPaging
) -> Page[RecordingView]:
    """List a project's recordings, the oldest first."""
    query = select(Recording).filter_by(project_id=project.id)
    query = query.order_by(Recording.created_at, Recording.id)
    return paging.of(session, query, lambda recording: _view(session, recording))


@router.post("/projects/{project_id}/recordings", status_code=201)
def create_recording(
    session: CurrentSession, access: CurrentAccess, project: CurrentProject, body: NewRecording
) -> RecordingView:
    """Make a recording of files that have been uploaded to the project."""
    recording = add_recording(
        session, project.id, body, _files(access, project.id, body), callers_marker_sets(access)
    )
    session.commit()
    return _view(session, recording)


@router.post("/projects/{project_id}/recordings/match", dependencies=[COMPUTING.dependency])
def match_files(
    session: CurrentSession, access: CurrentAccess, project: CurrentProject
) -> list[RecordingView]:
    """Pair the project's files into recordings, and return those that are new or changed.

    It also makes walks of IMU files.
    """
    changed = match_recordings(session, project.id, callers_marker_sets(access))
    match_imu_walks(session, project.id)
    session.commit()
    return [_view(session, recording) for recording in changed]


@router.post("/projects/{project_id}/participants")
def apply_participant_sheet(
    session: CurrentSession, project: CurrentProject, body: ParticipantSheet
) -> AppliedSheet:
    """Set the condition, affected side, height and mass of all of each participant's recordings.

    If any value cannot be used, nothing is changed.
    """
    sheet = read_participant_sheet(body.name, body.text)
    spelled = {name.casefold(): name for name in sheet}
    changed = 0
    found: set[str] = set()
    for recording in session.scalars(select(Recording).filter_by(project_id=project.id)):
        own = recording.settings["participant"]
        if name := own if own in sheet else spelled.get(own.casefold()):
            given = recording.settings | {"files": recording.file_ids} | sheet[name]
            merged = validated(NewRecording, f"{body.name}, {name}", given)
            recording.settings = merged.model_dump(mode="json", exclude={"files"})
            changed, found = changed + 1, found | {name}
    session.commit()
    return AppliedSheet(recordings=changed, unknown=[name for name in sheet if name not in found])


@router.get("/recordings/{recording_id}")
def get_recording(session: CurrentSession, recording: CurrentRecording) -> RecordingView:
    """Return a recording."""
    return _view(session, recording)


@router.patch("/recordings/{recording_id}")
def change_recording(
    access: CurrentAccess,
    session: CurrentSession,
    recording: CurrentRecording,
    body: Annotated[
        dict[str, Any], Body(examples=[{"participant": "P01", "affected_side": "left"}])
    ],
) -> RecordingView:
    """Replace some of the fields that a new recording has; the others stay."""
    # Writing first takes the row's lock, so that two quick edits do not undo each other.
    session.execute(update(Recording).filter_by(id=recording.id).values(id=recording.id))
    session.refresh(recording)
    try:
        merged = NewRecording.model_validate(
            recording.settings | {"files": recording.file_ids} | body
        )
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
    files = _files(access, recording.project_id, merged)
    recording.settings = merged.model_dump(mode="json", exclude={"files"})
    recording.file_ids = {}
    attach_files(recording, files)
    session.commit()
    return _view(session, recording)


@router.delete("/recordings/{recording_id}", status_code=204)
def delete_recording(
    store: CurrentStore, session: CurrentSession, recording: CurrentRecording
) -> None:
    """Delete a recording and its inspections. Its files and finished studies stay."""
    inspections = session.scalars(select(Job).filter_by(recording_id=recording.id)).all()
    for row in (recording, *inspections):
        session.delete(row)
    session.commit()
    for job in inspections:
        remove(store.folders.job(job))


def _files(access: Access, project_id: str, body: NewRecording) -> dict[str, File]:
    files: dict[str, File] = {role: access.find(File, id_) for role, id_ in body.files.items()}
    imu_files = [access.find(File, id_) for imu in body.imu for id_ in imu.file_ids()]
    if any(file.project_id != project_id for file in (*files.values(), *imu_files)):
        raise HTTPException(404, "There is no such file in this project.")
    return files


def _view(session: Session, recording: Recording) -> RecordingView:
    names = {
        role: session.get_one(File, id_).facts["markers"]
        for role, id_ in recording.file_ids.items()
    }
    marker_map = None
    if names.get("markers"):  # Segment poses have none.
        marker_map = map_markers(
            names["markers"], names.get("static"), recording.settings["marker_roles"]
        )
        if "model" in names:  # A scaled model may know the markers itself.
            marker_map.missing = []
    return RecordingView(
        **recording.settings,
        files=recording.file_ids,
        id=recording.id,
        project_id=recording.project_id,
        created_at=recording.created_at,
        marker_map=marker_map,
    )
