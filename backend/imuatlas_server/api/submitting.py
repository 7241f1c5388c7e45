"""Queueing jobs: one, or a batch that sweeps a setting. A repeated request queues nothing."""

import hashlib
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Header, HTTPException
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, JsonValue, ValidationError
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from imuatlas.placement.spec import StudySettings
from imuatlas.strict import Strict
from imuatlas_server.api.access import Access, CurrentAccess, CurrentStore
from imuatlas_server.api.gait_jobs import (
    NewLearning,
    NewPrediction,
    NewReconstruction,
    learning_job,
    prediction_job,
    reconstruction_job,
)
from imuatlas_server.api.job_views import JobView, job_view
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import remove
from imuatlas_server.store.lifecycle import dispatch
from imuatlas_server.store.submission import new_inspection, new_study, new_validation, new_variant
from imuatlas_server.store.tables import ACTIVE, Job, Project, Recording, Submission, new_id

router = APIRouter(tags=["jobs"])

_Key = Annotated[
    str | None,
    Header(
        max_length=200, description="With the same key and body again, the first answer comes back."
    ),
]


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


class NewValidation(Strict):
    kind: Literal["validate"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=10_000)
    """By default all of the project's recordings that have an IMU."""


class NewBatch(Strict):
    job: NewStudy
    parameter: str = Field(max_length=100, examples=["sensor.rate_hz"])
    """A setting, with points between the names of nested ones."""
    values: list[JsonValue] = Field(min_length=1, max_length=200)


class BatchView(BaseModel):
    id: str
    jobs: list[JobView]
    """In the order of the values."""


@router.post("/jobs", status_code=202)
def submit_job(
    store: CurrentStore,
    access: CurrentAccess,
    body: Annotated[
        NewStudy | NewInspection | NewValidation | NewReconstruction | NewLearning | NewPrediction,
        Body(discriminator="kind"),
    ],
    idempotency_key: _Key = None,
) -> JobView:
    """Queue a job. Inspecting a recording that has not changed returns its earlier inspection."""
    project_id = (
        access.find(Recording, body.recording_id).project_id
        if isinstance(body, NewInspection)
        else access.find(Project, body.project_id).id
    )

    def make() -> list[Job]:
        if isinstance(body, NewInspection):
            return [_inspection(store, access, access.find(Recording, body.recording_id))]
        if isinstance(body, NewReconstruction):
            return [reconstruction_job(store, access, body)]
        if isinstance(body, NewLearning):
            return [learning_job(store, access, body, _recordings(access, body))]
        if isinstance(body, NewPrediction):
            return [prediction_job(store, access, body)]
        if isinstance(body, NewValidation):
            return [new_validation(access.session, store.folders, _recordings(access, body))]
        return [_study(store, access, body)]

    return job_view(_submit(store, access, project_id, idempotency_key, body, make)[0])


@router.post("/batches", status_code=202)
def submit_batch(
    store: CurrentStore, access: CurrentAccess, body: NewBatch, idempotency_key: _Key = None
) -> BatchView:
    """Queue a study for each value of one setting; or none, if a value cannot be used."""
    project = access.find(Project, body.job.project_id)
    base = StudySettings.of(_base(access, body.job).spec) if body.job.based_on else StudySettings()

    def make() -> list[Job]:
        batch_id = new_id()
        jobs = [_study(store, access, _with_value(body, base, value)) for value in body.values]
        for job in jobs:
            job.batch_id = batch_id
        return jobs

    jobs = _submit(store, access, project.id, idempotency_key, body, make)
    return BatchView(id=jobs[0].batch_id or "", jobs=list(map(job_view, jobs)))


def _submit(
    store: Store,
    access: Access,
    project_id: str,
    key: str | None,
    body: BaseModel,
    make: Callable[[], list[Job]],
) -> list[Job]:
    session = access.session
    own_key, fingerprint = (
        hashlib.sha256(text.encode(errors="replace")).hexdigest()
        for text in (f"{access.user_id} {key}", repr(body.model_dump(exclude_unset=True)))
    )

    def earlier() -> list[Job] | None:
        query = select(Submission).filter_by(project_id=project_id, key=own_key)
        if key is None or (found := session.scalar(query)) is None:
            return None
        if found.fingerprint != fingerprint:
            raise HTTPException(422, "This Idempotency-Key was used with another request.")
        jobs = [job for job_id in found.job_ids.split() if (job := session.get(Job, job_id))]
        if not jobs:
            raise HTTPException(409, "What this Idempotency-Key queued has been deleted.")
        return jobs

    if jobs := earlier():
        return jobs
    jobs = make()
    try:
        session.add_all(jobs)
        session.flush()
        if key is not None:
            ids = " ".join(job.id for job in jobs)
            session.add(
                Submission(project_id=project_id, key=own_key, fingerprint=fingerprint, job_ids=ids)
            )
        session.commit()
    except IntegrityError:  # The same request, sent twice at once.
        session.rollback()
        if jobs := earlier():
            return jobs
        raise
    dispatch(store)
    return jobs


def _with_value(batch: NewBatch, base: StudySettings, value: JsonValue) -> NewStudy:
    first, *rest = batch.parameter.split(".")
    content = batch.job.model_dump(mode="json", exclude_unset=True)
    whole = batch.job if first in batch.job.model_fields_set else base
    place: Any = content
    if first in StudySettings.model_fields:
        content |= whole.model_dump(mode="json", include={first})
    for name in [first, *rest][:-1]:
        place = place.get(name) if isinstance(place, dict) else None
    if first not in StudySettings.model_fields or not isinstance(place, dict):
        raise HTTPException(422, f"A study has no setting {batch.parameter!r}.")
    if batch.parameter == "sensor.preset":  # Or the other preset's values would stay.
        place.clear()
    place[[first, *rest][-1]] = value
    try:
        return NewStudy.model_validate(content)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None


def _study(store: Store, access: Access, body: NewStudy) -> Job:
    if body.based_on is not None:
        return new_variant(access.session, _base(access, body), body)
    return new_study(access.session, store.folders, _recordings(access, body), body)


def _recordings(access: Access, body: NewStudy | NewValidation | NewLearning) -> list[Recording]:
    query = select(Recording).filter_by(project_id=body.project_id)
    own = {
        r.id: r for r in access.session.scalars(query.order_by(Recording.created_at, Recording.id))
    }
    chosen = dict.fromkeys(body.recording_ids or own)
    if not chosen:
        raise HTTPException(409, "The project has no recordings yet.")
    if chosen.keys() - own.keys():
        raise HTTPException(404, "There is no such recording in this project.")
    return [own[each] for each in chosen]


def _base(access: Access, body: NewStudy) -> Job:
    base = access.find(Job, body.based_on or "")
    if (base.project_id, base.kind) != (body.project_id, "study"):
        raise HTTPException(404, "There is no such study in this project.")
    if body.recording_ids:
        raise HTTPException(422, "Give either based_on or recording_ids.")
    return base


def _inspection(store: Store, access: Access, recording: Recording) -> Job:
    """Keep one inspection per recording: that of its present files and settings."""
    fresh = new_inspection(access.session, store.folders, recording)
    for earlier in access.session.scalars(select(Job).filter_by(recording_id=recording.id)).all():
        is_same = earlier.spec["recordings"] == fresh.spec["recordings"]
        if is_same and earlier.state in (*ACTIVE, "succeeded"):
            return earlier
        access.session.delete(earlier)
        remove(store.folders.job(earlier))
    return fresh
