"""The content of a detection's ``summary.json``."""

import datetime
from typing import Any, Literal

from pydantic import BaseModel, computed_field, model_validator

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.types import Event, Gait, Instruments, Segment, Side, Span

FORMAT_VERSION = 4
"""Format 3 has no days, and holds each sensor's signals as one array. 2 has no lengths or turns.
In 1, ``mae_ms`` is of the matches, and ``cohort`` medians."""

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
    """The medians of one sensor's straight strides. The last three need the other leg."""

    stride_length_m: float | None = None
    speed_m_s: float | None = None
    stride_s: float | None = None
    stance_s: float | None = None
    swing_s: float | None = None
    cadence_steps_min: float | None = None
    step_s: float | None = None
    double_support_s: float | None = None
    symmetry_pct: float | None = None


class WalkEstimate(BaseModel):
    """A percentage over a sensor's straight strides, without each bout's first and last."""

    value: float
    interval: tuple[float, float]
    """The 95 % interval for so many strides. The detector's own error comes on top."""
    strides: int


class DaySummary(BaseModel):
    """One day of a long recording. Its bouts are walking bouts, as Mobilise-D defines them."""

    day: int
    """From 1."""
    date: datetime.date | None
    """If the file's clock has dates."""
    start_s: float
    """Its midnight, on the file's clock."""
    recorded_h: float
    worn_h: float
    """Without the spells of an hour or more in which the sensor lay still."""
    steps: int
    """Of both legs, from this one's strides of walking and running."""
    walking_min: float
    running_min: float
    bouts: int
    bouts_over_10_s: int
    bouts_over_30_s: int
    bouts_over_60_s: int
    speed_m_s: float | None = None
    """The mean over the bouts of more than 30 s."""
    top_speed_m_s: float | None = None
    """The 90th percentile over them."""
    cadence_steps_min: float | None = None
    """The mean over them."""


class EventScore(BaseModel):
    """One kind of event against its reference. A match is a detection within 150 ms."""

    event: Event
    n_reference: int
    n_detected: int
    """The matches and the false detections."""
    n_matched: int
    n_false: int
    """The detections that match nothing, where the reference has events."""
    mae_ms: float | None
    """The mean absolute error as a study gives it: missed and false events count."""
    expected_mae_ms: float | None
    """The same error of a simulated sensor, as the mean over people."""
    matched_mae_ms: float | None
    """The mean absolute error of the matches alone."""
    bias_ms: float | None
    """The mean error of the matches. It is negative if they are early."""
    spread_ms: float | None
    """The standard deviation of the matches' errors."""
    recall: float
    precision: float | None


class CohortScore(EventScore):
    """One event on one segment. The counts are of everybody, and the errors means over people."""

    segment: Segment
    people: int
    n_failed: int = 0
    """The legs and trials in which nothing was detected. They have no error to average."""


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
    days: list[DaySummary] = []
    """Only if it lasts over two hours."""
    medians: StrideMedians
    turns: int = 0
    """The number of strides that turn by over 20°. The medians and estimates leave them out."""
    stride_time_variability: WalkEstimate | None = None
    """The coefficient of variation within bouts. Null with under ten strides."""
    step_time_asymmetry: WalkEstimate | None = None
    """The right step time less the left, in percent of their mean. It needs both legs."""
    length_method: str | None = None
    """The method that gave the strides' lengths."""
    sensor_height_m: float | None = None
    """On the shank: as given, or as estimated from the signals."""
    expected_mae_ms: dict[Event, float]
    """The error of a simulated sensor that is a little misplaced, in the gait of most strides."""
    reference: str | None
    """The file or the columns that it was scored against."""
    scores: list[EventScore]
    notices: list[Notice]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def rotation(self) -> tuple[_Vector, _Vector, _Vector] | None:
        """That of its longest bout, for ``gait_init``. A gyroscope alone does not tell it."""
        longest = max(self.bouts, key=lambda bout: bout.strides, default=None)
        return longest.rotation if longest and self.signals != "gyroscope" else None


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

    @model_validator(mode="before")
    @classmethod
    def _upgrade_format_1(cls, stored: Any) -> Any:
        if not isinstance(stored, dict) or stored.get("format_version") != 1:
            return stored

        def upgraded(score: dict[str, Any]) -> dict[str, Any]:
            n_false = score["n_detected"] - score["n_matched"]
            return (
                {"matched_mae_ms": score["mae_ms"], "n_false": n_false} | score | {"mae_ms": None}
            )

        return stored | {
            "sensors": [
                s | {"scores": list(map(upgraded, s["scores"]))} for s in stored["sensors"]
            ],
            "cohort": list(map(upgraded, stored.get("cohort", []))),
        }
