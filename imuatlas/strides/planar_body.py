"""The planar body: seven segments, sixteen muscles and four contact points.

From Winter 2009 and van den Bogert et al. 2011, as Dorschky et al. 2019 use them. x is forward and
y up. Hip flexion, knee extension and dorsiflexion are positive.
"""

from collections.abc import Container
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple, TypeAlias, get_args

from imuatlas.types import LEG_PARTS, SIDES, Segment, Side

Place: TypeAlias = Literal["pelvis", "thigh_r", "shank_r", "foot_r", "thigh_l", "shank_l", "foot_l"]
"""A segment, or the sensor on it. The pelvis stands for the whole trunk."""
Point: TypeAlias = tuple[float, float]

PLACES: tuple[Place, ...] = get_args(Place)
SEGMENT_OF: dict[Place, tuple[Side, Segment]] = dict(
    zip(PLACES, [("right", "pelvis"), *product(reversed(SIDES), LEG_PARTS)], strict=True)
)
LEGS = ("r", "l")
JOINTS = ("hip", "knee", "ankle")
"""The model's coordinates are the hip's x and y, the trunk's tilt, and these of each leg."""


def lowest_places(places: Container[Place]) -> list[Place]:
    """Return each leg's most distal sensor, which times its strides best, the right leg first."""
    lowest = []
    for foot_to_thigh in (PLACES[3:0:-1], PLACES[:3:-1]):
        lowest += [place for place in foot_to_thigh if place in places][:1]
    return lowest


class PlanarSegment(NamedTuple):
    """A segment. Its origin is the hip for the trunk, and otherwise its upper joint."""

    mass_kg: float
    length_m: float
    centre_m: Point
    inertia_kg_m2: float


@dataclass(frozen=True)
class PlanarBody:
    """The segments of a person, scaled from height and mass by standard proportions."""

    height_m: float
    mass_kg: float

    @property
    def ankle_height_m(self) -> float:
        """The height of the ankle above the sole."""
        return 0.039 * self.height_m

    def link(self, place: Place) -> PlanarSegment:
        """Return a segment's mass, length, centre of mass and moment of inertia."""
        kind = place.partition("_")[0]
        mass, length, centre, gyration = _PROPORTIONS[kind]
        mass_kg, length_m = mass * self.mass_kg, length * self.height_m
        centre_m = (0.0, centre * length_m)
        if kind == "foot":
            centre_m = (length_m / 2 - _HEEL_M, -self.ankle_height_m / 2)
        return PlanarSegment(mass_kg, length_m, centre_m, mass_kg * (gyration * length_m) ** 2)

    def contacts_m(self) -> tuple[Point, Point]:
        """Return where heel and toe touch the ground while the foot is flat, in the foot's axes."""
        heel, toe = ((forward * self.height_m, -self.ankle_height_m) for forward, _ in _ROCKERS)
        return heel, toe

    def rocker_radii_m(self) -> list[float]:
        """Return the radii of the circles on which heel and toe roll."""
        return [radius * self.height_m for _, radius in _ROCKERS]

    def usual_position_m(self, place: Place) -> Point:
        """Return a sensor's default position, which is that of Dorschky's experiments."""
        forward, up = _USUAL_POSITIONS[place.partition("_")[0]]
        return forward * self.height_m, up * self.height_m


# Mass over body mass, length over height, and centre and radius of gyration over length.
_PROPORTIONS = {
    "pelvis": (0.678, 0.280, 0.626, 0.496),
    "thigh": (0.100, 0.245, -0.433, 0.323),
    "shank": (0.0465, 0.246, -0.433, 0.302),
    "foot": (0.0145, 0.152, 0.0, 0.475),
}
_HEEL_M = 0.06
# Over height: how far heel and toe lie ahead of the ankle, and their radii. They follow the centre
# of pressure and the ankle's height in the public recordings.
_ROCKERS = (-0.02, 0.02), (0.076, 0.015)
_USUAL_POSITIONS = {
    "pelvis": (-0.058, 0.029),
    "thigh": (0.0, -0.118),
    "shank": (0.0, -0.11),
    "foot": (0.069, 0.0),
}
