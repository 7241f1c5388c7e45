"""Queueing a job. A request that is repeated with its idempotency key queues nothing."""

import hashlib
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Body, Header, HTTPException
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from imuatlas_server.api.access import Access, CurrentAccess, CurrentStore, Role
from imuatlas_server.api.job_kinds import JobRequest
from imuatlas_server.api.job_views import JobView, job_view
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import remove
from imuatlas_server.store.inventory import result_files
from imuatlas_server.store.lifecycle import dispatch
from imuatlas_server.store.quota import require_quota
from imuatlas_server.store.submission import StoredProject, new_job
from imuatlas_server.store.tables import ACTIVE, Job, Project, Recording, Submission

router = APIRouter(tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        max_length=200, description="With the same key and body again, the first answer comes back."
    ),
]


@router.post("/jobs", status_code=202)
def submit_job(
    store: CurrentStore,
    access: CurrentAccess,
    body: Annotated[JobRequest, Body(discriminator="kind")],
    idempotency_key: IdempotencyKey = None,
) -> JobView:
    """Queue a job. Inspecting a recording that has not changed returns its earlier inspection."""
    definition = definition_of(body.kind)
    if definition.is_per_recording:  # It changes nothing, and a recording has only one.
        project_id = access.find(Recording, body.recording_id, needs="viewer").project_id
        project = open_project(store, access, project_id, "viewer")
    else:
        project = open_project(store, access, body.project_id)
    replaced: list[Job] = []

    def make_jobs() -> list[Job]:
        job = new_job(definition, body, project)
        if definition.is_per_recording:
            return [_reuse_or_replace(store, access.session, job, replaced)]
        return [job]

    (job,) = submit_once(store, access, project.id, idempotency_key, body, make_jobs)
    for earlier in replaced:
        remove(store.folders.job(earlier))
    return job_view(job)


def open_project(
    store: Store, access: Access, project_id: str, needs: Role = "editor"
) -> StoredProject:
    """Return the inputs of a project in which the caller may queue jobs."""
    project = access.find(Project, project_id, needs=needs)
    return StoredProject(access.session, store.folders, project.id, access.find, access.user_id)


def submit_once(
    store: Store,
    access: Access,
    project_id: str,
    key: str | None,
    body: BaseModel,
    make_jobs: Callable[[], list[Job]],
) -> list[Job]:
    """Store and queue new jobs, or return those that the caller's idempotency key has queued."""
    session = access.session
    user_key = _digest(f"{access.user_id} {key}")
    fingerprint = _digest(repr(body.model_dump(exclude_unset=True)))

    def earlier_jobs() -> list[Job] | None:
        query = select(Submission).filter_by(project_id=project_id, key=user_key)
        if key is None or (submission := session.scalar(query)) is None:
            return None
        if submission.fingerprint != fingerprint:
            raise HTTPException(422, "This Idempotency-Key was used with another request.")
        jobs = [job for job_id in submission.job_ids.split() if (job := session.get(Job, job_id))]
        if not jobs:
            raise HTTPException(409, "What this Idempotency-Key queued has been deleted.")
        return jobs

    if jobs := earlier_jobs():
        return jobs
    jobs = make_jobs()
    if any(job not in session for job in jobs):  # An earlier inspection can always be shown.
        store.disk.require_room()
        require_quota(session, store.settings, project_id)
    try:
        session.add_all(jobs)
        session.flush()
        if key is not None:
            ids = " ".join(job.id for job in jobs)
            session.add(
                Submission(
                    project_id=project_id, key=user_key, fingerprint=fingerprint, job_ids=ids
                )
            )
        session.commit()
    except IntegrityError:  # The same request, sent twice at once.
        session.rollback()
        if jobs := earlier_jobs():
            return jobs
        raise
    dispatch(store)
    return jobs


def _reuse_or_replace(store: Store, session: Session, job: Job, replaced: list[Job]) -> Job:
    """Keep one job of a kind per recording: that of its present files and settings.

    Jobs that are deleted are added to ``replaced``, so that their folders can go after the commit.
    """
    query = select(Job).filter_by(recording_id=job.recording_id, kind=job.kind)
    for earlier in session.scalars(query).all():
        # An earlier release may have stored fewer settings.
        is_same = all(job.spec.get(key) == value for key, value in earlier.spec.items())
        if is_same and _is_usable(store, session, earlier):
            return earlier
        session.delete(earlier)
        replaced.append(earlier)
    return job


def _is_usable(store: Store, session: Session, job: Job) -> bool:
    """Return whether a job is still to finish, or has results that are whole."""
    if job.state != "succeeded":
        return job.state in ACTIVE
    return not any(file.fault() for file in result_files(session, store.folders, job).values())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
