"""The zero of a segment's angle, from quiet standing or from calibration movements.

Gait alone gives a sensor's axes only as well as its wearer moves like the atlas's people. All
readings here are (time, 6) at 100 Hz, in the axes that gait has given.
"""

from collections.abc import Iterable

import numpy as np
import scipy

from imuatlas.body.motion import rotation_about
from imuatlas.body.point_clouds import unit
from imuatlas.series import runs
from imuatlas.types import Array, Mask, Segment

_STILL_RAD_S, _STILL_SAMPLES = 0.15, 51
# How far the lower end of a segment is ahead of its upper one in quiet standing: means of 25
# static trials, by benchmarks/standing_posture.py.
_STANDING_RAD = {"thigh": np.radians(-3.9), "shank": np.radians(-3.4), "foot": np.radians(0.7)}
_MAX_STANDING_TILT_RAD = np.radians(25)
_MIN_CALIBRATION_RAD_S = 0.2


def is_standing(sensors: Iterable[Array]) -> Mask:
    """Return when all sensors are still and upright. A seated person's are only still."""
    readings = np.array(list(sensors))
    acc, gyro = readings[..., :3], readings[..., 3:]
    is_upright = acc[..., 1] > np.cos(_MAX_STANDING_TILT_RAD) * np.linalg.norm(acc, axis=2)
    is_quiet = (is_upright & (np.abs(gyro).max(axis=2) < _STILL_RAD_S)).all(axis=0)
    return np.asarray(scipy.ndimage.minimum_filter1d(is_quiet, _STILL_SAMPLES))


def calibration_axes(readings: Array) -> tuple[Array, Array]:
    """Return the readings in a calibration's first stand, and the main axis of its movements."""
    start, stop = next(iter(runs(is_standing([readings]))), (0, 0))
    rates = readings[np.linalg.norm(readings[:, 3:], axis=1) > _MIN_CALIBRATION_RAD_S, 3:]
    z = np.linalg.eigh(rates.T @ rates)[1][:, -1] if len(rates) > _STILL_SAMPLES else np.eye(3)[2]
    return readings[start:stop], z if z[2] > 0 else -z


def posture_correction(segment: Segment, standing: Array, z: Array) -> Array:
    """Return the rotation to the segment's axes, from readings in standing, if any, and its z.

    The vertical is kept where the two are not square, as gravity is the largest signal.
    """
    up = unit(standing[:, :3].mean(axis=0)) if len(standing) else np.eye(3)[1]
    x, lean_rad = unit(np.cross(up, z)), _STANDING_RAD.get(segment, 0.0) * bool(len(standing))
    return np.asarray(rotation_about(2, -lean_rad) @ np.array([x, up, np.cross(x, up)]))
