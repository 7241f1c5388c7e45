"""The inspection of one recording as a job: what a study would make of it."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from imuatlas.body.motion import RATE_HZ
from imuatlas.figures.recording import recording_timeline
from imuatlas.figures.style import Spec
from imuatlas.placement.manifest import validate_study
from imuatlas.placement.spec import StudySettings, StudySpec
from imuatlas.recordings.inspection import (
    INSPECTION,
    InspectionReport,
    StoredInspection,
    read_inspection,
    write_inspection,
)
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.strict import Strict
from imuatlas.types import Progress
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, Step, TaskContext, Timings
from imuatlas_server.jobs.inputs import ProjectInputs
from imuatlas_server.jobs.json_arrays import as_lists

_ANIMATION_FRAME_STEP = 2


class NewInspection(Strict):
    """A request to inspect a recording."""

    kind: Literal["inspect"]
    recording_id: str


class InspectionSummary(InspectionReport):
    """The content of `inspection.json`, with the `kind` that every other summary has."""

    kind: Literal["inspect"] = "inspect"


@dataclass
class Animation:
    """A stretch of a recording as a stick figure with its markers."""

    start_s: float
    rate_hz: float
    joints_m: list[list[list[list[float | None]]]]
    """(frame, side, point, xyz): left then right; pelvis, hip, knee, ankle, heel, toe. y is up."""
    markers_m: list[list[list[float | None]]]
    """(frame, marker, xyz), null where not seen."""


def plan(request: NewInspection, project: ProjectInputs) -> JobPlan:
    """Plan one task, with the spec of a default study of this recording alone."""
    recordings = project.recordings([request.recording_id])
    stored = StudySettings().model_dump(mode="json") | {"recordings": recordings}
    validate_study("The study", stored)
    return JobPlan(stored)


def inspect(task: TaskContext[StudySpec], progress: Progress) -> Timings:
    """Process the recording, and store what the page shows of it."""
    stopwatch, spec = Stopwatch(), task.spec
    recording = process_recording(
        spec.recordings[0], task.cache, solver=spec.solver, stopwatch=stopwatch, progress=progress
    )
    write_inspection(recording, task.out)
    return stopwatch.seconds


def draw_timeline(result: StoredInspection) -> Spec:
    """Return an inspection's events, forces, joint angles and marker error as a Plotly figure."""
    return recording_timeline(result)


def get_animation(
    result: StoredInspection,
    start_s: Annotated[float, Field(allow_inf_nan=False)] = 0,
    duration_s: Annotated[float, Field(gt=0, le=30)] = 10,
) -> Animation:
    """Return a stretch of an inspection's stick figure and markers."""
    first = min(int(np.searchsorted(result.time_s, start_s)), len(result.time_s) - 1)
    frames = slice(first, first + round(duration_s * RATE_HZ) + 1, _ANIMATION_FRAME_STEP)
    return Animation(
        float(result.time_s[first]),
        RATE_HZ / _ANIMATION_FRAME_STEP,
        as_lists(result.joints_m[frames]),
        as_lists(result.markers_m[frames]),
    )


DEFINITION = JobDefinition(
    noun="inspection",
    request=NewInspection,
    plan=plan,
    spec=StudySpec,
    steps=(Step("inspect", inspect),),
    files=(INSPECTION,),
    summary=InspectionSummary,
    summary_file=INSPECTION,
    open_result=read_inspection,
    routes={"/figures/timeline": draw_timeline, "/animation": get_animation},
)
