"""A user's constraints, and a recommendation as ``summary.json`` and the API hold it."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from imuatlas.errors import Notice
from imuatlas.events.detectors.uhlenberg import Phases
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import Region
from imuatlas.strict import Strict
from imuatlas.types import Event, Instruments, LegRole, Segment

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


class RecommendedSite(BaseModel):
    """The best site of one segment of one leg. Errors are means over events and people."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    rank: int
    words: str
    side: LegRole
    segment: Segment
    ring: int
    position: int
    detector: str
    phases: Phases
    expected_ms: float | None
    """When misplaced, on people or strides that had no part in choosing the site."""
    interval_ms: tuple[float, float] | None
    """The 95 % bootstrap interval of that."""
    expected_by_event_ms: dict[Event, float]
    recall: float
    """When misplaced, and chosen in the same way."""
    misplaced_ms: float
    """At this very site on all the data. The ranking goes by it, so it flatters."""
    placed_ms: float | None
    """The same, worn exactly there."""
    may_slip: Slip | None
    """The most, of each kind alone, that adds under 5 ms; null if the detector is not at hand."""
    region: list[tuple[int, int]]
    """Ring and position of the adjoining sites that the data cannot tell from this one."""
    region_words: str
    as_good_as_first: bool
    """Whether the data cannot tell it from rank 1."""


class Recommendation(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    condition: str
    constraints: Constraints
    """With the defaults filled in."""
    people: int
    held_out: Literal["people", "strides"] | None
    sites: list[RecommendedSite]
    """The best first. If there are none, the caveats say why."""
    caveats: list[Notice]
