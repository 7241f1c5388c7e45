"""Joint angles in three planes, and moments by OpenSim's inverse dynamics."""

from dataclasses import dataclass, replace

from imuatlas.body.fit import BodyFit, Solver
from imuatlas.body.markers import MarkerData, filter_and_resample
from imuatlas.body.motion import Poses
from imuatlas.formats.capture import Angles
from imuatlas.runtime.child_pool import native_children
from imuatlas.types import Array, Side


@dataclass(frozen=True)
class FootLoad:
    """The ground reaction on one foot, as (frame, 3) in the ground's axes."""

    force_n: Array
    moment_nm: Array
    """About the ground's origin."""


@dataclass(frozen=True)
class Movement:
    """What a body was fitted to: markers, or joint angles with their model."""

    source: str
    walk: MarkerData | None
    static: MarkerData | None
    angles: Angles | None
    model: tuple[str, str] | None
    solver: Solver = "compiled"
    free: bool = False
    """Whether the built-in skeleton gets three rotations at knee and ankle."""


@dataclass(frozen=True)
class Joints:
    """Joint angles (rad) and moments by side, as (frame, joint, plane).

    The signs are those of ``joint_angles``. A joint that does not turn about three axes has NaN
    outside the sagittal plane.
    """

    poses: Poses
    angles: dict[Side, Array]
    moments_nm: dict[Side, Array]
    """About the joint's own axes. All NaN without loads."""


def analyse_joints(
    movement: Movement, fit: BodyFit, loads: dict[Side, FootLoad], mass_kg: float
) -> Joints:
    """Return the joint angles of a fit and, if there are loads, its joint moments.

    The built-in skeleton is scaled to ``mass_kg``; a user's model keeps its own mass.
    """
    if fit.rejected_static:
        movement = replace(movement, static=None)
    if movement.walk:
        movement = replace(movement, walk=filter_and_resample(movement.walk, fit.motion.cutoff_hz))
    joints: Joints = native_children.run(
        "imuatlas.body.native.inverse_dynamics:analyse_joints", movement, fit, loads, mass_kg
    )
    return joints
