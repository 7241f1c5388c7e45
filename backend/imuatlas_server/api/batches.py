"""Queueing a batch: one study for each value of a setting."""

from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, JsonValue, ValidationError

from imuatlas.placement.spec import StudySettings
from imuatlas.strict import Strict
from imuatlas_server.api.access import CurrentAccess, CurrentStore
from imuatlas_server.api.job_views import JobView, job_views
from imuatlas_server.api.submission import IdempotencyKey, open_project, submit_once
from imuatlas_server.api.turns import COMPUTING
from imuatlas_server.jobs.study import DEFINITION, NewStudy, base_study
from imuatlas_server.store.submission import new_job
from imuatlas_server.store.tables import Job, new_id

router = APIRouter(tags=["jobs"])


class NewBatch(Strict):
    """A request for studies that differ in one setting."""

    job: NewStudy
    parameter: str = Field(max_length=100, examples=["sensor.rate_hz"])
    """A setting, with points between the names of nested ones."""
    values: list[JsonValue] = Field(min_length=1, max_length=200)


class BatchView(BaseModel):
    """The studies of a batch."""

    id: str
    jobs: list[JobView]
    """In the order of the values."""


@router.post("/batches", status_code=202, dependencies=[COMPUTING.dependency])
def submit_batch(
    store: CurrentStore,
    access: CurrentAccess,
    body: NewBatch,
    idempotency_key: IdempotencyKey = None,
) -> BatchView:
    """Queue a study for each value of one setting; or none, if a value cannot be used."""
    project = open_project(store, access, body.job.project_id)
    defaults = StudySettings()
    if body.job.based_on:
        defaults = StudySettings.of(base_study(body.job, project).spec)

    def make_jobs() -> list[Job]:
        requests = (_with_value(body, defaults, value) for value in body.values)
        batch_id = new_id()
        return [new_job(DEFINITION, request, project, batch_id) for request in requests]

    jobs = submit_once(store, access, project.id, idempotency_key, body, make_jobs)
    return BatchView(id=jobs[0].batch_id or "", jobs=job_views(access.session, jobs))


def _with_value(batch: NewBatch, defaults: StudySettings, value: JsonValue) -> NewStudy:
    """Return the batch's request with its parameter set to one value."""
    names = batch.parameter.split(".")
    setting = names[0]
    content = batch.job.model_dump(mode="json", exclude_unset=True)
    if setting in StudySettings.model_fields:  # Its other parts must keep their values.
        source = batch.job if setting in batch.job.model_fields_set else defaults
        content |= source.model_dump(mode="json", include={setting})
    table: Any = content
    for name in names[:-1]:
        table = table.get(name) if isinstance(table, dict) else None
    if setting not in StudySettings.model_fields or not isinstance(table, dict):
        raise HTTPException(422, f"A study has no setting {batch.parameter!r}.")
    if batch.parameter == "sensor.preset":  # Or the other preset's values would stay.
        table.clear()
    table[names[-1]] = value
    try:
        return NewStudy.model_validate(content)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
