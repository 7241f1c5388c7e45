"""Which real IMUs were worn in which recordings."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.recordings.spec import RecordingSpec
from imuatlas.sensors.grid import Grid, GridSpec, Site
from imuatlas.strict import Name
from imuatlas.types import Segment, Side

GRID = Grid(GridSpec())
MAX_IMUS = 50

_Offset = Annotated[float, Field(ge=-1, le=1)]


class ImuSettings(ImuFormat):
    """Everything about a worn IMU but its file."""

    segment: Segment
    side: Side | None = None
    """Not needed for the pelvis."""
    name: Name | None = None
    """Tells apart two sensors on one segment, or one that was put on anew."""
    cluster: tuple[Name, ...] = Field(default=(), max_length=30)
    """Three or more markers on the segment, to follow in place of the body model."""
    site: Name | None = None
    """Where it was meant to be, such as `R4_S1`. The fit stays within 50 mm and 90° of it."""
    lag_s: float | None = Field(default=None, ge=-1e6, le=1e6)
    """How far its clock is ahead of the motion capture's, if that is known to within 50 ms."""
    position_m: tuple[_Offset, ...] | None = Field(default=None, min_length=2, max_length=3)
    """For a reconstruction: forward and up from the hip, knee or ankle. By default from height."""

    @field_validator("segment", "side", mode="before")
    @classmethod
    def _as_typed(cls, value: Any) -> Any:
        typed = value.strip().lower() if isinstance(value, str) else value
        return "foot" if typed == "shoe" else None if typed in ("", "none") else typed

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.segment != "pelvis" and self.side is None:
            raise ValueError(f"a sensor on the {self.segment} needs a side")
        if self.cluster and len(set(self.cluster)) < 3:
            raise ValueError("a cluster needs three different markers")
        if self.site and (self.cluster or not self.nominal_site):
            raise ValueError("site is a ring and position such as R4_S1, on a leg without cluster")
        return self

    @property
    def nominal_site(self) -> Site | None:
        place = re.sub(r"(?i).*?(r\d+)[\W_]*(s\d+)", r"\1_\2", self.site or "")
        return GRID.find(f"{self.side}_{self.segment}_{place}")

    @property
    def label(self) -> str:
        """The same in all of a person's recordings, for a sensor that stayed where it was."""
        place = self.segment if self.segment == "pelvis" else f"{self.side} {self.segment}"
        return f"{place} ({self.name})" if self.name else place


class ImuSpec(ImuSettings):
    file: Path
    calibration: Path | None = None
    """For a reconstruction: the same sensor while the person stands and swings the segment."""


def check_labels(imus: tuple[ImuSettings, ...]) -> None:
    for label, count in Counter(imu.label for imu in imus).items():
        if count > 1:
            raise ValueError(f"{count} sensors are on the {label}, so each needs its own name")


class MeasuredRecording(RecordingSpec):
    """A trial with the IMUs that were worn in it."""

    imu: tuple[ImuSpec, ...] = Field(default=(), max_length=MAX_IMUS)

    @model_validator(mode="after")
    def _check_imus(self) -> Self:
        check_labels(self.imu)
        if self.motion and any(imu.cluster for imu in self.imu):
            raise ValueError("a cluster needs a file of markers")
        return self

    @property
    def needs_body(self) -> bool:
        return not all(imu.cluster for imu in self.imu)

    def without_imus(self) -> RecordingSpec:
        return RecordingSpec(**{key: value for key, value in self if key != "imu"})
