"""The validation against real IMUs as a job."""

from typing import Annotated, Literal

from pydantic import Field

from imuatlas.errors import InputError
from imuatlas.figures.style import Spec
from imuatlas.figures.validation.publication import paper_table
from imuatlas.figures.validation.sensor_poses import worn_sensors
from imuatlas.figures.validation.twins import twin_cycles, twin_signals
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import NOUNS, REPORT, SUMMARY
from imuatlas.strict import Strict
from imuatlas.types import Progress
from imuatlas.validation.result import (
    AGREEMENT,
    DETECTORS,
    PRESET,
    ValidationResult,
    open_validation,
)
from imuatlas.validation.spec import ValidationSpec
from imuatlas.validation.summary import ValidationSummary
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, Step, TaskContext, Timings
from imuatlas_server.jobs.inputs import MAX_RECORDINGS, ProjectInputs

_Sensor = Annotated[int, Field(description="An index into the summary's `sensors`.")]
_Recording = Annotated[int | None, Field(description="An index into the summary's `recordings`.")]


class NewValidation(Strict):
    """A request to compare real IMUs with their virtual twins."""

    kind: Literal["validate"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=MAX_RECORDINGS)
    """By default all of the project's recordings that have an IMU."""


def plan(request: NewValidation, project: ProjectInputs) -> JobPlan:
    """Plan one task for all the recordings that have an IMU."""
    recordings = project.recordings(request.recording_ids, with_imus=True)
    stored = {"recordings": [recording for recording in recordings if recording["imu"]]}
    if not stored["recordings"]:
        remedy = "Say which IMU was on which segment."
        raise InputError("The validation", "None of these recordings has an IMU.", remedy)
    validated(ValidationSpec, "The validation", stored)
    return JobPlan(stored)


def validate(task: TaskContext[ValidationSpec], progress: Progress) -> Timings:
    """Run the whole validation."""
    from imuatlas.workflows.validation import write_validation

    return write_validation(task.spec, task.out, task.cache, progress).timings_s


def draw_twin_signals(
    result: ValidationResult, sensor: _Sensor = 0, recording: _Recording = None
) -> Spec:
    """Return a real sensor's six signals over its twin's."""
    return twin_signals(result, sensor, recording)


def draw_twin_cycles(
    result: ValidationResult, sensor: _Sensor = 0, recording: _Recording = None
) -> Spec:
    """Return both sensors' signals as mean ± SD over the stride, in that recording's condition."""
    return twin_cycles(result, sensor, recording)


def draw_worn_sensors(result: ValidationResult, sensor: _Sensor = 0) -> Spec:
    """Return a real sensor's fitted position on the legs in three dimensions."""
    return worn_sensors(result, sensor)


def draw_paper_table(result: ValidationResult) -> Spec:
    """Return Table 1 of Uhlenberg, Derungs and Amft (2023) for these sensors."""
    return paper_table(result)


DEFINITION = JobDefinition(
    noun=NOUNS["validate"],
    request=NewValidation,
    plan=plan,
    spec=ValidationSpec,
    steps=(Step("validate", validate),),
    files=(AGREEMENT, DETECTORS, SUMMARY, REPORT),
    file_patterns=(PRESET.format(number="*"),),
    summary=ValidationSummary,
    open_result=open_validation,
    routes={
        "/figures/twin-signals": draw_twin_signals,
        "/figures/twin-cycles": draw_twin_cycles,
        "/figures/worn-sensors": draw_worn_sensors,
        "/figures/paper-table": draw_paper_table,
    },
)
