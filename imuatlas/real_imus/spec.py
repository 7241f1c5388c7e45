"""Which real IMUs were worn in which recordings."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.recordings.spec import RecordingSpec
from imuatlas.sensors.grid import Grid, GridSpec, Site
from imuatlas.sensors.segments.registry import SEGMENTS, PlaceName, segment_of_word
from imuatlas.strict import Name
from imuatlas.types import Side

GRID = Grid(GridSpec().whole_body())
MAX_IMUS = 50

_Offset = Annotated[float, Field(ge=-1, le=1)]


class ImuSettings(ImuFormat):
    """Where a real IMU was worn and how its file is to be read."""

    segment: PlaceName
    """The segment that wore the sensor. "shoe" is accepted for the foot."""
    side: Side | None = None
    """The side that wore the sensor. It is not needed for the pelvis or the chest."""
    name: Name | None = None
    """A name that distinguishes two sensors on one segment, or a sensor that was reattached."""
    cluster: tuple[Name, ...] = Field(default=(), max_length=30)
    """Three or more markers on the segment, which are tracked in place of the body model."""
    site: Name | None = None
    """The intended site, such as `R4_S1`. The fitted pose stays within 50 mm and 90° of it."""
    lag_s: float | None = Field(default=None, ge=-1e6, le=1e6)
    """Seconds by which the IMU's clock is ahead of the motion capture's, if known to 50 ms."""
    position_m: tuple[_Offset, ...] | None = Field(default=None, min_length=2, max_length=3)
    """For a reconstruction: metres forward and up from the hip, knee or ankle.

    By default the position is estimated from the person's height.
    """

    @field_validator("segment", "side", mode="before")
    @classmethod
    def _normalise_word(cls, value: Any) -> Any:
        word = value.strip().lower() if isinstance(value, str) else value
        if word in ("", "none"):
            return None
        return segment_of_word(word)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if SEGMENTS[self.segment].is_paired and self.side is None:
            raise ValueError(f"a sensor on the {self.segment} needs a side")
        if self.cluster and len(set(self.cluster)) < 3:
            raise ValueError("a cluster needs three different markers")
        if self.site and (self.cluster or not self.nominal_site):
            raise ValueError("site is a ring and position such as R4_S1, without a cluster")
        return self

    @property
    def nominal_site(self) -> Site | None:
        """The site of the default grid that ``site`` names, or ``None``."""
        place = re.sub(r"(?i).*?(r\d+)[\W_]*(s\d+)", r"\1_\2", self.site or "")
        return GRID.find(f"{self.side or 'right'}_{self.segment}_{place}")

    @property
    def label(self) -> str:
        """The sensor's name in results, such as "left shank", which links it across recordings."""
        place = f"{self.side} {self.segment}" if SEGMENTS[self.segment].is_paired else self.segment
        return f"{place} ({self.name})" if self.name else place


class ImuSpec(ImuSettings):
    """A real IMU with its files."""

    file: Path
    """The file that holds the sensor's readings."""
    calibration: Path | None = None
    """For a reconstruction: the same sensor while the person stands and swings the segment."""


def check_labels(imus: tuple[ImuSettings, ...]) -> None:
    """Raise ``ValueError`` if two IMUs of one recording cannot be told apart."""
    for label, count in Counter(imu.label for imu in imus).items():
        if count > 1:
            raise ValueError(f"{count} sensors are on the {label}, so each needs its own name")


class MeasuredRecording(RecordingSpec):
    """A motion capture recording with the real IMUs that were worn in it."""

    imu: tuple[ImuSpec, ...] = Field(default=(), max_length=MAX_IMUS)
    """The IMUs, one entry per sensor."""

    @model_validator(mode="after")
    def _check_imus(self) -> Self:
        check_labels(self.imu)
        if self.motion and any(imu.cluster for imu in self.imu):
            raise ValueError("a cluster needs a file of markers")
        return self

    @property
    def needs_body(self) -> bool:
        """Whether the body model must be fitted, because some IMU has no marker cluster."""
        return not all(imu.cluster for imu in self.imu)

    def without_imus(self) -> RecordingSpec:
        """Return the same recording as a plain ``RecordingSpec``."""
        return RecordingSpec(**{key: value for key, value in self if key != "imu"})
