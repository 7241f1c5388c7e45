"""A reconstructed stride as lines in the plane, for drawing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from imuatlas.reconstruction.muscle_parameters import MUSCLES
from imuatlas.reconstruction.solution import ReconstructedGait
from imuatlas.strides.planar_body import LEGS, PlanarBody
from imuatlas.types import Array

# Each end of a muscle, as a segment's index and a point x + iy in units of that segment's length.
# The model itself has only moment arms, so these points serve the drawing alone.
_MUSCLE_ENDS = {
    "iliopsoas": ((0, 0.07 + 0.25j), (1, 0.06 - 0.2j)),
    "glutei": ((0, -0.16 + 0.2j), (1, -0.12 - 0.3j)),
    "hamstrings": ((1, -0.15 - 0.3j), (2, -0.09 - 0.1j)),
    "rectus_femoris": ((1, 0.17 - 0.1j), (1, 0.15 - 0.85j)),
    "vasti": ((1, 0.08 - 0.35j), (1, 0.08 - 0.95j)),
    "gastrocnemius": ((2, -0.15 - 0.1j), (2, -0.15 - 0.55j)),
    "soleus": ((2, -0.07 - 0.4j), (2, -0.08 - 0.9j)),
    "tibialis_anterior": ((2, 0.07 - 0.2j), (2, 0.06 - 0.8j)),
}


@dataclass(frozen=True)
class StickFigure:
    """Points are (node, …, x and y) in metres, with the right leg before the left."""

    trunk_m: Array
    """Hip and shoulder."""
    legs_m: Array
    """Per leg: hip, knee, ankle, heel, toe and the ankle again."""
    muscles_m: Array
    """Per muscle: both ends."""
    activations: Array
    pressure_m: Array
    """Each leg's centre of pressure."""
    forces_bw: Array
    """Each leg's ground reaction force, in body weights."""


def stick_figure(body: PlanarBody, gait: ReconstructedGait) -> StickFigure:
    """Return the lines of the trunk, legs and muscles, and the ground forces, at every node."""
    q = gait.coordinates
    hip = q[:, 0] + 1j * q[:, 1]
    lengths_m = [body.link(place).length_m for place in ("pelvis", "thigh_r", "shank_r")]
    legs, muscles = [], []
    for number in range(len(LEGS)):
        rotations = np.exp(
            1j * np.cumsum(q[:, [2, *range(3 + 3 * number, 6 + 3 * number)]], axis=1)
        ).T
        knee = hip - 1j * lengths_m[1] * rotations[1]
        ankle = knee - 1j * lengths_m[2] * rotations[2]
        heel, toe = (ankle + complex(*point) * rotations[3] for point in body.contacts_m())
        legs.append([hip, knee, ankle, heel, toe, ankle])
        origins = hip, hip, knee
        muscles += [
            [
                origins[segment] + point * lengths_m[segment] * rotations[segment]
                for segment, point in _MUSCLE_ENDS[muscle.name]
            ]
            for muscle in MUSCLES
        ]
    forces_bw = gait.forces_bw.reshape(len(q), len(LEGS), 2, 2)
    weights = np.maximum(forces_bw[..., 1:], 1e-9)
    contacts_m = gait.contacts_m.reshape(forces_bw.shape)
    trunk = np.array([hip, hip + 1j * lengths_m[0] * rotations[0]])
    return StickFigure(
        trunk_m=_as_points(trunk),
        legs_m=_as_points(np.array(legs)),
        muscles_m=_as_points(np.array(muscles)),
        activations=gait.activations,
        pressure_m=np.sum(contacts_m * weights, axis=2) / weights.sum(axis=2),
        forces_bw=forces_bw.sum(axis=2),
    )


def _as_points(points: NDArray[np.complex128]) -> Array:
    """Turn (…, node) complex numbers into (node, …, 2) coordinates."""
    return np.moveaxis(np.stack([points.real, points.imag], axis=-1), -2, 0)
