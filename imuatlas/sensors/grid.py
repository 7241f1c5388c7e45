"""The 960 sensor sites: rings round each thigh, shank and shoe."""

from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import Leg
from imuatlas.terms import SEGMENTS, SIDES, Array, Segment, Side, lateral_sign

RING_SIZES: dict[Segment, tuple[int, ...]] = {
    "thigh": (16,) * 12,
    "shank": (16,) * 12,
    "foot": (36, 36, 24),
}

# First and last ring: the share of the way down the segment, and the girth there in metres for a
# person of 1.75 m and 72 kg.
_LIMBS: dict[Segment, tuple[tuple[float, float], tuple[float, float]]] = {
    "thigh": ((0.20, 0.56), (0.85, 0.39)),
    "shank": ((0.15, 0.37), (0.85, 0.23)),
}
_REFERENCE_KG_PER_M = 72 / 1.75


@dataclass(frozen=True)
class ShoeRing:
    """A loop round the shoe, in foot lengths from the ankle joint."""

    back: float
    front: float
    half_width: float
    up: float
    tilt_deg: float = 0.0


SHOE_RINGS = (
    ShoeRing(back=-0.27, front=0.81, half_width=0.185, up=-0.25),
    ShoeRing(back=-0.25, front=0.72, half_width=0.165, up=-0.14),
    ShoeRing(back=-0.22, front=0.38, half_width=0.125, up=-0.01, tilt_deg=30),
)


@dataclass(frozen=True)
class Site:
    """A place in the grid. Ring and position count from 1."""

    side: Side
    segment: Segment
    ring: int
    position: int


@dataclass(frozen=True)
class Mounts:
    """How the sensors of one segment are fixed to it, in the order of ``SITES``."""

    offsets_m: Array
    """(sensor, 3) in the segment's axes."""
    rotations: Array
    """(sensor, 3, 3), from the sensor's axes to the segment's."""


SITES = tuple(
    Site(side, segment, ring, position)
    for side in SIDES
    for segment in SEGMENTS
    for ring, size in enumerate(RING_SIZES[segment], start=1)
    for position in range(1, size + 1)
)


def block(side: Side, segment: Segment) -> slice:
    """Return where a segment's sensors lie in ``SITES``."""
    start = SITES.index(Site(side, segment, 1, 1))
    return slice(start, start + sum(RING_SIZES[segment]))


def mount(side: Side, segment: Segment, leg: Leg, *, height_m: float, mass_kg: float) -> Mounts:
    """Place a segment's sensors on a person. Each ring runs front, lateral, back, medial."""
    if segment == "foot":
        offsets_m, outward, tilt = _shoe(leg)
    else:
        # A body of the same density and shape has girths in proportion to √(mass / height).
        stoutness = float(np.sqrt(mass_kg / height_m / _REFERENCE_KG_PER_M))
        length_m = leg.thigh_m if segment == "thigh" else leg.shank_m
        offsets_m, outward, tilt = _limb(segment, length_m, stoutness)
    mirror = np.array([1, 1, lateral_sign(side)])
    offsets_m, outward = offsets_m * mirror, outward * mirror
    if segment == "foot":
        offsets_m += leg.ankle_in_foot_m

    up = np.array([0.0, 1.0, 0.0])
    cos, sin = np.cos(tilt)[:, None], np.sin(tilt)[:, None]
    x, y = cos * outward - sin * up, cos * up + sin * outward
    return Mounts(offsets_m, np.stack([x, y, np.cross(x, y)], axis=2))


def shoe_outline(ring: ShoeRing, count: int) -> tuple[Array, Array]:
    """Return a loop's evenly spaced points and outward normals, as (count, forward lateral)."""
    angle = np.linspace(0, 2 * np.pi, 2001)
    cos, sin = np.cos(angle), np.sin(angle)
    forward = (ring.front + ring.back) / 2 + (ring.front - ring.back) / 2 * cos
    # Blunter than an ellipse at both ends, and wider at the ball than at the heel.
    lateral = ring.half_width * sin * (1 + 0.45 * cos**2) * (1 + 0.17 * cos) / 1.03
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(forward), np.diff(lateral)))])

    def at(distance: Array) -> Array:
        wrapped = distance % along[-1]
        return np.column_stack([np.interp(wrapped, along, axis) for axis in (forward, lateral)])

    distance = np.arange(count) * along[-1] / count
    tangent = at(distance + 1e-3) - at(distance - 1e-3)
    normal = np.column_stack([tangent[:, 1], -tangent[:, 0]])
    return at(distance), normal / np.linalg.norm(normal, axis=1, keepdims=True)


def _limb(segment: Segment, length_m: float, stoutness: float) -> tuple[Array, Array, Array]:
    sizes = RING_SIZES[segment]
    share, girth_m = np.repeat(np.linspace(*_LIMBS[segment], len(sizes)), sizes, axis=0).T
    angle = np.concatenate([np.arange(size) * 2 * np.pi / size for size in sizes])
    outward = np.column_stack([np.cos(angle), np.zeros_like(angle), np.sin(angle)])
    offsets_m = outward * (stoutness * girth_m / (2 * np.pi))[:, None]
    offsets_m[:, 1] = -share * length_m
    return offsets_m, outward, np.zeros_like(angle)


def _shoe(leg: Leg) -> tuple[Array, Array, Array]:
    offsets, outward = [], []
    for ring, size in zip(SHOE_RINGS, RING_SIZES["foot"], strict=True):
        points, normals = shoe_outline(ring, size)
        offsets.append(np.insert(points, 1, ring.up, axis=1))
        outward.append(np.insert(normals, 1, 0.0, axis=1))
    tilt = np.repeat([np.radians(ring.tilt_deg) for ring in SHOE_RINGS], RING_SIZES["foot"])
    return leg.foot_m * np.concatenate(offsets), np.concatenate(outward), tilt
