"""The content of a detection's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.types import Event, Gait, Instruments, Segment, Side, Span

FORMAT_VERSION = 1

_Vector = tuple[float, float, float]


class BoutSummary(BaseModel):
    """Unbroken strides of one leg in one gait."""

    gait: Gait
    start_s: float
    end_s: float
    """Its first and last initial contact, on the file's clock."""
    strides: int
    similarity: float
    """The median correlation of its strides with the mean stride of the atlas's cohort."""
    rotation: tuple[_Vector, _Vector, _Vector]
    """The matrix from the sensor's axes to the segment's, as far as the walk tells it."""


class StrideMedians(BaseModel):
    """The medians of one sensor's rows of ``strides.csv``. The last three need the other leg."""

    stride_s: float | None = None
    stance_s: float | None = None
    swing_s: float | None = None
    cadence_steps_min: float | None = None
    step_s: float | None = None
    double_support_s: float | None = None
    symmetry_pct: float | None = None


class EventScore(BaseModel):
    """One kind of event against its reference. Errors are over the matches within 150 ms."""

    event: Event
    n_reference: int
    n_detected: int
    """Of the detections that lie where the reference has events."""
    n_matched: int
    mae_ms: float | None
    bias_ms: float | None
    """The mean error. It is negative if the detections are early."""
    spread_ms: float | None
    """The standard deviation of the errors."""
    recall: float
    precision: float | None
    expected_mae_ms: float | None
    """What the simulation promised."""


class CohortScore(EventScore):
    """One event on one segment. The counts are of everybody, and the errors the median person's."""

    segment: Segment
    people: int


class DetectedSensor(BaseModel):
    """What one sensor found of one leg in one recording. A sensor on the pelvis has two."""

    recording: int
    """An index into ``recordings``."""
    participant: str
    condition: str
    label: str
    segment: Segment
    side: Side
    signals: Instruments
    span_s: Span
    """Its first and last sample, on the file's clock."""
    bouts: list[BoutSummary]
    medians: StrideMedians
    expected_mae_ms: dict[Event, float]
    """The error of a simulated sensor that is a little misplaced, in the gait of most strides."""
    reference: str | None
    """The file or the columns that it was scored against."""
    scores: list[EventScore]
    notices: list[Notice]


class DetectedRecording(BaseModel):
    """One recording of a detection."""

    participant: str
    condition: str
    affected_side: Side | None
    files: list[FileDigest]
    notices: list[Notice]


class DetectorUsed(BaseModel):
    """The detector that found the events."""

    name: str
    exported: bool
    """Whether it came from a ``detector.json``, and so ran as it does on a device."""
    fitted_on: str
    credits: list[str]
    """The data sets that it was fitted to."""


class DetectionSummary(BaseModel):
    """What a detection ran on, and each sensor's bouts, strides and scores."""

    format_version: int = FORMAT_VERSION
    kind: Literal["detect"] = "detect"
    generated: bool
    detector: DetectorUsed
    sensors: list[DetectedSensor]
    recordings: list[DetectedRecording]
    timings_s: dict[str, float]
    spec: dict[str, Any]
    versions: dict[str, str]
    cohort: list[CohortScore] = []
    """The scores over people, where at least two have a reference."""
