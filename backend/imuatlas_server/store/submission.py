"""Turn recordings into a job and its tasks."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any, TypeAlias

from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas.networks.spec import LearningSpec, PredictionSpec
from imuatlas.placement.manifest import validate_study
from imuatlas.placement.spec import StudySettings, StudySpec
from imuatlas.reconstruction.spec import ReconstructionSpec
from imuatlas.recordings.manifest import IMU_FILES, validated, with_paths
from imuatlas.recordings.spec import FILE_ROLES
from imuatlas.sensors.grid import Grid
from imuatlas.validation.spec import ValidationSpec
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import File, Job, JobKind, Recording, Task

JobSpec: TypeAlias = StudySpec | ValidationSpec | ReconstructionSpec | LearningSpec | PredictionSpec

_SPECS: dict[JobKind, tuple[type[JobSpec], str]] = {
    "validate": (ValidationSpec, "The validation"),
    "reconstruct": (ReconstructionSpec, "The reconstruction"),
    "learn": (LearningSpec, "The training"),
    "predict": (PredictionSpec, "The prediction"),
}
_WEIGHTS = {"prepare": 0.35, "detect": 0.52, "finish": 0.13}
# How many shares, from how many seconds of walking times sensors. Each has a cost of its own.
_SHARES = {0: 0, 2: 100_000, 4: 300_000, 8: 1_500_000}


def new_study(
    session: Session, folders: Folders, recordings: Sequence[Recording], settings: StudySettings
) -> Job:
    spec = _snapshot(session, folders, recordings, settings)
    tasks = _study_tasks(session, spec, is_prepared=False)
    return Job(project_id=recordings[0].project_id, kind="study", spec=spec, tasks=tasks)


def new_variant(session: Session, base: Job, changes: StudySettings) -> Job:
    """Return an earlier study with those settings changed that were given."""
    given = changes.model_fields_set & set(StudySettings.model_fields)
    spec = base.spec | changes.model_dump(mode="json", include=given)
    validate_study("The study", spec)
    # Its walks are in the cache; if one has gone, the last step fits it again.
    is_prepared = base.state == "succeeded" and spec["solver"] == base.spec["solver"]
    tasks = _study_tasks(session, spec, is_prepared=is_prepared)
    return Job(project_id=base.project_id, kind="study", spec=spec, tasks=tasks)


def new_inspection(session: Session, folders: Folders, recording: Recording) -> Job:
    return Job(
        project_id=recording.project_id,
        kind="inspect",
        recording_id=recording.id,
        spec=_snapshot(session, folders, [recording], StudySettings()),
        tasks=[Task(step="inspect", stage=0, position=0, weight=1.0)],
    )


def new_validation(session: Session, folders: Folders, recordings: Sequence[Recording]) -> Job:
    entries = [entry_with_imus(session, folders, r) for r in recordings if r.imus]
    if not entries:
        remedy = "Say which IMU was on which segment."
        raise InputError("The validation", "None of these recordings has an IMU.", remedy)
    validated(ValidationSpec, "The validation", {"recordings": entries})
    return Job(
        project_id=recordings[0].project_id,
        kind="validate",
        spec={"recordings": entries},
        tasks=[Task(step="validate", stage=0, position=0, weight=1.0)],
    )


def resolve_spec(folders: Folders, job: Job) -> JobSpec:
    """Return a job's spec with its files where they are now; the data folder may have moved."""
    content = {key: value for key, value in job.spec.items() if key != "model_id"}
    content["recordings"] = [with_paths(entry, folders.root) for entry in content["recordings"]]
    if "cycles" in content:
        content["cycles"] = [
            with_paths(cycle, folders.root, ["imu"])
            | {"reference": with_paths(cycle["reference"], folders.root, ["file"])}
            for cycle in content["cycles"]
        ]
    model, source = _SPECS.get(job.kind, (StudySpec, "The study"))
    return validated(model, source, content)


def staged_tasks(stages: Mapping[str, tuple[int, float]], *, long: str) -> list[Task]:
    """Take each step's count and share of the work, in order. One goes to the long queue."""
    return [
        Task(
            step=step,
            stage=stage,
            position=position,
            weight=share / count,
            queue="long" if step == long else "studies",
        )
        for stage, (step, (count, share)) in enumerate(stages.items())
        for position in range(count)
    ]


def _study_tasks(session: Session, spec: dict[str, Any], *, is_prepared: bool) -> list[Task]:
    """A task per recording, then per share of the sensors, so that more workers finish sooner."""
    seconds = 0.0
    for entry in spec["recordings"]:
        file = session.get(File, PurePosixPath(entry["markers"] or entry["motion"]).parent.name)
        start_s, end_s = (file and file.facts["span_s"]) or (0, 0)
        seconds += end_s - start_s
    work = seconds * len(Grid(StudySettings.of(spec).grid).sites)
    shares = max(count for count, least in _SHARES.items() if work >= least)
    counts = {
        "prepare": 0 if is_prepared else len(spec["recordings"]),
        "detect": shares,
        "finish": 1,
    }
    weights = _WEIGHTS | ({} if shares else {"finish": _WEIGHTS["detect"] + _WEIGHTS["finish"]})
    total = sum(weights[step] for step, count in counts.items() if count)
    return [
        Task(
            step=step,
            stage=stage,
            position=position,
            weight=weights[step] / count / total,
            queue="long" if step == "prepare" and spec["solver"] == "opensim" else "studies",
        )
        for stage, (step, count) in enumerate(counts.items())
        for position in range(count)
    ]


def _snapshot(
    session: Session, folders: Folders, recordings: Sequence[Recording], settings: StudySettings
) -> dict[str, Any]:
    entries = [_entry(session, folders, recording) for recording in recordings]
    chosen = settings.model_dump(mode="json", include=set(StudySettings.model_fields))
    spec = chosen | {"recordings": entries}
    validate_study("The study", spec)
    return spec


def entry_with_imus(session: Session, folders: Folders, recording: Recording) -> dict[str, Any]:
    return _entry(session, folders, recording) | {
        "imu": stored_imus(session, folders, recording.imus)
    }


def stored_imus(
    session: Session, folders: Folders, imus: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Put paths in the place of file ids."""
    return [
        imu | {key: _path(session, folders, imu[key]) for key in IMU_FILES if imu.get(key)}
        for imu in imus
    ]


def _entry(session: Session, folders: Folders, recording: Recording) -> dict[str, Any]:
    settings = {key: value for key, value in recording.settings.items() if key != "imu"}
    paths = {role: _path(session, folders, id_) for role, id_ in recording.file_ids.items()}
    return settings | dict.fromkeys(FILE_ROLES) | paths


def _path(session: Session, folders: Folders, file_id: str) -> str:
    return folders.file(session.get_one(File, file_id)).relative_to(folders.root).as_posix()
