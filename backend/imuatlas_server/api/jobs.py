"""Following, stopping and repeating jobs."""

import asyncio
from collections.abc import AsyncIterator
from datetime import datetime
from functools import partial

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import defer
from starlette.concurrency import run_in_threadpool

from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import (
    Access,
    CurrentAccess,
    CurrentJob,
    CurrentSession,
    CurrentStore,
)
from imuatlas_server.api.guard import caller_of
from imuatlas_server.api.job_kinds import JobKind
from imuatlas_server.api.job_views import JobView, job_view, job_views
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.store.folders import remove
from imuatlas_server.store.lifecycle import dispatch, end_job, reopen
from imuatlas_server.store.quota import require_quota
from imuatlas_server.store.tables import ACTIVE, Job, LogLine, State

router = APIRouter(prefix="/jobs", tags=["jobs"])

_POLL_S, _POLLS_PER_KEEP_ALIVE = 0.4, 25


class LogEntry(BaseModel):
    """A line in the log of a job."""

    at: datetime
    text: str


class JobChange(Strict):
    """A job's new name. Null takes it away."""

    name: Name | None


class EventStream(StreamingResponse):
    """A response of server-sent events."""

    media_type = "text/event-stream"


@router.get("")
def list_jobs(
    access: CurrentAccess,
    paging: CurrentPaging,
    project_id: str | None = None,
    kind: JobKind | None = None,
    state: State | None = None,
    batch_id: str | None = None,
    recording_id: str | None = None,
) -> Page[JobView]:
    """List the jobs of one's projects, the newest first."""
    filters = {"project_id": project_id, "kind": kind, "state": state}
    filters |= {"batch_id": batch_id, "recording_id": recording_id}
    query = select(Job).filter_by(**{key: value for key, value in filters.items() if value})
    query = query.where(access.sees(Job.project_id)).order_by(Job.created_at.desc(), Job.id)
    query = query.options(defer(Job.spec))
    return paging.of_rows(access.session, query, partial(job_views, access.session))


@router.get("/{job_id}")
def get_job(job: CurrentJob) -> JobView:
    """Return a job's state and progress."""
    return job_view(job)


@router.patch("/{job_id}")
def rename_job(session: CurrentSession, job: CurrentJob, body: JobChange) -> JobView:
    """Give a job a name."""
    job.name = body.name
    session.commit()
    return job_view(job)


@router.get("/{job_id}/events", response_class=EventStream)
def follow_job(store: CurrentStore, request: Request, job: CurrentJob) -> EventStream:
    """Send the job as a server-sent event whenever it changes, until it has ended."""

    def latest() -> JobView | None:
        """Access is checked anew each time, so that a stream ends when it is taken away."""
        caller = None
        if store.has_accounts() and (caller := caller_of(store, request)) is None:
            return None
        with store.session() as session:
            try:
                return job_view(Access(session, caller, writes=False).find(Job, job.id))
            except HTTPException:
                return None

    async def events() -> AsyncIterator[str]:
        last_sent, quiet_polls = None, 0
        while view := await run_in_threadpool(latest):
            status = view.state, view.progress, view.message
            quiet_polls += 1
            if status != last_sent:
                yield f"data: {view.model_dump_json()}\n\n"
                last_sent, quiet_polls = status, 0
            elif quiet_polls >= _POLLS_PER_KEEP_ALIVE:
                yield ": waiting\n\n"
                quiet_polls = 0
            if view.state not in ACTIVE:
                return
            await asyncio.sleep(_POLL_S)

    return EventStream(events(), headers={"x-accel-buffering": "no"})


@router.post("/{job_id}/cancel")
def cancel_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> JobView:
    """Stop a queued or running job and end its processes."""
    ended = end_job(session, store.folders, job.id, "cancelled")
    session.commit()
    session.refresh(job)
    if not ended and job.state != "cancelled":
        raise HTTPException(409, f"The job has already {job.state}.")
    return job_view(job)


@router.post("/{job_id}/retry", status_code=202)
def retry_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> JobView:
    """Queue a failed or cancelled job again. The bodies that it fitted are not fitted again."""
    store.disk.require_room()
    require_quota(session, store.settings, job.project_id)
    if not reopen(session, job):
        message = f"Only a failed or cancelled job can be tried again; this is {job.state}."
        raise HTTPException(409, message)
    session.commit()
    dispatch(store)
    session.refresh(job)
    return job_view(job)


@router.get("/{job_id}/log")
def get_job_log(session: CurrentSession, job: CurrentJob, paging: CurrentPaging) -> Page[LogEntry]:
    """List what has happened in a job, the earliest first."""
    query = select(LogLine).filter_by(job_id=job.id).order_by(LogLine.created_at)
    return paging.of(session, query, lambda line: LogEntry(at=line.created_at, text=line.text))


@router.delete("/{job_id}", status_code=204)
def delete_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> None:
    """Delete a job and its results. If it is running, it stops."""
    session.delete(job)
    session.commit()
    remove(store.folders.job(job))
