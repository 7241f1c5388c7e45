"""Generated motions and plates for tests that need no files and no OpenSim."""

import numpy as np

from imuatlas.body import skeleton
from imuatlas.body.motion import BodyMotion, LegGeometry, Poses
from imuatlas.demo.cohort import WALKERS
from imuatlas.demo.gait import walk
from imuatlas.demo.lab import record_forces
from imuatlas.formats.capture import Plate
from imuatlas.types import SIDES


def leg(scale=1.0):
    """Return the built-in skeleton's leg, scaled by one factor."""
    x, y, _ = skeleton.CALCANEUS.joint_in_parent_m
    sizes = (skeleton.THIGH_M, skeleton.SHANK_M, skeleton.FOOT_M)
    return LegGeometry(*(scale * size for size in sizes), (-x * scale, -y * scale, 0.0))


def treadmill_walk(name="G6", duration_s=12.0):
    """Return the gait as generated, its motion at 100 Hz, and the left and the right belt."""
    walker, rng = WALKERS[name], np.random.default_rng(5)
    gait = walk(walker, duration_s, rng)
    poses = Poses(gait.poses.rotation[:, ::2].copy(), gait.poses.position_m[:, ::2].copy())
    motion = BodyMotion(gait.time_s[::2], poses, dict.fromkeys(SIDES, leg(walker.scale)))
    forces = record_forces(walker, gait, rng)
    return (
        gait,
        motion,
        [Plate(f"belt {n}", gait.time_s, forces[f"ground_force_{n}_vy"]) for n in (1, 2)],
    )
