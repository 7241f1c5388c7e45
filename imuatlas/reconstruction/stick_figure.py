"""A reconstructed stride as lines in the plane, for drawing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from imuatlas.reconstruction.muscle_parameters import MUSCLES
from imuatlas.reconstruction.solution import ReconstructedGait
from imuatlas.strides.planar_body import LEGS, PlanarBody
from imuatlas.types import Array

# A muscle's ends, each as its segment and a point in that segment's lengths. The model has only
# moment arms, so these are for the eye alone.
_COURSES = {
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
    forces_bw: Array
    """Per leg, as are the points at which they act."""


def stick_figure(body: PlanarBody, gait: ReconstructedGait) -> StickFigure:
    q = gait.coordinates
    hip = q[:, 0] + 1j * q[:, 1]
    lengths_m = [body.link(place).length_m for place in ("pelvis", "thigh_r", "shank_r")]
    legs, muscles = [], []
    for number in range(len(LEGS)):
        turns = np.exp(1j * np.cumsum(q[:, [2, *range(3 + 3 * number, 6 + 3 * number)]], axis=1)).T
        knee = hip - 1j * lengths_m[1] * turns[1]
        ankle = knee - 1j * lengths_m[2] * turns[2]
        legs.append(
            [
                hip,
                knee,
                ankle,
                *(ankle + complex(*at) * turns[3] for at in body.contacts_m()),
                ankle,
            ]
        )
        origins = hip, hip, knee
        muscles += [
            [origins[s] + at * lengths_m[s] * turns[s] for s, at in _COURSES[m.name]]
            for m in MUSCLES
        ]
    forces_bw = gait.forces_bw.reshape(len(q), len(LEGS), 2, 2)
    weights = np.maximum(forces_bw[..., 1:], 1e-9)
    pressure_m = np.sum(gait.contacts_m.reshape(forces_bw.shape) * weights, axis=2) / weights.sum(
        axis=2
    )
    trunk = np.array([hip, hip + 1j * lengths_m[0] * turns[0]])
    lines = map(_as_points, (trunk, np.array(legs), np.array(muscles)))
    return StickFigure(
        next(lines), next(lines), next(lines), gait.activations, pressure_m, forces_bw.sum(axis=2)
    )


def _as_points(places: NDArray[np.complex128]) -> Array:
    """Take (…, node) complex numbers."""
    return np.moveaxis(np.stack([places.real, places.imag], axis=-1), -2, 0)
