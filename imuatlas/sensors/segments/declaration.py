"""What a segment's file declares. Nothing else in a study or its page knows a segment by name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

import numpy as np
from pydantic import Field

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import Poses, part_index
from imuatlas.strict import Strict
from imuatlas.types import SIDES, Array, Mask, Side, Wearing

Girth = Annotated[float, Field(ge=0.08, le=2.5)]
Count = Annotated[int, Field(ge=0, le=200)]

LEVELS = ("upper", "middle", "lower")
_AROUND = (
    "front", "front-outer side", "outer side", "back-outer side",
    "back", "back-inner side", "inner side", "front-inner side",
)  # fmt: skip

Settings = TypeVar("Settings", bound=Strict)


@dataclass(frozen=True)
class Unrolled:
    """A flat map with a row of cells for each ring. The rings must be of one size."""

    top: str
    """The label of the first ring."""
    bottom: str


@dataclass(frozen=True)
class FromAbove:
    """A flat map with a dot for each site. Points are (point, forward lateral), in any unit."""

    points: Array
    outline: Array
    dot_px: float
    width: float
    """As a share of an unrolled map's."""
    forward_range: tuple[float, float]
    half_width: float
    labels: Mapping[float, str]
    """The words below the map, by their lateral place."""


class BodySegment(ABC, Generic[Settings]):
    """A stretch of the body's surface that carries rings of sites.

    Geometry is that of the right side, in the axes of ``part`` and measured from its joint; the
    left is its mirror image. Rings count from 1, and run from the front over the lateral side.
    """

    name: str
    """Its name in tables, site keys and manifests."""
    word: str
    """Its name in sentences and regions."""
    file_names: str
    """A regular expression for what the files and columns of real sensors call it."""
    part: str
    """The rigid part of the fitted body that it moves with."""
    origin_words: str
    """The joint that its sensors are measured from."""
    is_paired = True
    """If not, each sensor is simulated once, and serves the outcomes of both legs."""
    default: Settings
    """Its part of the default grid. Stored studies and the atlas take a segment that they do not
    name from here, so a segment that is added must have no sites by default."""
    whole_body: Settings | None = None
    """The sites that it adds to the default grid, where the recordings have its part."""
    form: Mapping[str, tuple[str, ...]]
    """The labels of the page's fields for each setting: several for one that is a list."""
    usual_places: tuple[tuple[float, float], ...] = ()
    """Where a sensor is easily fixed, best first: from the first ring (0) to the last (1), and
    round from the front in turns."""
    mid_stance_spans: tuple[tuple[float, float], ...] = ()
    """On a leg: the part of the time between two of its swings in which mid-stance is sought, in
    walking and in running. Without them, strides are counted from the bounce of each step."""
    slide_axis = 1
    """The axis along which a misplaced sensor slides: 0 is forward and 1 is up."""
    turns_in_place = False
    """Whether a misplaced sensor turns about itself, and not round the segment."""
    wearing: Wearing | None = None
    """The gait network that reads its sensors, if there is one."""
    tells_side = True
    """Whether a real sensor on it shows which foot lands."""
    has_known_axes = True
    """Whether a method may know how a sensor is turned on it."""
    is_place = True
    """If not, it is a way to test another segment. It is not offered, and has no real sensors."""
    assumption = ""
    """What a reader must be told, if its motion was not recorded."""

    @property
    def key(self) -> str:
        """The name of its settings in a grid."""
        return self.word.replace(" ", "_")

    def is_in(self, poses: Poses) -> bool:
        """Return whether a recording has its part, on both sides."""
        return all(poses.has(part_index(side, self.part)) for side in SIDES)

    @abstractmethod
    def rings(self, settings: Settings) -> tuple[int, ...]:
        """Return the number of positions round each ring."""

    @abstractmethod
    def surface(self, settings: Settings, body: BodyDimensions, side: Side) -> tuple[Array, Array]:
        """Return the (site, 3) offsets in metres and the (site, 3, 3) rotations of the sensors."""

    @abstractmethod
    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        """Return how much the tissue gives under some sensors, with 1 for the upper thigh.

        The values are assumed, not measured: bone and shoe are firm, muscle and belly are soft.
        """

    @abstractmethod
    def flat_map(self, settings: Settings) -> Unrolled | FromAbove:
        """Return how its sites are laid out on a heatmap."""

    @abstractmethod
    def height_words(self, settings: Settings, ring: int) -> str:
        """Return where a ring lies, such as "just above the ankle"."""

    def pose(self, poses: Poses, side: Side) -> tuple[Array, Array]:
        """Return its (frame, 3, 3) rotation and (frame, 3) position over the ground."""
        index = part_index(side, self.part)
        return poses.rotation[index], poses.position_m[index]

    def pivot_m(self, body: BodyDimensions, side: Side) -> Array | None:
        """Return the point, in its own axes, that it turns about at mid-stance, if it has one."""
        return None

    def skin(
        self, settings: Settings, body: BodyDimensions, side: Side
    ) -> tuple[Array, Mask] | None:
        """Return what it adds to the 3D body, if anything.

        That is (loop, point, 3) outlines from the top down, and which of the bands between them
        take the colours of the sites.
        """
        return None

    def level(self, settings: Settings, ring: int) -> str | None:
        """Return the one of ``LEVELS`` in which a ring lies, or ``None`` if it counts for all."""
        return LEVELS[(3 * ring - 2) // len(self.rings(settings))]

    def around_words(self, ring: int, eighth: int) -> str:
        """Return where a site lies that is so many eighths round its ring."""
        return _AROUND[eighth]

    def place_words(self, settings: Settings, ring: int, eighth: int) -> str:
        """Return directions to a site."""
        return f"{self.around_words(ring, eighth)}, {self.height_words(settings, ring)}"

    def heights_words(self, settings: Settings, first: int, last: int) -> str:
        """Return the extent of the rings from ``first`` to ``last``."""
        ends = (self.height_words(settings, ring) for ring in (first, last))
        return " to ".join(dict.fromkeys(ends))


def facing(normals: Array, tilt_rad: float = 0.0) -> Array:
    """Return the rotations of sensors whose x is a (forward, lateral) normal and whose y is up."""
    outward, up = np.insert(normals, 1, 0.0, axis=1), np.array([0.0, 1.0, 0.0])
    cos, sin = np.cos(tilt_rad), np.sin(tilt_rad)
    x, y = cos * outward - sin * up, cos * up + sin * outward
    return np.stack([x, y, np.cross(x, y)], axis=2)
