"""Stretches in which an IMU's file and the motion capture cannot be of the same movement.

A file that was padded or spliced to fit its trial has them, mostly at its ends. They would count
as the simulation's error. To hide none of that error, a stretch is left out only if the gyroscope
turns the opposite way, both as a whole and about the flexion axis, where a twin is most reliable.
"""

from dataclasses import replace

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import Notice
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.series import spans_of, within
from imuatlas.types import Array, Span

_WINDOW_S = 0.5
_MIN_RAD_S = 0.5
_OPPOSITE_COSINE = -0.5
_MAX_SHARE = 0.2  # Of the movement. With more, the sensor's side, axes or trial are wrong.


def mismatched_spans_s(synced: SyncedImu, pose: SensorPose) -> list[Span]:
    """Return where the gyroscope turns against its segment."""
    measured = pose.in_segment_axes(synced.readings.smooth)[:, 3:]
    simulated = synced.motion.smooth.angular_velocity
    products = _running_mean(measured * simulated)
    speeds = [np.sqrt(_running_mean(v**2).sum(axis=1).clip(0)) for v in (measured, simulated)]
    is_moving = synced.usable & (np.minimum(*speeds) > _MIN_RAD_S)
    is_opposite = products.sum(axis=1) < _OPPOSITE_COSINE * speeds[0] * speeds[1]
    is_opposite &= is_moving & (products[:, 2] < 0)
    if is_opposite.sum() > _MAX_SHARE * is_moving.sum():
        return []
    return spans_of(is_opposite, synced.motion.time_s, margin_s=_WINDOW_S / 2)


def without_spans(synced: SyncedImu, spans_s: list[Span]) -> SyncedImu:
    """Return the sensor's recording with some spans marked as not usable."""
    usable = synced.motion.usable & ~within(synced.motion.time_s, spans_s)
    return replace(synced, motion=replace(synced.motion, usable=usable)) if spans_s else synced


def mismatch_notice(synced: SyncedImu, spans_s: list[Span]) -> Notice:
    """Return the notice that names the spans which were left out."""
    times = ", ".join(f"{start_s:.1f} to {end_s:.1f} s" for start_s, end_s in spans_s)
    return Notice(
        code="imu-mismatch",
        message=f"In {synced.imu.source} the gyroscope turns the opposite way to its segment from "
        f"{times}. That is left out.",
        remedy="Check whether the file was padded or joined there, or the markers were swapped.",
    )


def _running_mean(values: Array) -> Array:
    return np.asarray(scipy.ndimage.uniform_filter1d(values, round(_WINDOW_S * RATE_HZ), axis=0))
