"""The solver's input: a body and its sensors' mean signals, without any reference."""

from dataclasses import dataclass

import numpy as np

from imuatlas.strides.planar_body import Place, PlanarBody, Point
from imuatlas.types import Array

NODES = 100
"""The number of evenly spaced times at which a mean stride is given."""
CHANNELS = ("acc_x", "acc_y", "gyro_z")
"""The channels in the sagittal plane."""


@dataclass(frozen=True)
class SensorCycle:
    """One sensor's position, and the mean and SD of its sagittal channels over a stride."""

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


def resample_periodic(values: Array, nodes: int) -> Array:
    """Interpolate a periodic (node, …) series linearly at another number of nodes."""
    position = np.arange(nodes) * len(values) / nodes
    before = position.astype(int)
    fraction = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(
        (1 - fraction) * values[before] + fraction * values[(before + 1) % len(values)]
    )
