"""Runs an exported detector on whole signals, with the kernels that a study uses.

This is the reference for the C, which gives the same events one sample at a time.
"""

import numpy as np
from numpy.typing import ArrayLike

from imuatlas.errors import InputError
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import Signals, as_batch, as_events
from imuatlas.events.detectors.gyro_peaks import detect_swings
from imuatlas.firmware.detector_file import DetectorFile, RegressionMethod
from imuatlas.types import GRAVITY_M_S2, Array, Event, Float32Array, Mask, Side

MAX_ACC_M_S2, MAX_GYRO_RAD_S = 2000.0, 100.0
"""No leg reaches these, so a longer vector is a fault of the sensor or its bus."""

_MIN_MOVEMENT = 0.05  # The change of the regression's channels across its window.
_STILL_AFTER = 100  # Samples of 100 Hz.


def run_detector(
    detector: DetectorFile,
    values: ArrayLike,
    *,
    side: Side | None = None,
    rate_hz: float | None = None,
) -> dict[Event, Array]:
    """Find the events in one sensor's signals, as the exported C does.

    Parameters
    ----------
    detector : DetectorFile
        What ``export_detector`` or ``read_detector_file`` returns.
    values : array_like, shape (time, 6)
        Evenly sampled acceleration in m/s² and angular velocity in rad/s, in the segment's axes:
        x forward, y up and z to the right. A reading that is NaN, infinite or impossibly large
        counts as a repeat of the last good one.
    side : {"left", "right"}, optional
        The leg that wore the sensor. By default the detector's.
    rate_hz : float, optional
        The sampling rate of ``values``. By default the detector's.

    Returns
    -------
    dict of str to ndarray
        The sorted times of each of the detector's events, in seconds from the first sample.

    Raises
    ------
    InputError
        If ``values`` has another shape.
    """
    samples = np.asarray(values, dtype=float)
    if samples.ndim != 2 or samples.shape[1] != 6:
        cause = f"Their shape is {samples.shape}."
        raise InputError("The signals", cause, "Give a row of ax, ay, az, gx, gy, gz per sample.")
    if len(samples) < 2:
        return {event: np.empty(0) for event in detector.events}
    side, method = side or detector.side, detector.method
    acc = _without_faults(samples[:, :3], MAX_ACC_M_S2, (0, GRAVITY_M_S2, 0))
    gyro = _without_faults(samples[:, 3:], MAX_GYRO_RAD_S, (0, 0, 0))
    sample_times_s = np.arange(len(samples)) / (rate_hz or detector.rate_hz)
    time_s, batch = as_batch(Signals(sample_times_s, acc, gyro, side, detector.segment))
    if isinstance(method, RegressionMethod):
        channels = regression.channels_of(batch, side, detector.signals)
        weights = np.array([method.weights], np.float32)
        usable = _is_moving(channels[0], method.plan.window)
        detected = method.plan.detect(time_s, channels, weights, usable, (-np.inf, np.inf))
    else:
        axis = method.axis * regression.MIRROR[3:] if side == "left" else method.axis
        axes = np.array([[*axis, method.mean_rad_s, method.swing_rad_s]])
        detected = detect_swings(time_s, batch[:, 3:], axes, on_foot=method.on_foot)
    return as_events(detected, detector.events)


def _without_faults(vectors: Array, limit: float, at_rest: tuple[float, float, float]) -> Array:
    """Return (time, 3) vectors in which each that is NaN or too long repeats the last good one."""
    is_good = np.linalg.norm(vectors.clip(-2 * limit, 2 * limit), axis=1) <= limit
    last_good = np.maximum.accumulate(is_good * np.arange(1, len(vectors) + 1))
    return np.asarray(np.vstack([at_rest, vectors])[last_good])


def _is_moving(channels: Float32Array, window: regression.Window) -> Mask:
    """Return (time,): whether the (channel, time) inputs have changed within the last second.

    A sensor that lies still at an odd angle can hold a pulse high, and its noise would make peaks.
    """
    samples = np.arange(channels.shape[1])
    oldest, newest = (channels[:6].take(samples + window.lags[i], 1, mode="clip") for i in (0, -1))
    has_moved = np.square(newest - oldest).sum(axis=0) > _MIN_MOVEMENT**2
    last_moved = np.maximum.accumulate(np.where(has_moved, samples, -_STILL_AFTER))
    return np.asarray(samples - last_moved < _STILL_AFTER)
