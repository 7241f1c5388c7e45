"""The eighteen curves that networks learn: three angles and three moments at three joints."""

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
    kind: Kind
    joint: str
    plane: Plane

    @property
    def name(self) -> str:
        return f"{self.joint}_{self.plane}_{self.kind}"

    def factor(self, body: PlanarBody) -> float:
        """From the column's unit to that in which it is learnt and shown."""
        return next(variable for variable in VARIABLES if variable.kind == self.kind).factor(body)

    def column(self, leg: str) -> str:
        """In the sagittal plane it is that of a reconstruction's ``trajectories.csv``."""
        plane = "" if self.plane == "sagittal" else f"{self.plane}_"
        return f"{self.joint}_{leg}_{plane}{'angle_rad' if self.kind == 'angle' else 'moment_nm'}"


TARGETS = tuple(Target(*each) for each in product(KINDS, JOINTS, PLANES))
BY_NAME = {target.name: target for target in TARGETS}
ALL = "all"
"""Stands for the mean over targets."""
MAIN_ERROR: dict[Kind, str] = {"angle": "rmse", "moment": "nrmse_pct"}
"""The score that the paper judges each kind by."""
