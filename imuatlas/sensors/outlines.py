"""Closed curves seen from above, with evenly spaced points along them."""

import numpy as np

from imuatlas.types import Array

ANGLE = np.linspace(0, 2 * np.pi, 2001)
"""The parameter at which a curve is given to ``evenly_spaced``."""


def ellipse(depth_to_width: float, count: int) -> tuple[Array, Array]:
    """Return the points and normals of an ellipse whose girth is 1."""
    forward, lateral = depth_to_width * np.cos(ANGLE), np.sin(ANGLE)
    girth = np.hypot(np.diff(forward), np.diff(lateral)).sum()
    return evenly_spaced(forward / girth, lateral / girth, count)


def evenly_spaced(forward: Array, lateral: Array, count: int) -> tuple[Array, Array]:
    """Return (count, forward lateral) points at equal distances, and their outward normals."""
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(forward), np.diff(lateral)))])

    def at(distance: Array) -> Array:
        wrapped = distance % along[-1]
        return np.column_stack([np.interp(wrapped, along, axis) for axis in (forward, lateral)])

    distance = np.linspace(0, along[-1], count, endpoint=False)
    tangent = at(distance + 1e-3) - at(distance - 1e-3)
    normal = np.column_stack([tangent[:, 1], -tangent[:, 0]])
    return at(distance), normal / np.linalg.norm(normal, axis=1, keepdims=True)
