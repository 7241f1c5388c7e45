"""The content of a validation's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.events.reference.reference_events import Source
from imuatlas.sensors.hardware import SensorModel
from imuatlas.types import Segment, Side
from imuatlas.validation.agreement import Agreement
from imuatlas.validation.detector_errors import DetectorErrors

FORMAT_VERSION = 1

Vector = tuple[float, float, float]


class NearestSite(BaseModel):
    """The site of the default grid that is nearest to a sensor's fitted position."""

    key: str
    ring: int
    position: int
    words: str
    distance_m: float


class Comparison(BaseModel):
    """The results of one real IMU in one condition."""

    condition: str
    lags_s: dict[int, float]
    """Seconds by which the IMU's clock is ahead, by index into ``recordings``."""
    strides: int
    """The number of strides that were scored."""
    held_out: bool
    """Whether the scored strides were left out of the fit of the sensor's pose."""
    cycle_start: Literal["IC", "swing"]
    """Where strides start: at initial contact or, without reference events, at mid-swing."""
    agreement: list[Agreement]
    detectors: list[DetectorErrors]


class SensorSummary(BaseModel):
    """One real IMU of one participant: its fitted pose, and its results in each condition."""

    participant: str
    label: str
    segment: Segment
    side: Side | None
    cluster: bool
    """Whether the segment was tracked by a marker cluster and not by the body model."""
    offset_m: Vector
    """Forward, up and to the right of the hip, knee or ankle, or of a cluster's centre."""
    offset_sd_m: Vector
    """The approximate SD of ``offset_m``. Walking says little about the sideways offset."""
    rotation: tuple[Vector, Vector, Vector]
    """The matrix from the sensor's axes to the segment's."""
    site: NearestSite | None
    """The nearest site of the grid; null for a cluster and for the pelvis."""
    build: BodyDimensions | None
    """The dimensions of the fitted body; null for a cluster."""
    preset: SensorModel
    """A sensor model whose bias and noise are as large as the residual."""
    comparisons: list[Comparison]
    notices: list[Notice]


class MeasuredSummary(BaseModel):
    """One recording of a validation."""

    participant: str
    condition: str
    files: list[FileDigest]
    """The input files, starting with the motion capture."""
    reference_source: Source | None
    notices: list[Notice]


class ValidationSummary(BaseModel):
    """What a validation ran on, and each sensor's results."""

    format_version: int = FORMAT_VERSION
    kind: Literal["validate"] = "validate"
    generated: bool
    sensors: list[SensorSummary]
    recordings: list[MeasuredSummary]
    """The recordings that have an IMU."""
    timings_s: dict[str, float]
    spec: dict[str, Any]
    versions: dict[str, str]
