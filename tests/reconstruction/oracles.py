"""The planar model's equations as numbers. Each function runs through ``run_isolated``."""

import casadi
import numpy as np

from imuatlas.reconstruction.native import mechanics, stages


def loads_and_readings(body, q, v, a, contacts_m, forces_bw, positions_m, progress):
    """Return per row the nine needed loads, and each sensor's three readings."""
    loads, readings = [], []
    for row in zip(q, v, a, contacts_m, forces_bw, strict=True):
        *motion, points, forces = map(casadi.DM, row)
        frames = mechanics.frames_of(body, *motion)
        loads.append(mechanics.inverse_dynamics(body, frames, points.T, forces.T).full().ravel())
        row_readings = [
            mechanics.imu_reading(frames[place], at) for place, at in positions_m.items()
        ]
        readings.append([reading.full().ravel() for reading in row_readings])
    return np.array(loads), np.array(readings)


def track_with_two_iterations(cycle, progress):
    """Solve a cycle with so few iterations that every stage fails."""
    stages._OPTIONS["max_iter"] = 2
    return stages.track_cycle(cycle, progress)
