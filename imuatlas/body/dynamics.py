"""Joint moments by OpenSim's inverse dynamics, which runs in a child process."""

from dataclasses import dataclass, replace

from imuatlas.body.fit import BodyFit, Solver
from imuatlas.body.trial import Trial, filter_and_resample
from imuatlas.formats.capture import Angles
from imuatlas.isolation import run_isolated
from imuatlas.terms import Array, Side


@dataclass(frozen=True)
class FootLoad:
    """What the ground does to a foot, as (frame, 3) in the ground's axes."""

    force_n: Array
    moment_nm: Array
    """About the ground's origin."""


@dataclass(frozen=True)
class Movement:
    """What a body was fitted to: markers, or joint angles with their model."""

    source: str
    walk: Trial | None
    static: Trial | None
    angles: Angles | None
    model: tuple[str, str] | None
    solver: Solver = "compiled"


def joint_moments(
    movement: Movement, fit: BodyFit, loads: dict[Side, FootLoad], mass_kg: float
) -> dict[Side, Array]:
    """Return (frame, hip knee ankle) moments in N·m, with the signs of ``sagittal_angles``.

    The built-in skeleton is given this mass; a user's model keeps its own.
    """
    if movement.walk:
        movement = replace(movement, walk=filter_and_resample(movement.walk))
    found: dict[Side, Array] = run_isolated(
        "imuatlas.body.native.inverse_dynamics:joint_moments", movement, fit, loads, mass_kg
    )
    return found
