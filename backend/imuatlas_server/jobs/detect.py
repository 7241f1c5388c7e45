"""The detection of gait events in real IMU files as a job."""

from typing import Annotated, Literal

from pydantic import Field

from imuatlas.detection.result import (
    DAYS_TABLE,
    EVENTS_TABLE,
    SCORES_TABLE,
    STRIDES_TABLE,
    WALKING_BOUTS_TABLE,
    DetectionResult,
    open_detection,
)
from imuatlas.detection.spec import DetectionSpec, FootSwitches, SensorHeight, WalkLabels
from imuatlas.detection.summary import DetectionSummary
from imuatlas.figures.detection.days import daily_steps
from imuatlas.figures.detection.paths import foot_path
from imuatlas.figures.detection.walks import detected_events, stride_parameters
from imuatlas.figures.style import Spec
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.real_imus.spec import MAX_IMUS
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import NOUNS, REPORT, SUMMARY
from imuatlas.strict import Strict
from imuatlas.types import Progress
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, Step, TaskContext, Timings
from imuatlas_server.jobs.inputs import ProjectInputs, WornImu

_MAX_WALKS = 1000

_Sensor = Annotated[int, Field(description="An index into the summary's `sensors`.")]


class SwitchedImu(WornImu, FootSwitches, SensorHeight):
    """An uploaded IMU, whose file may also hold foot switches."""


class UploadedWalk(WalkLabels):
    """The uploaded files of the IMUs that one person wore at one time."""

    imu: list[SwitchedImu] = Field(min_length=1, max_length=MAX_IMUS)
    """Two entries for one place are its accelerometer's and its gyroscope's files."""
    events: str | None = None
    """The id of a file with reference events. It serves only for scoring."""


class NewDetection(Strict):
    """A request to find gait events and strides in IMU files, with no motion capture."""

    kind: Literal["detect"]
    project_id: str
    walks: list[UploadedWalk] = Field(min_length=1, max_length=_MAX_WALKS)
    detector: DetectorFile | None = None
    """The content of an exported `detector.json`. By default the atlas is used."""


def plan(request: NewDetection, project: ProjectInputs) -> JobPlan:
    """Plan one task for all the walks."""
    recordings = [
        walk.model_dump(mode="json")
        | {
            "events": project.upload_path(walk.events) if walk.events else None,
            "imu": [
                imu.model_dump(mode="json", exclude={"calibration"})
                | {"file": project.upload_path(imu.file)}
                for imu in walk.imu
            ],
        }
        for walk in request.walks
    ]
    stored = request.model_dump(mode="json", include={"detector"}) | {"recordings": recordings}
    validated(DetectionSpec, "The detection", stored)
    return JobPlan(stored)


def detect(task: TaskContext[DetectionSpec], progress: Progress) -> Timings:
    """Run the whole detection."""
    from imuatlas.workflows.detection import write_detection

    return write_detection(task.spec, task.out, progress).timings_s


def draw_detected_events(
    result: DetectionResult,
    sensor: _Sensor = 0,
    start_s: Annotated[float | None, Field(description="On the file's clock.")] = None,
) -> Spec:
    """Return a minute of a sensor's signals with its events, by default from its first bout on."""
    return detected_events(result, sensor, start_s)


def draw_stride_parameters(
    result: DetectionResult,
    sensor: _Sensor = 0,
    start_s: Annotated[float | None, Field(description="The start of an hour to show.")] = None,
) -> Spec:
    """Return the timing of a sensor's strides, by default over the whole recording."""
    return stride_parameters(result, sensor, start_s)


def draw_daily_steps(result: DetectionResult, sensor: _Sensor = 0) -> Spec:
    """Return the steps in every ten minutes of each day of a long recording."""
    return daily_steps(result, sensor)


def draw_foot_path(result: DetectionResult, sensor: _Sensor = 0) -> Spec:
    """Return the path of a sensor on a foot, from above and from the side."""
    return foot_path(result, sensor)


DEFINITION = JobDefinition(
    noun=NOUNS["detect"],
    request=NewDetection,
    plan=plan,
    spec=DetectionSpec,
    steps=(Step("detect", detect),),
    files=(EVENTS_TABLE, STRIDES_TABLE, SUMMARY, REPORT),
    file_patterns=(SCORES_TABLE, DAYS_TABLE, WALKING_BOUTS_TABLE),
    summary=DetectionSummary,
    open_result=open_detection,
    routes={
        "/figures/detected-events": draw_detected_events,
        "/figures/stride-parameters": draw_stride_parameters,
        "/figures/daily-steps": draw_daily_steps,
        "/figures/foot-path": draw_foot_path,
    },
)
