"""``detector.json``: a fitted detector, with where it is worn and what to expect of it.

Its numbers are for a sensor on the right leg whose axes are the segment's: x forward, y up, z to
the right. The signals of a left leg are mirrored before they are used.
"""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors.peak_picking import FULL_WINDOW, MAX_SHIFT, SPACING, Plan
from imuatlas.events.detectors.regression import INPUTS, OUTPUTS, Window
from imuatlas.firmware.chips import ChipName
from imuatlas.methods.streaming.network import FEATURES, UNITS, StreamingNetwork
from imuatlas.methods.streaming.network import OUTPUTS as NETWORK_OUTPUTS
from imuatlas.placement.recommendation.models import FalseEvents, RealTiming
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.segments.registry import SegmentName
from imuatlas.strict import Strict
from imuatlas.types import Event, Float32Array, Gait, Instruments, Side

DETECTOR_FILE = "detector.json"
FORMAT_VERSION = 3
"""Formats 1 and 2 have no ``network``, so nothing gates their events. 1 also lacks ``on_foot``."""

_MAX_BYTES = 1_000_000
_Weight = Annotated[float, Field(ge=-1e4, le=1e4)]
_Row = Annotated[tuple[_Weight, ...], Field(min_length=OUTPUTS, max_length=OUTPUTS)]
_Matrix = tuple[tuple[_Weight, ...], ...]
_Share = Annotated[float, Field(ge=0, le=1)]


def in_fewest_digits(weights: Float32Array) -> Any:
    """Return nested lists of the shortest numbers that read back as the same single precision."""
    return (weights.astype(np.float32) + 0).astype(str).astype(float).tolist()


class RegressionMethod(Strict):
    """A linear regression on a window of the signals, and how the peaks of its output are taken."""

    kind: Literal["regression"] = "regression"
    newest_tap: int = Field(ge=-FULL_WINDOW, le=FULL_WINDOW)
    """How many samples of 100 Hz ahead the window ends. It is negative if that is in the past."""
    confirmation: int = Field(ge=1, le=SPACING)
    """For how many samples after it a peak must stay the highest."""
    max_earlier: int = Field(ge=0, le=MAX_SHIFT)
    """By how many samples an event may be moved to before its peak."""
    midpoints: bool
    """Whether MSt and MSw are put midway between IC and TO."""
    weights: tuple[_Row, ...] = Field(min_length=INPUTS, max_length=INPUTS)
    """(input, output). The inputs are 8 channels at each of 9 taps, oldest first, and a constant.
    The outputs are a pulse for IC, MSt, TO and MSw, and the samples until IC and until TO."""

    @classmethod
    def of(cls, plan: Plan, weights: Float32Array) -> Self:
        """Describe a plan and its (input, output) weights."""
        return cls(
            newest_tap=plan.window.newest,
            confirmation=plan.confirmation,
            max_earlier=plan.max_earlier,
            midpoints=plan.midpoints,
            weights=in_fewest_digits(weights),
        )

    @property
    def plan(self) -> Plan:
        """How it spends its look-ahead."""
        return Plan(Window(self.newest_tap), self.confirmation, self.midpoints, self.max_earlier)


class GyroPeaksMethod(Strict):
    """Swings about a fixed flexion axis, with toe-off before each and contact after it."""

    kind: Literal["gyro-peaks"] = "gyro-peaks"
    axis: tuple[float, float, float]
    """The unit vector about which the swing is positive."""
    mean_rad_s: float = Field(ge=-100, le=100)
    """The mean angular velocity about it, which is subtracted."""
    swing_rad_s: float = Field(gt=0, le=100)
    """The angular velocity that marks a swing."""
    on_foot: bool = False
    """Whether a runner's contact is put at the swing's end where no trough follows it."""

    @model_validator(mode="after")
    def _is_unit(self) -> Self:
        if abs(np.linalg.norm(self.axis) - 1) > 1e-3:
            raise ValueError("its axis must have a length of 1")
        return self


class NetworkMethod(Strict):
    """The streaming network's own events."""

    kind: Literal["network"] = "network"
    wait_ms: float = Field(ge=-100, le=200)
    """How long after an event it reports it at the latest, besides the wait for resampling."""


class NetworkPart(Strict):
    """The streaming network, which gates the events of any method and measures the strides."""

    least_stance_ms: float = Field(ge=0, le=2000)
    least_swing_ms: float = Field(ge=0, le=2000)
    lever_m: tuple[_Weight, _Weight, _Weight] | None
    """From a point that rests in mid-stance to the sensor. If null, no stride is integrated."""
    inputs: _Matrix
    recurrent: _Matrix
    outputs: _Matrix

    @model_validator(mode="after")
    def _has_its_shapes(self) -> Self:
        shapes = (FEATURES + 1, 3 * UNITS), (UNITS, 3 * UNITS), (UNITS + 1, NETWORK_OUTPUTS)
        matrices = self.inputs, self.recurrent, self.outputs
        for matrix, (rows, columns) in zip(matrices, shapes, strict=True):
            if len(matrix) != rows or set(map(len, matrix)) != {columns}:
                raise ValueError(f"a matrix of weights is not {rows} by {columns}")
        return self

    @property
    def weights(self) -> StreamingNetwork:
        """The network itself."""
        matrices = self.inputs, self.recurrent, self.outputs
        return StreamingNetwork(*(np.array(matrix, np.float32) for matrix in matrices))

    @property
    def least_s(self) -> tuple[float, float]:
        """The shortest stance and swing."""
        return self.least_stance_ms / 1000, self.least_swing_ms / 1000


class TunedEvent(Strict):
    """One event's mean absolute error against a wearer's foot switch, on held-out strides."""

    events: int = Field(ge=0)
    before_ms: float = Field(ge=0)
    after_ms: float = Field(ge=0)
    is_used: bool
    """Whether the tuning did better, and so is in the weights."""


class Tuning(Strict):
    """What a detector's timing was tuned to."""

    participant: str
    reference: str
    """The file or the columns."""
    by_event: dict[Event, TunedEvent]
    rotation: tuple[tuple[float, float, float], ...] = Field(min_length=3, max_length=3)
    """From the axes of that wearer's sensor to the segment's."""


class DetectorSite(Strict):
    """Where on its segment the sensor is worn."""

    words: str
    """The site in anatomical terms."""
    ring: int = Field(ge=1)
    position: int = Field(ge=1)
    """The site in the grid of the study or the atlas. Both count from 1."""
    offset_m: tuple[float, float, float]
    """From the segment's origin, in its axes, on the right leg of a body of average size."""


class ExpectedError(Strict):
    """What the recommendation quotes: the error of a simulated sensor, a little misplaced."""

    mae_ms: float = Field(ge=0)
    """The site's mean absolute error over events and people."""
    after_choice_ms: float | None = Field(default=None, ge=0)
    """The same on data that did not choose the site."""
    interval_ms: tuple[float, float]
    """Its 95 % confidence interval."""
    by_event_ms: dict[Event, float]
    recall: _Share
    """The share of events that are detected."""
    people: int = Field(ge=1)
    """The number of people on whom these figures rest."""
    held_out: Literal["people", "strides"]
    rate_hz: float | None = None
    """At which the sensor was simulated."""
    misplacement: Slip | None = None
    """How far from its site the simulated sensor was worn."""


class Credit(Strict):
    """A public data set, which must be credited wherever the detector goes."""

    citation: str
    licence: str


class FittedOn(Strict):
    """The simulated signals that a detector was fitted to."""

    about: str
    """Such as "16 healthy adults walking on level ground"."""
    people: int = Field(ge=1)
    sensor: str
    """The simulated hardware: a preset's name, or "custom"."""
    condition: str | None = None
    """The study's condition. It is null for the atlas."""
    participant: str | None = None
    """The one person that it is for, if it is for one."""
    generated: bool = False
    """Whether the motion was generated, and not recorded from people."""
    credits: tuple[Credit, ...] = ()


class DetectorFile(Strict):
    """A fitted detector: the content of ``detector.json``."""

    kind: Literal["detector"] = "detector"
    format_version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    name: str
    """The detector's name in a study, such as "atlas" or "learned-population"."""
    gait: Gait
    segment: SegmentName
    side: Side
    site: DetectorSite | None = None
    """Null if it was fitted to the whole segment."""
    rate_hz: float = Field(ge=10, le=1000)
    """The rate at which it takes samples. It resamples any other than 100 Hz itself."""
    chip: ChipName | None = None
    """The chip whose scale factors the header gives."""
    signals: Instruments
    """The instruments that it reads."""
    look_ahead_ms: dict[Event, float] = Field(min_length=1)
    """The events that it reports, and the longest that each can come after it happened."""
    expected: ExpectedError | None = None
    """Null if no strides or people could be held out."""
    real: tuple[RealTiming, ...] = ()
    """What the same network did on real sensors, with these instruments and about this delay."""
    false_events: FalseEvents | None = None
    """What it found on them while nobody walked."""
    tuning: Tuning | None = None
    fitted_on: FittedOn
    notices: tuple[Notice, ...] = ()
    """What limits it."""
    versions: dict[str, str] = Field(default_factory=dict)
    """Of the packages that exported it."""
    method: NetworkMethod | RegressionMethod | GyroPeaksMethod = Field(discriminator="kind")
    network: NetworkPart | None = None

    @model_validator(mode="after")
    def _has_its_network(self) -> Self:
        if self.method.kind == "network" and not self.network:
            raise ValueError("it lacks the network")
        return self

    @property
    def events(self) -> tuple[Event, ...]:
        """The events that it reports."""
        return tuple(self.look_ahead_ms)


def read_detector_file(path: str | Path) -> DetectorFile:
    """Read an exported detector.

    Parameters
    ----------
    path : str or Path
        A ``detector.json``, or the folder that holds it.

    Returns
    -------
    DetectorFile
        The detector, for ``run_detector``.

    Raises
    ------
    InputError
        If the file is missing, damaged, something else, or from a later release.
    """
    path = Path(path, DETECTOR_FILE) if Path(path).is_dir() else Path(path)
    remedy = f"Give the {DETECTOR_FILE} that “imuatlas export-detector” wrote."
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES)
    except OSError as error:
        raise InputError(str(path), f"It cannot be read ({error.strerror}).", remedy) from None
    if data.startswith(b"PK"):
        raise InputError(
            str(path), "It is a ZIP file.", f"Unpack it, and give its {DETECTOR_FILE}."
        )
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        if b'"detector"' not in data[:100]:
            raise InputError(str(path), "It is not an exported detector.", remedy) from None
        cause = "It is damaged: its JSON is cut short or broken."
        raise InputError(str(path), cause, "Export the detector again.") from None
    if not isinstance(content, dict) or content.get("kind") != "detector":
        raise InputError(str(path), "It is not an exported detector.", remedy)
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(str(path), "A later release wrote this detector.", "Upgrade IMU Atlas.")
    try:
        return DetectorFile.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        cause = f"It is damaged{where and f' at {where}'}: {first['msg']}."
        raise InputError(str(path), cause, "Export the detector again.") from None
