"""The placement study as a job.

A finished study is explored and added to through the routes in ``api/study_*.py``. They take
uploads, send archives and compare two jobs, which a definition's ``routes`` cannot.
"""

from contextlib import suppress
from http import HTTPStatus
from typing import Literal

from pydantic import Field

from imuatlas.placement.manifest import validate_study
from imuatlas.placement.publication.findings import PUBLICATION_TABLE
from imuatlas.placement.results.folder import (
    EVENTS,
    OUTCOMES_TABLE,
    SENSORS,
    SITES,
    upload_outcomes_table,
    upload_table,
)
from imuatlas.placement.results.preview import PREVIEW, Preview
from imuatlas.placement.results.summary import StudySummary
from imuatlas.placement.spec import StudySettings, StudySpec
from imuatlas.recordings.processing import ProcessedRecording, process_recording
from imuatlas.runtime.result_folders import NOUNS, REPORT, SUMMARY
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.sensors.grid import Grid
from imuatlas.types import Progress, silent
from imuatlas_server.errors import RefusedError
from imuatlas_server.jobs.definition import (
    JobDefinition,
    JobPlan,
    ServedJob,
    Step,
    TaskContext,
    Timings,
)
from imuatlas_server.jobs.inputs import (
    MAX_RECORDINGS,
    EarlierJob,
    ProjectInputs,
    settings_of,
)

_PREPARE_WEIGHT, _DETECT_WEIGHT, _FINISH_WEIGHT = 0.35, 0.52, 0.13
# The least work, in seconds of walking times sensors, that is worth so many detection tasks.
# Each task has a fixed cost. With none, the last step does the detection itself.
_LEAST_WORK_BY_PARTITIONS = {0: 0, 2: 100_000, 4: 300_000, 8: 1_500_000}
_WORK_PER_WORKER = 150_000  # Where more workers wait, each gets a task of at least this much.
_PREVIEW_PEOPLE, _PREVIEW_RECORDINGS = 4, 12
_BASE = "based_on"


class NewStudy(StudySettings):
    """A request for a placement study."""

    kind: Literal["study"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=MAX_RECORDINGS)
    """By default all of the project's recordings."""
    based_on: str | None = None
    """An earlier study, whose recordings are used as they were, and whose settings stand unless
    they are given here."""


def base_study(request: NewStudy, project: ProjectInputs) -> EarlierJob:
    """Return the study that a request is ``based_on``."""
    base = project.job(request.based_on or "", "study")
    if request.recording_ids:
        detail = "Give either based_on or recording_ids."
        raise RefusedError(HTTPStatus.UNPROCESSABLE_ENTITY, detail)
    return base


def plan(request: NewStudy, project: ProjectInputs) -> JobPlan:
    """Plan a task per recording, then per partition of the sensors, and one that merges them."""
    if request.based_on is None:
        recordings = project.recordings(request.recording_ids)
        stored = settings_of(request, StudySettings) | {"recordings": recordings}
        is_prepared = False
    else:
        base = base_study(request, project)
        changed = request.model_fields_set & set(StudySettings.model_fields)
        stored = {key: value for key, value in base.spec.items() if key != _BASE}
        stored |= request.model_dump(mode="json", include=changed)
        # Its fitted bodies are in the cache; if one has gone, a later step fits it again.
        is_prepared = base.state == "succeeded" and stored["solver"] == base.spec["solver"]
    stored["title"] = project.name()
    # The studies of a batch share their recordings, which may be thousands, so those count once.
    source = "study", request.based_on, tuple(request.recording_ids or ())
    project.memo(source, lambda: validate_study("The study", stored))
    spec = validate_study("The study", stored | {"recordings": stored["recordings"][:1]})
    work = sum(map(project.duration_s, stored["recordings"])) * len(Grid(spec.wanted_grid()).sites)
    partitions = max(count for count, least in _LEAST_WORK_BY_PARTITIONS.items() if work >= least)
    partitions = max(partitions, min(project.worker_slots(), int(work // _WORK_PER_WORKER), 32))
    return JobPlan(
        stored | ({_BASE: request.based_on} if is_prepared else {}),
        task_counts={
            "prepare": 0 if is_prepared else len(stored["recordings"]),
            "detect": partitions,
        },
        weights={} if partitions else {"finish": _DETECT_WEIGHT + _FINISH_WEIGHT},
        queues={"prepare": "long"} if spec.solver == "opensim" else {},
    )


def prepare(task: TaskContext[StudySpec], progress: Progress) -> Timings:
    """Process one recording into the cache, where the later steps find it."""
    stopwatch, name = Stopwatch(), task.spec.recordings[task.position].participant
    _process(task, task.position, stopwatch, lambda done, step: progress(done, f"{name}: {step}"))
    if "detect" in task.task_counts and task.position == _previewed(task.spec) - 1:
        _preview(task, stopwatch, progress)
    return stopwatch.seconds


def detect(task: TaskContext[StudySpec], progress: Progress) -> Timings:
    """Run the detectors on one partition of the sensors."""
    from imuatlas.placement.cross_validation.partitions import SensorPartition
    from imuatlas.workflows.study import detect_partition

    stopwatch = Stopwatch()
    partition = SensorPartition(task.position, task.task_counts["detect"])
    if "prepare" not in task.task_counts and not task.position:
        _preview(task, stopwatch, progress)
    recordings, earlier = (
        _process_all(task, stopwatch, progress),
        task.referenced_folders.get(_BASE),
    )
    detect_partition(task.spec, recordings, task.out, partition, stopwatch, progress, earlier)
    return stopwatch.seconds


def finish(task: TaskContext[StudySpec], progress: Progress) -> Timings:
    """Merge the partitions, and write the tables, the recommendation and the report."""
    from imuatlas.workflows.study import finish_study

    stopwatch = Stopwatch()
    for timings_s in task.earlier_timings_s:
        stopwatch.add(timings_s)
    recordings = _process_all(task, stopwatch, progress)
    finish_study(
        task.spec, recordings, task.out, stopwatch, progress,
        shares=task.task_counts.get("detect", 1), earlier=task.referenced_folders.get(_BASE),
    )  # fmt: skip
    return stopwatch.seconds


def get_preview(job: ServedJob) -> Preview | None:
    """Return a running study's provisional answer. It is null before that, and once it ends."""
    with suppress(FileNotFoundError):
        return Preview.model_validate_json((job.folder / PREVIEW).read_bytes())
    return None


def _previewed(spec: StudySpec) -> int:
    """Return how many of the first recordings the provisional answer rests on."""
    names = [recording.participant for recording in spec.recordings[:_PREVIEW_RECORDINGS]]
    return sum(len(set(names[: n + 1])) <= _PREVIEW_PEOPLE for n in range(len(names)))


def _preview(task: TaskContext[StudySpec], stopwatch: Stopwatch, progress: Progress) -> None:
    from imuatlas.workflows.preview import write_preview

    progress(0.0, "Making a first map")
    first = [_process(task, index, stopwatch, silent) for index in range(_previewed(task.spec))]
    with stopwatch.stage("preview"):
        write_preview(task.spec, first, task.out)


def _process_all(
    task: TaskContext[StudySpec], stopwatch: Stopwatch, progress: Progress
) -> list[ProcessedRecording]:
    progress(0.0, "Loading the fitted bodies")
    indices = range(len(task.spec.recordings))
    return [_process(task, index, stopwatch, silent).without_markers() for index in indices]


def _process(
    task: TaskContext[StudySpec], index: int, stopwatch: Stopwatch, progress: Progress
) -> ProcessedRecording:
    recording, solver = task.spec.recordings[index], task.spec.solver
    return process_recording(
        recording, task.cache, solver=solver, stopwatch=stopwatch, progress=progress
    )


DEFINITION = JobDefinition(
    noun=NOUNS["study"],
    request=NewStudy,
    plan=plan,
    spec=StudySpec,
    job_references=(_BASE,),
    steps=(
        Step("prepare", prepare, _PREPARE_WEIGHT),
        Step("detect", detect, _DETECT_WEIGHT),
        Step("finish", finish, _FINISH_WEIGHT),
    ),
    files=(SENSORS, EVENTS, SUMMARY, REPORT),
    # A study may lack any of these.
    file_patterns=(
        SITES,
        OUTCOMES_TABLE,
        PUBLICATION_TABLE,
        upload_table("*"),
        upload_outcomes_table("*"),
    ),
    summary=StudySummary,
    routes={"/preview": get_preview},
)
