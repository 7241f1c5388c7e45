"""The solver's output: the reconstructed gait, and a report on each stage of the solve."""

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
    """A converged solution at the 100 nodes of a stride. The right leg comes before the left.

    Attributes
    ----------
    speed_m_s : float
        The mean forward speed.
    coordinates : ndarray of shape (100, 9)
        The hip's x and y in metres, then in radians the trunk's tilt and each leg's hip, knee and
        ankle angle.
    moments_nm : ndarray of shape (100, 6)
        Each leg's hip, knee and ankle moment.
    contacts_m : ndarray of shape (100, 4, 2)
        The x and y of each leg's heel and toe.
    forces_bw : ndarray of shape (100, 4, 2)
        The ground reaction force at those points, in body weights.
    excitations, activations : ndarray of shape (100, 16)
        The states of each leg's eight muscles, where 1 is full activation.
    muscle_forces_n : ndarray of shape (100, 16)
        The muscles' forces.
    signals : ndarray of shape (100, sensor, 3)
        The model's ``acc_x`` and ``acc_y`` in m/s² and ``gyro_z`` in rad/s, at each sensor.
    tracking_cost : float
        The mean squared difference from the measured signals, in SDs.
    effort_cost : float
        The weighted mean squared excitation, over the squared speed.
    """

    speed_m_s: float
    coordinates: Array
    moments_nm: Array
    contacts_m: Array
    forces_bw: Array
    excitations: Array
    activations: Array
    muscle_forces_n: Array
    signals: Array
    tracking_cost: float
    effort_cost: float

    def as_arrays(self) -> dict[str, Array]:
        """Return the fields as arrays, under the names by which they are stored."""
        return {name: np.asarray(values) for name, values in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """Rebuild a solution from the arrays of ``as_arrays``."""
        return cls(
            **{name: array if array.ndim else array.item() for name, array in arrays.items()}
        )


@dataclass(frozen=True)
class StageReport:
    """How IPOPT fared in one stage of a solve."""

    name: str
    status: str
    iterations: int
    seconds: float
    evaluating_s: float
    """The part of ``seconds`` that was spent on the equations and their derivatives."""


@dataclass(frozen=True)
class Solve:
    """The stages of one setup's solve and its gait, which is None if it failed."""

    gait: ReconstructedGait | None
    stages: list[StageReport]
    failure: str = "It did not converge from three starts."
    """Why there is no gait, if there is none."""


def curves_of(gait: ReconstructedGait) -> dict[str, Array]:
    """Return a solution's (node,) curves by their column in ``trajectories.csv``."""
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
        curves |= {f"{name}_{suffix}": curve for name, curve in zip(names, values.T, strict=True)}
    return curves
