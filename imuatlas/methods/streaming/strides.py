"""The length of each stride from mid-stance to mid-stance, as a device measures it.

``firmware/c/gait_stride.h`` is the same in C.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import RATE_HZ
from imuatlas.methods.streaming.network import EVENTS, NEAR, SINCE, SINCE_UNIT_S, SPEED, STEP
from imuatlas.methods.streaming.sequence import NEAR_ENOUGH, step_times_s, walking_steps
from imuatlas.types import Array, Float32Array

_STRIDE_STEPS = (20, 200)
_LATEST_S, _LONGEST_M = 0.06, 5.0
_MST, _MSW = EVENTS.index("MSt"), EVENTS.index("MSw")


def streamed_strides(values: Float32Array, outputs: Float32Array, lever_m: Array | None) -> Array:
    """Return (stride, start end length) for (6, time) signals and their (step, output) outputs.

    With a ``lever_m``, which runs from a point that rests in mid-stance to the sensor, the signals
    are integrated. Otherwise the length is from the network's speed.
    """
    is_near, since_s = outputs[:, NEAR] > NEAR_ENOUGH, SINCE_UNIT_S * outputs[:, SINCE][:, _MST]
    times_s = step_times_s(len(outputs)) - np.minimum(since_s, _LATEST_S)
    walked = is_near[:, _MSW] & walking_steps(outputs)
    swung, strides, first = np.cumsum(is_near[:, _MSW]), [], None
    for last in np.flatnonzero(is_near[:, _MST] & (since_s >= 0)).tolist():
        if first is not None and (swung[last] == swung[first] or last - first < _STRIDE_STEPS[0]):
            continue
        during = slice((first or 0) + 1, last + 1)
        if first is not None and last - first <= _STRIDE_STEPS[1] and walked[during].any():
            speed_m_s = max(outputs[during, SPEED].mean(), 0)
            length_m = speed_m_s * (times_s[last] - times_s[first])
            if lever_m is not None:
                samples = values[:, STEP * (first + 1) - 1 : STEP * (last + 1)]
                integrated_m = _integrated_m(samples.T.astype(float), lever_m)
                length_m = integrated_m if integrated_m < _LONGEST_M else length_m
            strides.append((times_s[first], times_s[last], length_m))
        first = last
    return np.reshape(strides, (-1, 3))


def _integrated_m(values: Array, lever_m: Array) -> float:
    """Return the level distance. Gravity is the mean force that the velocity does not explain."""
    acc, gyro, duration_s = values[:, :3], values[:, 3:], (len(values) - 1) / RATE_HZ
    rotations = [np.eye(3)]
    for turn in Rotation.from_rotvec((gyro[1:] + gyro[:-1]) / 2 / RATE_HZ).as_matrix():
        rotations.append(rotations[-1] @ turn)
    force = np.einsum("tij,tj->ti", rotations, acc)
    gained = np.cumsum(force[1:] + force[:-1], axis=0) / 2 / RATE_HZ
    start, end = np.cross(gyro[0], lever_m), rotations[-1] @ np.cross(gyro[-1], lever_m)
    up = gained[-1] - (end - start)
    moved_m = (gained.sum(axis=0) - gained[-1] / 2) / RATE_HZ + (start - up / 2) * duration_s
    return float(np.linalg.norm(np.cross(moved_m, up)) / (np.linalg.norm(up) + 1e-9))
