"""A user's constraints, and a recommendation as ``summary.json`` and the API hold it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from imuatlas.errors import Notice
from imuatlas.events.detectors.base import Phases
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import Region
from imuatlas.strict import Strict
from imuatlas.types import Event, Instruments, LegRole, Segment

_RegionName = Annotated[str, Field(max_length=100), AfterValidator(lambda w: str(Region.parse(w)))]


class Constraints(Strict):
    """The sites, events and detectors among which a recommendation may choose.

    Every field is optional. A single string may stand for a list of one.

    Examples
    --------
    >>> Constraints(regions="shank", events=["IC"], look_ahead_ms=100).regions
    ('shank',)
    """

    regions: tuple[_RegionName, ...] = Field(default=(), max_length=50)
    """The allowed regions, such as "shank" or "thigh lower lateral". By default anywhere."""
    side: LegRole | None = None
    """The leg: left, right, affected or less affected. By default both are pooled, unless
    everyone has an affected side."""
    events: tuple[Event, ...] = Field(default=(), max_length=4)
    """The events whose errors are averaged. By default IC and TO, if the study has them."""
    signals: Instruments | None = None
    """The instruments that the device has. By default those that the study was run with."""
    look_ahead_ms: float | None = Field(default=None, ge=0, le=10_000)
    """The longest acceptable delay after an event, in ms. By default the study's setting."""
    detectors: tuple[Annotated[str, Field(max_length=40)], ...] = Field(default=(), max_length=50)
    """The allowed detectors. By default those that need no training on the wearer, if any."""

    @field_validator("regions", "events", "detectors", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class RecommendedSite(BaseModel):
    """The best site of one segment of one leg. Errors are means over events and people."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    rank: int
    """The site's place in the ranking, from 1."""
    words: str
    """The site in anatomical terms."""
    side: LegRole
    """The leg, or its role as the affected or less affected one. With ``either_side``, right."""
    either_side: bool = False
    """Whether both legs were pooled, so that the mirror image on the left is the same site."""
    segment: Segment
    """The body segment. The foot's sites are on the shoe."""
    ring: int
    """The ring of the grid, from 1."""
    position: int
    """The position on that ring, from 1."""
    anywhere: bool = False
    """Whether the whole segment is as good. The site is then a usual place to fix a sensor."""
    detector: str
    """The name of the detector that does best at this site."""
    phases: Phases
    """The phase model in which that detector ran, by its number of phases."""
    look_ahead_ms: float | None = None
    """How far past the events that detector reads, in ms; null if there is no bound."""
    people: int = 0
    """The number of different people on whom the figures rest."""
    held_out_labs: int = 0
    """The number of labs that were each left out as a whole; 0 if people were left out singly."""
    expected_ms: float | None
    """The MAE when misplaced, in ms, on people or strides not used to choose the site.

    Sites are ranked by it.
    """
    interval_ms: tuple[float, float] | None
    """The 95 % interval of ``expected_ms``; with ``held_out_labs``, of the mean in a new lab."""
    range_ms: tuple[float, float] | None = None
    """The lowest and the highest error of a held-out person, in ms."""
    expected_by_event_ms: dict[Event, float]
    """The expected error for each event, in ms."""
    recall: float
    """The share of events detected when misplaced, from 0 to 1, held out like ``expected_ms``."""
    misplaced_ms: float
    """The MAE when misplaced, in ms, on the data that chose the site, so it is optimistic."""
    placed_ms: float | None
    """The MAE in ms on all data when the sensor is exactly at the site."""
    may_slip: Slip | None
    """The largest slide, turn or tilt that alone adds under 5 ms; null if it cannot be tested."""
    region: list[tuple[int, int]]
    """The ring and position of the adjoining sites whose error is not measurably higher."""
    region_words: str
    """The extent of ``region`` in anatomical terms."""
    as_good_as_first: bool
    """Whether its error is not measurably higher than that of rank 1."""


class Recommendation(BaseModel):
    """The best sites in one condition, with their expected errors and the caveats.

    Examples
    --------
    >>> recommendation = study.recommend(regions="shank")  # doctest: +SKIP
    >>> [(site.words, site.expected_ms) for site in recommendation.sites]  # doctest: +SKIP
    """

    model_config = ConfigDict(use_attribute_docstrings=True)

    condition: str
    """The condition whose recordings were used."""
    constraints: Constraints
    """The constraints that were applied, with the defaults filled in."""
    people: int
    """The number of different people on whom the recommendation rests."""
    held_out: Literal["people", "strides"] | None
    """What was held out to measure the expected error; null if nothing could be."""
    sites: list[RecommendedSite]
    """One site per segment where a detector works, best first. The caveats name the others."""
    caveats: list[Notice]
    """What limits the recommendation, and what to do about it."""

    @model_validator(mode="after")
    def _complete_stored(self) -> Self:
        """The first release stored the number of people only once."""
        for site in self.sites:
            site.people = site.people or self.people
        return self
