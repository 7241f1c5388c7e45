"""The eight variables that a reconstruction is judged by, and its curves by name."""

from typing import Literal, NamedTuple

import numpy as np

from imuatlas.reconstruct.anatomy import JOINTS, LEGS, MUSCLES, PlanarBody
from imuatlas.reconstruct.tracking import Gait
from imuatlas.terms import GRAVITY_M_S2, Array

STANCE_BW = 0.05
"""A foot stands while it carries this share of the weight."""

UNITS = {"angle": "°", "moment": "% BW·BH", "force": "% BW"}
"""BW is body weight, and BH height."""


class Variable(NamedTuple):
    name: str
    kind: Literal["angle", "moment", "force"]
    words: str
    template: str

    def column(self, leg: str) -> str:
        return self.template.format(leg)

    def factor(self, body: PlanarBody) -> float:
        """From the column's unit to that in which it is shown and scored."""
        if self.kind == "moment":
            return 100 / (body.mass_kg * GRAVITY_M_S2 * body.height_m)
        return 100 if self.kind == "force" else 180 / np.pi


VARIABLES = (
    *(Variable(f"{j}_angle", "angle", f"{j.title()} angle", f"{j}_{{}}_angle_rad") for j in JOINTS),
    *(
        Variable(f"{j}_moment", "moment", f"{j.title()} moment", f"{j}_{{}}_moment_nm")
        for j in JOINTS
    ),
    Variable("grf_x", "force", "Forward force", "grf_{}_x_bw"),
    Variable("grf_y", "force", "Vertical force", "grf_{}_y_bw"),
)


def leg_curves(leg: str, angles: Array, moments_nm: Array, forces_bw: Array) -> dict[str, Array]:
    """Name (node, 3), (node, 3) and (node, 2) values."""
    values = np.hstack([angles, moments_nm, forces_bw]).T
    return {variable.column(leg): own for variable, own in zip(VARIABLES, values, strict=True)}


def curves_of(gait: Gait) -> dict[str, Array]:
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
