"""The atlas's files, which ``tools/atlas`` writes and the wheel holds.

Each cohort has ``NAME.json`` with its ``AtlasFacts``, and ``NAME.npz`` with these arrays. Only
healthy adults have weights, strides and curves.

- ``weights/DEVICE/SEGMENT/…``: see ``weights.py``.
- ``scores/DEVICE/DETECTOR``: see ``scores.py``. For a published detector, DEVICE is the hardware.
- ``outcomes/DEVICE/METHOD/OUTCOME``: the same for the other outcomes.
- ``strides/SEGMENT/…``: the sums of ``methods/spatial/regression.py``, as the mean over people.
- ``curves/SEGMENT/mean`` and ``…/covariance``: over the people, of the right leg's 15 channels at
  each percent of the gait cycle.
"""

from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

from pydantic import BaseModel

from imuatlas.body import fit as body_fit
from imuatlas.events.detectors import regression
from imuatlas.recordings import processing
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.runtime.storage import StoredArrays
from imuatlas.sensors.hardware import ClippingCost
from imuatlas.sensors.misplacement import Slip
from imuatlas.types import Event, Gait, LegRole, Segment

Wearers: TypeAlias = Literal["healthy", "children", "stroke"]

COHORTS: tuple[tuple[Gait, Wearers], ...] = (
    ("walking", "healthy"),
    ("running", "healthy"),
    ("walking", "children"),
    ("walking", "stroke"),
)
FORMAT_VERSION = 4
FOLDER = Path(__file__).parents[2] / "atlas" / "data"


class DataSet(BaseModel):
    """A public data set that the atlas was computed from."""

    citation: str
    licence: str
    people: int
    about: str
    """What its people did."""


class AtlasPerson(BaseModel):
    """What the atlas keeps of a person besides their errors."""

    participant: str
    lab: str
    """The data set that they are in. A lab's people are held out together, if there are others."""
    leg: LegRole | None = None
    """After stroke each leg has an entry, the less affected first. Otherwise both are pooled."""
    leg_m: float
    stride_s: float
    events: dict[Event, int]
    """The number of reference events, over both legs."""
    strides: dict[str, tuple[int, float | None]] = {}
    """For each other outcome, the number of reference strides and the true value's mean."""


class AtlasFacts(BaseModel):
    """Whom one cohort's atlas stands for, and how it was made."""

    format_version: int = FORMAT_VERSION
    gait: Gait
    wearers: Wearers = "healthy"
    segments: list[Segment] = []
    """Those that some of its people's recordings have."""
    about: str
    """Whom it stands for, such as "16 healthy adults walking on level ground"."""
    method_versions: dict[str, int]
    inputs_sha256: str = ""
    """The digest of the cohort's poses, sizes and reference events."""
    versions: dict[str, str]
    data_sets: list[DataSet]
    people: list[AtlasPerson]
    recordings: list[RecordingSummary]
    event_phases_pct: dict[Event, float]
    """Where each event lies in the mean gait cycle."""
    may_slip: dict[str, Slip] = {}
    """By device and site, for the sites that are recommended for IC and TO."""
    clipping: dict[str, list[ClippingCost]] = {}
    """By hardware."""


def method_versions() -> dict[str, int]:
    """Return the versions of the methods on which an atlas depends."""
    stages = {"body": body_fit, "reference": processing, "detectors": regression}
    return {name: module.METHOD_VERSION for name, module in stages.items()}


def stem_of(gait: Gait, wearers: Wearers) -> str:
    """Return the name of a cohort's files."""
    return gait if wearers == "healthy" else f"{gait}-{wearers}"


@cache
def facts_of(gait: Gait, wearers: Wearers = "healthy") -> AtlasFacts:
    """Return the description of one cohort's atlas."""
    return AtlasFacts.model_validate_json((FOLDER / f"{stem_of(gait, wearers)}.json").read_bytes())


@cache
def arrays_of(gait: Gait, wearers: Wearers = "healthy") -> StoredArrays:
    """Return the arrays of one cohort's atlas, each of which is read when it is needed."""
    return StoredArrays(FOLDER / f"{stem_of(gait, wearers)}.npz")
