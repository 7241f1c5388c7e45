"""A mean stride as the solver sees it. No reference is among it."""

from dataclasses import dataclass

import numpy as np

from imuatlas.strides.planar_body import Place, PlanarBody, Point
from imuatlas.types import Array

NODES = 100
CHANNELS = ("acc_x", "acc_y", "gyro_z")


@dataclass(frozen=True)
class SensorCycle:
    position_m: Point
    """In its segment's axes, from that segment's origin."""
    mean: Array
    """(node, channel), in m/s² and rad/s."""
    sd: Array


@dataclass(frozen=True)
class Cycle:
    """A mean stride. Its nodes are evenly spaced, and the last is one step before the first."""

    body: PlanarBody
    duration_s: float
    sensors: dict[Place, SensorCycle]


def resampled(values: Array, nodes: int) -> Array:
    """Return a periodic (node, …) series at another number of nodes."""
    place = np.arange(nodes) * len(values) / nodes
    before = place.astype(int)
    share = (place - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray((1 - share) * values[before] + share * values[(before + 1) % len(values)])
