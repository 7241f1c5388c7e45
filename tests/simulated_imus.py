"""Generated IMU exports with a known place, orientation, delay and noise."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.sensors.segments.registry import SEGMENTS

LAG_S, RATE_HZ = 3.4567, 148.0
PLACES = {
    ("right", "shank"): ([0.045, -0.28, 0.02], Rotation.from_euler("xyz", [100, -35, 160], True)),
    ("left", "thigh"): ([0.02, -0.25, -0.08], Rotation.from_euler("xyz", [-20, 75, 5], True)),
}


def readings(time_s, rotation, position_m, offset_m, turn, at_s):
    """Differentiate the sensor's own path, which the product never does. Returns (time, 6)."""
    axes = make_interp_spline(time_s, rotation @ turn.as_matrix(), k=5)
    path = make_interp_spline(time_s, position_m + rotation @ offset_m, k=5)
    acc = np.einsum("tij,ti->tj", axes(at_s), path(at_s, 2) + np.array([0, 9.81, 0]))
    spin = axes(at_s).swapaxes(1, 2) @ axes(at_s, 1)
    return np.hstack([acc, spin[:, [2, 0, 1], [1, 2, 0]]])


def wear(recording, path, places=PLACES):
    """Write one file in g and °/s, with the noise of a research-grade sensor."""
    motion, rng = recording.fit.motion, np.random.default_rng(0)
    at_s = np.arange(motion.time_s[0] + 0.3, motion.time_s[-1], 1 / RATE_HZ)
    table, imus = {"time": at_s + LAG_S}, []
    for (side, segment), place in places.items():
        pose = SEGMENTS[segment].pose(motion.whole_body, side)
        values = readings(motion.time_s, *pose, *place, at_s) / np.repeat([9.81, np.pi / 180], 3)
        values += rng.normal(0, np.repeat([0.001, 0.06], 3), values.shape)
        names = [f"{side}_{segment}_{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz"]
        table |= dict(zip(names, values.T, strict=True))
        imus.append({"file": path, "side": side, "segment": segment, "sensor": f"{side}_{segment}"})
    pd.DataFrame(table).round(6).to_csv(path, index=False)
    return MeasuredRecording(**dict(recording.spec), imu=imus)
