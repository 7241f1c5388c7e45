"""A user's constraints, and a recommendation as ``summary.json`` and the API hold it."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, computed_field, field_validator

from imuatlas.errors import Notice
from imuatlas.events.detectors.base import Phases
from imuatlas.outcomes.registry import OutcomeName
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

    outcome: OutcomeName | None = None
    """What is to be measured. By default the first of the study's outcomes."""
    regions: tuple[_RegionName, ...] = Field(default=(), max_length=50)
    """The allowed regions, such as "lower back" or "thigh lower lateral". By default anywhere."""
    side: LegRole | None = None
    """The leg: left, right, affected or less affected. By default both are pooled, unless
    everyone has an affected side."""
    events: tuple[Event, ...] = Field(default=(), max_length=5)
    """The events whose errors are averaged. By default IC and TO, if the study has them."""
    signals: Instruments | None = None
    """The instruments that the device has. By default those that the study was run with."""
    look_ahead_ms: float | None = Field(default=None, ge=0, le=10_000)
    """The longest acceptable delay after an event, in ms. By default the study's setting."""
    detectors: tuple[Annotated[str, Field(max_length=40)], ...] = Field(default=(), max_length=50)
    """The allowed methods. By default those that need no training on the wearer, if any."""

    @field_validator("regions", "events", "detectors", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class RealError(BaseModel):
    """The error that real sensors on a segment had in walking, with ``imuatlas detect``."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    outcome: str
    segment: Segment
    error: float
    """The mean over people of the mean absolute error, in the outcome's unit."""
    of: Literal["a straight stride", "a walk"]
    """Whether each stride that was found was scored, or only the mean or summary of a walk."""
    people: int
    wearers: str
    """Who they were, such as "after stroke"."""
    credit: str


class FalseEvents(BaseModel):
    """Contacts and toe-offs in real sitting, standing, lying, cycling, rowing and jumping."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    segment: Segment
    signals: Instruments
    look_ahead_ms: int | None
    per_hour: float
    most_per_hour: float
    """The upper end of its 95 % Poisson interval."""
    minutes: float
    """For how long the sensors recorded, added up."""
    people: int
    """They had no part in training."""
    credit: str


class RealTiming(BaseModel):
    """Contacts and toe-offs of the streaming network, on real sensors turned by up to 20°."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    segment: Segment
    signals: Instruments
    look_ahead_ms: int
    people: int
    wearers: str
    """Who they were, such as "after stroke"."""
    reference: str
    """What it is compared with."""
    strides: int
    recall: float
    """The share of events that were found within 150 ms, each walk's first stride aside."""
    mae_ms: float | None
    """The mean absolute error of those."""
    false_per_stride: float
    speed_error_m_s: float | None
    """The mean over legs of the error of the median speed, where the true one is known."""
    credit: str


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
    """The name of the detector or method that does best at this site."""
    phases: Phases
    """The phase model in which that detector ran, by its number of phases."""
    look_ahead_ms: float | None = None
    """How far past the events that detector reads, in ms; null if there is no bound."""
    people: int = 0
    """The number of different people on whom the figures rest."""
    held_out_labs: int = 0
    """The number of labs that were each left out as a whole; 0 if people were left out singly."""
    outcome: str
    """What is measured."""
    unit: str
    """The unit of the errors: ms for event timing, and otherwise the SI unit or percent."""
    expected: float | None
    """``misplaced``, if it is of people or strides that the method was not fitted to."""
    after_choice: float | None = None
    """The same if the site too is chosen without them, which allows for its having been lucky."""
    interval: tuple[float, float] | None
    """A 95 % interval for both; with ``held_out_labs``, of the mean in a new lab."""
    range: tuple[float, float] | None = None
    """The lowest and the highest error of a held-out person."""
    failed_people: int = 0
    """For how many people it misses a fifth of the events or strides, or is uselessly off."""
    expected_otherwise: float | None = None
    """If it fails for some people, the mean error of the others."""
    expected_by_event_ms: dict[Event, float]
    """For event timing, the expected error of each event."""
    recall: float
    """The share of events or strides found when misplaced."""
    misplaced: float
    """The site's MAE when misplaced, as the maps show it. It ranks the sites."""
    placed: float | None
    """The MAE on all data when the sensor is exactly at the site."""
    may_slip: Slip | None
    """The largest slide, turn or tilt that alone adds little, such as 5 ms; null if untested."""
    region: list[tuple[int, int]]
    """The ring and position of the adjoining sites whose error is not measurably higher."""
    region_words: str
    """The extent of ``region`` in anatomical terms."""
    as_good_as_first: bool
    """Whether its error is not measurably higher than that of rank 1."""
    real: list[RealError] = []
    """What real sensors on this segment did, for any outcome but event timing."""
    false_events: FalseEvents | None = None
    """What the detector ``atlas`` found with real sensors on this segment while nobody walked."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def expected_ms(self) -> float | None:
        """``expected`` for event timing, and null for any other outcome."""
        return self.expected if self.unit == "ms" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def interval_ms(self) -> tuple[float, float] | None:
        """``interval`` for event timing, and null for any other outcome."""
        return self.interval if self.unit == "ms" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def range_ms(self) -> tuple[float, float] | None:
        """``range`` for event timing, and null for any other outcome."""
        return self.range if self.unit == "ms" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def misplaced_ms(self) -> float | None:
        """``misplaced`` for event timing, and null for any other outcome."""
        return self.misplaced if self.unit == "ms" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def placed_ms(self) -> float | None:
        """``placed`` for event timing, and null for any other outcome."""
        return self.placed if self.unit == "ms" else None


class Recommendation(BaseModel):
    """The best sites in one condition, with their expected errors and the caveats."""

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
