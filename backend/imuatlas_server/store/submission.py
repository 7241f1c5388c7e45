"""Turn recordings into a job and its tasks."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy.orm import Session

from imuatlas.placement.manifest import validate_study
from imuatlas.placement.spec import FILE_ROLES, StudySettings, StudySpec
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import File, Job, Recording, Task

_PREPARING_SHARE = 0.35


def new_study(
    session: Session, folders: Folders, recordings: Sequence[Recording], settings: StudySettings
) -> Job:
    """One task per recording, so that more workers finish sooner, and then one for the cohort."""
    spec = _snapshot(session, folders, recordings, settings)
    tasks = _study_tasks(len(recordings))
    return Job(project_id=recordings[0].project_id, kind="study", spec=spec, tasks=tasks)


def new_variant(base: Job, changes: StudySettings) -> Job:
    """Return an earlier study with those settings changed that were given."""
    given = changes.model_fields_set & set(StudySettings.model_fields)
    spec = base.spec | changes.model_dump(mode="json", include=given)
    validate_study("The study", spec)
    # Its walks are in the cache; if one has gone, the last step fits it again.
    is_prepared = base.state == "succeeded" and spec["solver"] == base.spec["solver"]
    tasks = _study_tasks(0 if is_prepared else len(spec["recordings"]))
    return Job(project_id=base.project_id, kind="study", spec=spec, tasks=tasks)


def new_inspection(session: Session, folders: Folders, recording: Recording) -> Job:
    return Job(
        project_id=recording.project_id,
        kind="inspect",
        recording_id=recording.id,
        spec=_snapshot(session, folders, [recording], StudySettings()),
        tasks=[Task(step="inspect", stage=0, position=0, weight=1.0)],
    )


def resolve_spec(folders: Folders, job: Job) -> StudySpec:
    """Return a job's spec with its files where they are now; the data folder may have moved."""
    recordings = [
        entry | {role: folders.root / entry[role] for role in FILE_ROLES if entry[role]}
        for entry in job.spec["recordings"]
    ]
    return validate_study("The study", job.spec | {"recordings": recordings})


def _study_tasks(walks: int) -> list[Task]:
    tasks = [
        Task(step="prepare", stage=0, position=index, weight=_PREPARING_SHARE / walks)
        for index in range(walks)
    ]
    rest = 1 - _PREPARING_SHARE if walks else 1.0
    return [*tasks, Task(step="finish", stage=1, position=0, weight=rest)]


def _snapshot(
    session: Session, folders: Folders, recordings: Sequence[Recording], settings: StudySettings
) -> dict[str, Any]:
    entries = []
    for recording in recordings:
        files = {role: session.get_one(File, id_) for role, id_ in recording.file_ids.items()}
        paths = {
            role: folders.file(f).relative_to(folders.root).as_posix() for role, f in files.items()
        }
        entries.append(recording.settings | dict.fromkeys(FILE_ROLES) | paths)
    chosen = settings.model_dump(mode="json", include=set(StudySettings.model_fields))
    spec = chosen | {"recordings": entries}
    validate_study("The study", spec)
    return spec
