"""The segments, in the order of a grid's sites. A new one goes last, as stored arrays follow it."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from imuatlas.sensors.segments.chest import Chest
from imuatlas.sensors.segments.declaration import BodySegment
from imuatlas.sensors.segments.foot import Foot
from imuatlas.sensors.segments.pelvis import Pelvis
from imuatlas.sensors.segments.pocket import Pocket
from imuatlas.sensors.segments.shank import Shank
from imuatlas.sensors.segments.still_wrist import StillWrist
from imuatlas.sensors.segments.thigh import Thigh
from imuatlas.sensors.segments.wrist import Wrist
from imuatlas.types import Segment

_DECLARED: list[BodySegment[Any]] = [
    Thigh(),
    Shank(),
    Foot(),
    Pelvis(),
    Chest(),
    Wrist(),
    Pocket(),
    StillWrist(),
]

SEGMENTS: dict[Segment, BodySegment[Any]] = {segment.name: segment for segment in _DECLARED}

if TYPE_CHECKING:  # A type checker cannot read the registry.
    SegmentName: TypeAlias = str
    PlaceName: TypeAlias = str
else:
    SegmentName = Literal[tuple(SEGMENTS)]
    PlaceName = Literal[tuple(name for name, segment in SEGMENTS.items() if segment.is_place)]


def segment_of_word(word: str) -> Segment:
    """Return the name of the segment that a word such as "shoe" stands for, or else that word."""
    return next((segment.name for segment in _DECLARED if segment.word == word), word)
