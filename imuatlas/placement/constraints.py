"""What a user can live with: where a sensor may go, and what it has to do."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from imuatlas.sensors.regions import Region
from imuatlas.strict import Strict
from imuatlas.terms import Event, Instruments, LegRole

_RegionWords = Annotated[str, Field(max_length=100), AfterValidator(lambda w: str(Region.parse(w)))]


class Constraints(Strict):
    regions: tuple[_RegionWords, ...] = Field(default=(), max_length=50)
    """Such as "shank", "thigh lower lateral" or "shoe back". By default anywhere."""
    side: LegRole | None = None
    events: tuple[Event, ...] = Field(default=(), max_length=4)
    """Their errors are averaged. By default IC and TO, as far as the study has them."""
    signals: Instruments | None = None
    """What the device has. By default what the study was run for."""
    look_ahead_ms: float | None = Field(default=None, ge=0, le=10_000)
    """The longest wait for an event. By default what the study was run for."""
    detectors: tuple[Annotated[str, Field(max_length=40)], ...] = Field(default=(), max_length=50)
    """By default all that need no reference events of the wearer, if there are any such."""

    @field_validator("regions", "events", "detectors", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given
