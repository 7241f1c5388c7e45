"""The check that a converged solution must pass."""

from dataclasses import replace

import numpy as np

from imuatlas.reconstruction.solution import Solve, curves_of
from imuatlas.strides.cycle import NODES, Cycle
from imuatlas.strides.planar_body import JOINTS
from imuatlas.strides.plausibility import gyroscope_mismatch, outside_joint_range, unseen_crouch
from imuatlas.strides.variables import STANCE_BW
from imuatlas.types import SIDES


def checked(solve: Solve, cycle: Cycle) -> Solve:
    """Return the solve, as failed if its gait contradicts the sensors or is no human's."""
    if solve.gait is None:
        return solve
    curves, reasons = curves_of(solve.gait), []
    for number, (place, sensor) in enumerate(cycle.sensors.items()):
        missing_rad_s = solve.gait.signals[:, number, 2] - sensor.mean[:, 2]
        missing_rad = np.cumsum(missing_rad_s) * cycle.duration_s / NODES
        reasons += gyroscope_mismatch(f"segment of {place}", missing_rad)
    knees = []
    for side in SIDES:
        stance = curves[f"grf_{side[0]}_y_bw"] > STANCE_BW
        angles = {joint: curves[f"{joint}_{side[0]}_angle_rad"] for joint in JOINTS}
        reasons += outside_joint_range(side, angles)
        contact = np.argmax(stance & ~np.roll(stance, 1))
        knees.append((np.roll(angles["knee"], -contact), stance.mean()))
    if not any(place.startswith(("thigh", "shank")) for place in cycle.sensors):
        reasons += unseen_crouch(knees)
    failure = f"Its solution is implausible: {'; '.join(reasons)}."
    return replace(solve, gait=None, failure=failure) if reasons else solve
