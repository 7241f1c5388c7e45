"""A recommendation, as it stands in ``summary.json`` and the API."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from imuatlas.events.published import Phases
from imuatlas.placement.constraints import Constraints
from imuatlas.problems import Notice
from imuatlas.sensors.wearing import Slip
from imuatlas.terms import Event, LegRole, Segment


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
