"""The content of a validation's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import InputFile
from imuatlas.events.reference.selection import Source
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import BodyDimensions
from imuatlas.types import Segment, Side
from imuatlas.validation.agreement import Agreement
from imuatlas.validation.detector_errors import DetectorErrors

FORMAT_VERSION = 1

Vector = tuple[float, float, float]


class NearestSite(BaseModel):
    key: str
    ring: int
    position: int
    words: str
    distance_m: float


class Comparison(BaseModel):
    """One sensor in one condition."""

    condition: str
    lags_s: dict[int, float]
    """By index into ``recordings``: the IMU's time less the motion capture's, at one moment."""
    strides: int
    """How many were scored."""
    held_out: bool
    """Whether those had no part in the fit."""
    cycle_start: Literal["IC", "swing"]
    agreement: list[Agreement]
    detectors: list[DetectorErrors]


class SensorSummary(BaseModel):
    participant: str
    label: str
    segment: Segment
    side: Side | None
    cluster: bool
    offset_m: Vector
    """Forward, up and to the right of the hip, knee or ankle, or of a cluster's centre."""
    offset_sd_m: Vector
    """Roughly how uncertain that is. Walking says little about the third."""
    rotation: tuple[Vector, Vector, Vector]
    """The matrix from the sensor's axes to the segment's."""
    site: NearestSite | None
    """A cluster and the pelvis have none."""
    build: BodyDimensions | None
    preset: SensorModel
    comparisons: list[Comparison]
    notices: list[Notice]


class MeasuredSummary(BaseModel):
    participant: str
    condition: str
    files: list[InputFile]
    """The motion capture's first."""
    reference_source: Source | None
    notices: list[Notice]


class ValidationSummary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["validate"] = "validate"
    generated: bool
    sensors: list[SensorSummary]
    recordings: list[MeasuredSummary]
    """Those with an IMU."""
    timings_s: dict[str, float]
    spec: dict[str, Any]
    versions: dict[str, str]
