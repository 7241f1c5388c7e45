"""The shapes of a shoe and of a belt, seen from above."""

from dataclasses import dataclass

import numpy as np

from imuatlas.types import Array

_ANGLE = np.linspace(0, 2 * np.pi, 2001)
_BELT_DEPTH_TO_WIDTH = 0.72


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


def shoe_outline(ring: ShoeRing, count: int) -> tuple[Array, Array]:
    """Return a loop's evenly spaced points and outward normals, as (count, forward lateral)."""
    cos, sin = np.cos(_ANGLE), np.sin(_ANGLE)
    forward = (ring.front + ring.back) / 2 + (ring.front - ring.back) / 2 * cos
    # Blunter than an ellipse at both ends, and wider at the ball than at the heel.
    lateral = ring.half_width * sin * (1 + 0.45 * cos**2) * (1 + 0.17 * cos) / 1.03
    return _evenly_spaced(forward, lateral, count)


def belt_outline(count: int) -> tuple[Array, Array]:
    """Return the points and normals of an ellipse whose girth is 1."""
    forward, lateral = _BELT_DEPTH_TO_WIDTH * np.cos(_ANGLE), np.sin(_ANGLE)
    girth = np.hypot(np.diff(forward), np.diff(lateral)).sum()
    return _evenly_spaced(forward / girth, lateral / girth, count)


def _evenly_spaced(forward: Array, lateral: Array, count: int) -> tuple[Array, Array]:
    """Return ``count`` points at equal distances along a closed curve, and their normals."""
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(forward), np.diff(lateral)))])

    def at(distance: Array) -> Array:
        wrapped = distance % along[-1]
        return np.column_stack([np.interp(wrapped, along, axis) for axis in (forward, lateral)])

    distance = np.linspace(0, along[-1], count, endpoint=False)
    tangent = at(distance + 1e-3) - at(distance - 1e-3)
    normal = np.column_stack([tangent[:, 1], -tangent[:, 0]])
    return at(distance), normal / np.linalg.norm(normal, axis=1, keepdims=True)
