"""The eight variables that a reconstruction is judged by, and its curves by name."""

from typing import Literal, NamedTuple

import numpy as np

from imuatlas.strides.planar_body import JOINTS, PlanarBody
from imuatlas.types import GRAVITY_M_S2, Array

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
