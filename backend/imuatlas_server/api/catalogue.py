"""The segments and outcomes that this server declares, from which the page takes its words."""

from fastapi import APIRouter
from pydantic import BaseModel

from imuatlas.outcomes.declaration import Metric
from imuatlas.outcomes.registry import OUTCOMES, OutcomeName
from imuatlas.placement.recommendation.models import RealError
from imuatlas.placement.recommendation.real_sensors import real_errors
from imuatlas.sensors.segments.registry import SEGMENTS, SegmentName
from imuatlas.types import Event

router = APIRouter(tags=["atlas"])


class SegmentFacts(BaseModel):
    """A body segment that can carry sensors."""

    name: SegmentName
    word: str
    """Its name in sentences and regions."""
    key: str
    """The name of its settings in a grid."""
    is_paired: bool
    is_place: bool
    """If not, it is a generated test of another segment, and has no real sensors."""
    origin_words: str
    """The joint that its single sensors are measured from."""
    file_names: str
    """A regular expression for what the files of real sensors call it."""
    form: dict[str, list[str]]
    """The labels of each of its settings in a grid. The first setting counts its sites."""
    optional: list[str]
    """The settings that follow from the person if they are null."""


class OutcomeFacts(BaseModel):
    """Something that a sensor can measure."""

    name: OutcomeName
    title: str
    unit: str
    """The unit of its errors in tables and recommendations."""
    error: str
    """The metric of the mean absolute error, which says how errors are shown."""
    negligible: float
    useless: float
    """With a larger error, a sensor has failed for that person."""
    counted: str
    """What is found or missed."""
    events: list[Event]
    """The events from which it follows, if any."""
    metrics: dict[str, Metric]
    min_strides: int
    """With fewer whole strides of a leg, it is unavailable."""


class Catalogue(BaseModel):
    """Every segment and outcome, in the order of results."""

    segments: list[SegmentFacts]
    outcomes: list[OutcomeFacts]
    real_errors: list[RealError]
    """What real sensors on each segment did in walking."""


@router.get("/catalogue")
def get_catalogue() -> Catalogue:
    """List the body segments, and the outcomes with their metrics and units."""
    segments = [
        SegmentFacts(
            **{name: getattr(s, name) for name in SegmentFacts.model_fields if name != "optional"},
            optional=[name for name, value in s.default if value is None],
        )
        for s in SEGMENTS.values()
    ]
    outcomes = [OutcomeFacts.model_validate(o, from_attributes=True) for o in OUTCOMES.values()]
    real = [error for outcome in OUTCOMES for error in real_errors(outcome)]
    return Catalogue(segments=segments, outcomes=outcomes, real_errors=real)
