from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Body, HTTPException
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from imuatlas.placement.spec import StudySettings
from imuatlas.strict import Strict
from imuatlas_server.api.access import (
    CurrentJob,
    CurrentPaging,
    CurrentSession,
    CurrentStore,
    Page,
    find,
)
from imuatlas_server.store.folders import Folders, remove
from imuatlas_server.store.lifecycle import Failure, dispatch, end_job, reopen
from imuatlas_server.store.submission import new_inspection, new_study, new_variant
from imuatlas_server.store.tables import (
    ACTIVE,
    Job,
    JobKind,
    LogLine,
    Project,
    Recording,
    State,
    now,
)

router = APIRouter(prefix="/jobs", tags=["jobs"])

_ENOUGH_TO_GUESS = 0.08


class NewStudy(StudySettings):
    kind: Literal["study"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=10_000)
    """By default all of the project's recordings."""
    based_on: str | None = None
    """An earlier study, whose recordings are used as they were, and whose settings stand unless
    they are given here."""


class NewInspection(Strict):
    kind: Literal["inspect"]
    recording_id: str


class JobView(BaseModel):
    id: str
    project_id: str
    kind: JobKind
    state: State
    progress: float
    """From 0 to 1."""
    message: str
    """What is being done now."""
    seconds_left: float | None
    """A guess from the progress so far."""
    error: Failure | None
    settings: StudySettings
    participants: list[str]
    recordings: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class LogEntry(BaseModel):
    at: datetime
    text: str


@router.get("")
def list_jobs(
    session: CurrentSession,
    paging: CurrentPaging,
    project_id: str | None = None,
    kind: JobKind | None = None,
    state: State | None = None,
) -> Page[JobView]:
    """List jobs, the newest first."""
    wanted = {"project_id": project_id, "kind": kind, "state": state}
    query = select(Job).filter_by(**{key: value for key, value in wanted.items() if value})
    query = query.options(selectinload(Job.tasks)).order_by(Job.created_at.desc())
    return paging.of(session, query, _view)


@router.post("", status_code=202)
def submit_job(
    store: CurrentStore,
    session: CurrentSession,
    body: Annotated[NewStudy | NewInspection, Body(discriminator="kind")],
) -> JobView:
    """Queue a job. Inspecting a recording that has not changed returns its earlier inspection."""
    if isinstance(body, NewStudy) and body.based_on is not None:
        job = new_variant(_base(session, body, body.based_on), body)
    elif isinstance(body, NewStudy):
        job = new_study(session, store.folders, _recordings(session, body), body)
    else:
        job = _inspection(session, store.folders, find(session, Recording, body.recording_id))
    session.add(job)
    session.commit()
    dispatch(store)
    return _view(job)


@router.get("/{job_id}")
def get_job(job: CurrentJob) -> JobView:
    return _view(job)


@router.post("/{job_id}/cancel")
def cancel_job(session: CurrentSession, job: CurrentJob) -> JobView:
    """Stop a queued or running job and end its processes."""
    ended = end_job(session, job.id, "cancelled")
    session.commit()
    session.refresh(job)
    if not ended and job.state != "cancelled":
        raise HTTPException(409, f"The job has already {job.state}.")
    return _view(job)


@router.post("/{job_id}/retry", status_code=202)
def retry_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> JobView:
    """Queue a failed or cancelled job again. The steps that it finished are not repeated."""
    if not reopen(session, job):
        raise HTTPException(
            409, f"Only a failed or cancelled job can be tried again; this is {job.state}."
        )
    session.commit()
    dispatch(store)
    session.refresh(job)
    return _view(job)


@router.get("/{job_id}/log")
def get_job_log(session: CurrentSession, job: CurrentJob, paging: CurrentPaging) -> Page[LogEntry]:
    query = select(LogLine).filter_by(job_id=job.id).order_by(LogLine.created_at)
    return paging.of(session, query, lambda line: LogEntry(at=line.created_at, text=line.text))


@router.delete("/{job_id}", status_code=204)
def delete_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> None:
    """Delete a job and its results. If it is running, it stops."""
    session.delete(job)
    session.commit()
    remove(store.folders.job(job))


def _recordings(session: Session, body: NewStudy) -> list[Recording]:
    project = find(session, Project, body.project_id)
    query = select(Recording).filter_by(project_id=project.id)
    own = {r.id: r for r in session.scalars(query.order_by(Recording.created_at, Recording.id))}
    chosen = dict.fromkeys(body.recording_ids or own)
    if not chosen:
        raise HTTPException(409, "The project has no recordings yet.")
    if chosen.keys() - own.keys():
        raise HTTPException(404, "There is no such recording in this project.")
    return [own[recording_id] for recording_id in chosen]


def _base(session: Session, body: NewStudy, job_id: str) -> Job:
    base = find(session, Job, job_id)
    if (base.project_id, base.kind) != (body.project_id, "study"):
        raise HTTPException(404, "There is no such study in this project.")
    if body.recording_ids:
        raise HTTPException(422, "Give either based_on or recording_ids.")
    return base


def _inspection(session: Session, folders: Folders, recording: Recording) -> Job:
    """Keep one inspection per recording: that of its present files and settings."""
    fresh = new_inspection(session, folders, recording)
    for earlier in session.scalars(select(Job).filter_by(recording_id=recording.id)).all():
        if earlier.spec == fresh.spec and earlier.state in (*ACTIVE, "succeeded"):
            return earlier
        session.delete(earlier)
        remove(folders.job(earlier))
    return fresh


def _view(job: Job) -> JobView:
    running = (task.message for task in job.tasks if task.state == "running")
    recordings = job.spec["recordings"]
    done = sum(task.weight * task.progress for task in job.tasks)
    seconds_left = None
    if job.state == "running" and job.started_at and done > _ENOUGH_TO_GUESS:
        seconds_left = round((now() - job.started_at).total_seconds() * (1 - done) / done, 1)
    return JobView(
        **{field: getattr(job, field) for field in JobView.model_fields if hasattr(job, field)},
        progress=round(done, 4),
        seconds_left=seconds_left,
        message=next(filter(None, running), ""),
        settings=StudySettings.of(job.spec),
        participants=list(dict.fromkeys(entry["participant"] for entry in recordings)),
        recordings=len(recordings),
    )
