"""The eight sagittal variables by which a reconstruction is scored, with columns and units."""

from typing import Literal, NamedTuple

import numpy as np

from imuatlas.strides.planar_body import JOINTS, PlanarBody
from imuatlas.types import GRAVITY_M_S2, Array

STANCE_BW = 0.05
"""A foot is in stance while it carries more than this share of the body's weight."""

UNITS = {"angle": "°", "moment": "% BW·BH", "force": "% BW"}
"""BW is body weight, and BH height."""


class Variable(NamedTuple):
    """An angle, a moment or a component of the ground reaction force."""

    name: str
    kind: Literal["angle", "moment", "force"]
    title: str
    template: str

    def column(self, leg: str) -> str:
        """Return its column in ``trajectories.csv`` for the leg ``"r"`` or ``"l"``."""
        return self.template.format(leg)

    def factor(self, body: PlanarBody) -> float:
        """Return the factor from the column's unit to that in ``UNITS``."""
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
    """Return one leg's (node, 3) angles, (node, 3) moments and (node, 2) forces by column."""
    values = np.hstack([angles, moments_nm, forces_bw]).T
    return {variable.column(leg): curve for variable, curve in zip(VARIABLES, values, strict=True)}


def positive_direction(joint: str, plane: str = "sagittal") -> str:
    """Return the movement in which a joint's angle and moment are positive, such as "flexion"."""
    sagittal = {"hip": "flexion", "knee": "extension", "ankle": "dorsiflexion"}[joint]
    return {"sagittal": sagittal, "frontal": "adduction", "transverse": "internal rotation"}[plane]
