"""What the solver answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from imuatlas.reconstruction.muscle_parameters import MUSCLES
from imuatlas.strides.planar_body import LEGS
from imuatlas.strides.variables import leg_curves
from imuatlas.types import Array


@dataclass(frozen=True)
class ReconstructedGait:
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

    gait: ReconstructedGait | None
    stages: list[StageReport]


def curves_of(gait: ReconstructedGait) -> dict[str, Array]:
    """Return the columns of ``trajectories.csv``."""
    curves: dict[str, Array] = {}
    for number, leg in enumerate(LEGS):
        joints = slice(3 * number, 3 * number + 3)
        forces_bw = gait.forces_bw[:, 2 * number : 2 * number + 2].sum(axis=1)
        curves |= leg_curves(
            leg, gait.coordinates[:, 3:][:, joints], gait.moments_nm[:, joints], forces_bw
        )
    curves |= dict(zip(("hip_x_m", "hip_y_m", "trunk_angle_rad"), gait.coordinates.T, strict=False))
    names = [f"{muscle.name}_{leg}" for leg in LEGS for muscle in MUSCLES]
    for suffix, values in (("activation", gait.activations), ("force_n", gait.muscle_forces_n)):
        curves |= {f"{name}_{suffix}": own for name, own in zip(names, values.T, strict=True)}
    return curves
