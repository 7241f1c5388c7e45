"""Where a grid's sensors sit on one person, and which way they face."""

from dataclasses import dataclass, fields

import numpy as np
import scipy

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.grid import GridSpec, SingleSensor
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Indices, Segment, Side, lateral_sign

_SAME_PLACE = 1e-4


@dataclass(frozen=True)
class Mounts:
    """How some sensors of one segment are fixed to it, in the segment's axes."""

    offsets_m: Array
    """(sensor, 3)"""
    rotations: Array
    """(sensor, 3, 3), from the sensor's axes to the segment's."""
    pivots_m: Array
    """(sensor, 3): a point of the upright axis round which a sensor moves when it is turned."""
    softness: Array
    """(sensor,): how much the tissue under a sensor gives, with 1 for the upper thigh."""

    def take(self, rows: Indices) -> "Mounts":
        """Return the mounts of some of the sensors."""
        return Mounts(*(getattr(self, field.name)[rows] for field in fields(self)))


def mount(spec: GridSpec, side: Side, segment: Segment, dimensions: BodyDimensions) -> Mounts:
    """Place a segment's sensors in the grid's order. Rings run front, lateral, back, medial."""
    declared = SEGMENTS[segment]
    on_rings = declared.surface(spec.of(segment), dimensions, side)
    parts = [on_rings, *map(_single, spec.singles(segment))]
    offsets_m, rotations = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    softness = declared.softness(offsets_m, dimensions, side)
    # These are the right leg's. On the left, reversing the sensor's z keeps its axes right-handed.
    mirror, origin_m = (
        np.array([1, 1, lateral_sign(side)]),
        dimensions.origin_m(side, declared.part),
    )
    offsets_m = offsets_m * mirror + origin_m
    pivots_m = offsets_m if declared.turns_in_place else np.broadcast_to(origin_m, offsets_m.shape)
    return Mounts(offsets_m, rotations * np.outer(mirror, mirror), pivots_m, softness)


def merged(right: Mounts, left: Mounts) -> tuple[Mounts, Indices]:
    """Return the distinct sensors of an unpaired segment, and each left site's index among them.

    The right side's come first. A left site that coincides with one of them is that sensor.
    """
    places, left_places = (
        np.hstack([mounts.offsets_m, mounts.rotations.reshape(-1, 9)]) for mounts in (right, left)
    )
    distances, rows = scipy.spatial.KDTree(places).query(left_places)
    others = np.flatnonzero(np.asarray(distances) > _SAME_PLACE)
    rows = np.asarray(rows, np.int64)
    rows[others] = len(places) + np.arange(len(others))
    both = zip(vars(right).values(), vars(left.take(others)).values(), strict=True)
    return Mounts(*map(np.concatenate, both)), rows


def _single(sensor: SingleSensor) -> tuple[Array, Array]:
    rotation = scipy.spatial.transform.Rotation.from_euler(
        "xyz", [sensor.rotation_deg], degrees=True
    ).as_matrix()
    return np.array([[sensor.forward_m, sensor.up_m, sensor.lateral_m]]), rotation
