"""Generated signals of IMUs that are strapped on at some angle, with their true events."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from imuatlas import open_atlas
from imuatlas.body.motion import part_index
from tests.simulated_imus import readings
from tests.walking import treadmill_walk

OFFSETS_M = {"thigh": (0.07, -0.25, 0), "shank": (0.04, -0.3, 0), "foot": (0.1, 0.06, 0)}
CHANNELS = [f"acc_{axis} (m/s2)" for axis in "xyz"] + [f"gyro_{axis} (rad/s)" for axis in "xyz"]
WALK_S = 14


@cache
def true_walk(name="G6"):
    return treadmill_walk(name, WALK_S)[0]


def walking(segment="shank", side="right", *, name="G6", rate_hz=100):
    """Return (time, 6) in the segment's axes, from 0 s on the walk's clock."""
    walk, part = true_walk(name), part_index(side, segment)
    pose = walk.poses.rotation[part], walk.poses.position_m[part]
    at_s = np.arange(0, walk.time_s[-1], 1 / rate_hz)
    return readings(walk.time_s, *pose, np.array(OFFSETS_M[segment]), Rotation.identity(), at_s)


def running(strides, stride_s=0.72):
    """Return (time, 6) at 100 Hz of the atlas's mean stride on the front of the right shank."""
    curves = open_atlas("running").mean_signals("shank", ring=8, position=1)
    phase_pct = np.arange(round(100 * strides * stride_s)) / stride_s % 100
    return np.column_stack([np.interp(phase_pct, curves.phase_pct, c) for c in curves.mean.T])


def resting(duration_s, up=(0, 1, 0)):
    """Return (time, 6) at 100 Hz of a sensor with a gyroscope's bias and some noise."""
    noise = np.random.default_rng(1).normal(size=(round(100 * duration_s), 6))
    return np.r_[9.81 * np.array(up), 0.02, -0.01, 0.03] + noise * np.repeat([0.05, 0.01], 3)


def hinged(angle_rad, radius_m):
    """Return the signals at 100 Hz of a sensor on a limb that turns about a fixed joint."""
    rate = np.gradient(angle_rad, 0.01)
    forward = 9.81 * np.sin(angle_rad) + radius_m * np.gradient(rate, 0.01)
    upward = 9.81 * np.cos(angle_rad) + radius_m * rate**2
    return np.column_stack([forward, upward, *np.zeros((3, len(rate))), rate])


def turned(values, seed):
    """Return (time, 6) signals as a sensor reads them whose rotation is ``rotation(seed)``."""
    return (values.reshape(-1, 2, 3) @ rotation(seed).as_matrix()).reshape(-1, 6)


def rotation(seed):
    return Rotation.random(random_state=seed)


def write_imu(path, sensors, *, rate_hz=100, start_s=0.0, columns=slice(6), **more):
    """Write (time, 6) signals, or a dictionary of them by sensor name, and return the path."""
    by_prefix = (
        {f"{k}_": v for k, v in sensors.items()} if isinstance(sensors, dict) else {"": sensors}
    )
    table = {
        prefix + name: column
        for prefix, values in by_prefix.items()
        for name, column in zip(CHANNELS[columns], values.T[columns], strict=True)
    }
    time_s = start_s + np.arange(len(next(iter(table.values())))) / rate_hz
    pd.DataFrame({"time": time_s} | table | more).round(5).to_csv(path, index=False)
    return path


def write_events(path, *, start_s=0.0):
    """Write the true events of both legs, without those near the walk's ends."""
    walk = true_walk()
    rows = [
        (side, event, start_s + time_s)
        for event, by_side in (("IC", walk.contacts_s), ("TO", walk.toe_offs_s))
        for side, times_s in by_side.items()
        for time_s in times_s
        if 0.5 < time_s < WALK_S - 0.5
    ]
    pd.DataFrame(rows, columns=["side", "event", "time_s"]).to_csv(path, index=False)
    return path
