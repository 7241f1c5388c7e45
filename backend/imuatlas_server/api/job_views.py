"""A job as the API shows it."""

from datetime import datetime

from pydantic import BaseModel

from imuatlas.placement.spec import StudySettings
from imuatlas_server.api.job_kinds import JobKind
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.lifecycle import Failure
from imuatlas_server.store.tables import Job, State, now

_LEAST_PROGRESS_TO_ESTIMATE = 0.08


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
    """Return a job as the API shows it, with the weighted progress of its tasks."""
    running = [task for task in job.tasks if task.state == "running" and task.message]
    recordings = [*job.spec.get("recordings", ()), *job.spec.get("cycles", ())]
    done = sum(task.weight * task.progress for task in job.tasks)
    has_study_settings = issubclass(definition_of(job.kind).spec, StudySettings)
    seconds_left = None
    if job.state == "running" and job.started_at and done > _LEAST_PROGRESS_TO_ESTIMATE:
        seconds_left = round((now() - job.started_at).total_seconds() * (1 - done) / done, 1)
    return JobView(
        **{field: getattr(job, field) for field in JobView.model_fields if hasattr(job, field)},
        progress=round(done, 4),
        seconds_left=seconds_left,
        message=running[0].message if running else "",
        running=[RunningStep(message=task.message, progress=task.progress) for task in running],
        settings=StudySettings.of(job.spec) if has_study_settings else None,
        participants=list(dict.fromkeys(entry["participant"] for entry in recordings)),
        recordings=len(recordings),
    )
