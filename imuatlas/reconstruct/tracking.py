"""All that the solver is told, and what it answers. No reference is among it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from imuatlas.reconstruct.anatomy import Place, PlanarBody, Point
from imuatlas.terms import Array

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


@dataclass(frozen=True)
class Gait:
    """A converged solution. Arrays are (node, …), with the right leg before the left."""

    speed_m_s: float
    coordinates: Array
    moments_nm: Array
    contacts_m: Array
    """(node, heel and toe of each leg, 2)"""
    forces_bw: Array
    """The same for the ground's force."""
    excitations: Array
    activations: Array
    muscle_forces_n: Array
    signals: Array
    """(node, sensor, channel): what the model's sensors read, in the cycle's order."""
    tracking_cost: float
    effort_cost: float

    def as_arrays(self) -> dict[str, Array]:
        return {name: np.asarray(values) for name, values in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        return cls(**{name: v if v.ndim else v.item() for name, v in arrays.items()})


@dataclass(frozen=True)
class StageReport:
    name: str
    status: str
    iterations: int
    seconds: float
    evaluating_s: float


@dataclass(frozen=True)
class Solve:
    """Without a gait, every start has failed."""

    gait: Gait | None
    stages: list[StageReport]


def resampled(values: Array, nodes: int) -> Array:
    """Return a periodic (node, …) series at another number of nodes."""
    place = np.arange(nodes) * len(values) / nodes
    before = place.astype(int)
    share = (place - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray((1 - share) * values[before] + share * values[(before + 1) % len(values)])
