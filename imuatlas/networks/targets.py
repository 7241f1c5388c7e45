"""The eighteen targets: the angle and the moment of hip, knee and ankle in three planes."""

from itertools import product
from typing import Literal, NamedTuple, TypeAlias, get_args

from imuatlas.strides.planar_body import JOINTS, PlanarBody
from imuatlas.strides.variables import VARIABLES

Kind: TypeAlias = Literal["angle", "moment"]
"""Angles are in degrees over a gait cycle; moments in percent of weight × height over stance."""
Plane: TypeAlias = Literal["sagittal", "frontal", "transverse"]

KINDS: tuple[Kind, ...] = get_args(Kind)
PLANES: tuple[Plane, ...] = get_args(Plane)


class Target(NamedTuple):
    """One curve that a network predicts."""

    kind: Kind
    joint: str
    plane: Plane

    @property
    def name(self) -> str:
        """Its name in tables and summaries, such as ``knee_frontal_angle``."""
        return f"{self.joint}_{self.plane}_{self.kind}"

    def factor(self, body: PlanarBody) -> float:
        """Return the factor from radians to degrees, or from N·m to % of weight × height."""
        return next(variable for variable in VARIABLES if variable.kind == self.kind).factor(body)

    def column(self, leg: str) -> str:
        """Return its column in ``trajectories.csv`` for the leg ``"r"`` or ``"l"``.

        Sagittal columns have the same names as in a reconstruction.
        """
        plane = "" if self.plane == "sagittal" else f"{self.plane}_"
        return f"{self.joint}_{leg}_{plane}{'angle_rad' if self.kind == 'angle' else 'moment_nm'}"


TARGETS = tuple(Target(*fields) for fields in product(KINDS, JOINTS, PLANES))
BY_NAME = {target.name: target for target in TARGETS}
ALL = "all"
"""The name under which the mean over targets is stored."""
MAIN_ERROR: dict[Kind, str] = {"angle": "rmse", "moment": "nrmse_pct"}
"""The score by which Mundt et al. 2020 judge each kind of target."""
