"""A job as the API shows it."""

import sys
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session, object_session

from imuatlas.placement.spec import StudySettings
from imuatlas_server.api.job_kinds import JobKind
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.lifecycle import Failure
from imuatlas_server.store.tables import Job, State, Task, now

_LEAST_PROGRESS_TO_ESTIMATE = 0.08
_REMEMBERED_JOBS = 2000
_spec_fields: dict[str, dict[str, Any]] = {}


class RunningStep(BaseModel):
    """What one running task is doing, and how far it is, from 0 to 1."""

    message: str
    progress: float


class JobView(BaseModel):
    """A job with its state and progress."""

    id: str
    project_id: str
    batch_id: str | None
    kind: JobKind
    name: str | None
    """What a user has called it."""
    state: State
    progress: float
    """From 0 to 1."""
    message: str
    """What is being done now."""
    running: list[RunningStep]
    """All that is being done now, on any worker."""
    seconds_left: float | None
    """A guess from the progress so far."""
    error: Failure | None
    settings: StudySettings | None
    """Of a study; other kinds have theirs in `summary.json`."""
    participants: list[str]
    recordings: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


def job_view(job: Job) -> JobView:
    """Return a job as the API shows it."""
    session = object_session(job)
    assert session is not None
    return job_views(session, [job])[0]


def job_views(session: Session, jobs: Sequence[Job]) -> list[JobView]:
    """Return jobs as the API shows them, with the weighted progress of their tasks."""
    # A job may have thousands of tasks, so the database does the summing.
    of_these = Task.job_id.in_([job.id for job in jobs])
    sums = select(Task.job_id, func.sum(Task.weight * Task.progress)).group_by(Task.job_id)
    done = dict(session.execute(sums.where(of_these)).all())
    running = defaultdict(list)
    steps = select(Task.job_id, Task.message, Task.progress).order_by(Task.stage, Task.position)
    is_running = of_these, Task.state == "running", Task.message != ""
    for job_id, message, progress in session.execute(steps.where(*is_running)):
        running[job_id].append(RunningStep(message=message, progress=progress))
    return [_view(job, done.get(job.id, 0.0), running[job.id]) for job in jobs]


def _view(job: Job, done: float, running: list[RunningStep]) -> JobView:
    seconds_left = None
    if job.state == "running" and job.started_at and done > _LEAST_PROGRESS_TO_ESTIMATE:
        seconds_left = round((now() - job.started_at).total_seconds() * (1 - done) / done, 1)
    return JobView(
        **{field: getattr(job, field) for field in JobView.model_fields if hasattr(job, field)},
        progress=round(done, 4),
        seconds_left=seconds_left,
        message=running[0].message if running else "",
        running=running,
        **_from_spec(job),
    )


def _from_spec(job: Job) -> dict[str, Any]:
    """Return the fields that follow from a spec. It never changes, and may have a megabyte."""
    if (fields := _spec_fields.get(job.id)) is None:
        recordings = [*job.spec.get("recordings", ()), *job.spec.get("cycles", ())]
        has_study_settings = issubclass(definition_of(job.kind).spec, StudySettings)
        fields = {
            "settings": StudySettings.of(job.spec) if has_study_settings else None,
            "participants": list(dict.fromkeys(sys.intern(r["participant"]) for r in recordings)),
            "recordings": len(recordings),
        }
        if len(_spec_fields) >= _REMEMBERED_JOBS:
            _spec_fields.clear()
        _spec_fields[job.id] = fields
    return fields
