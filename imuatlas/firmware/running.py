"""Runs an exported detector on whole signals, with the kernels that a study uses.

This is the reference for the C, which gives the same events one sample at a time.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import Signals, as_batch, as_events
from imuatlas.events.detectors.gyro_peaks import detect_swings
from imuatlas.firmware.detector_file import DetectorFile, NetworkMethod, RegressionMethod
from imuatlas.methods.streaming.sequence import in_sequence, network_events, walking_steps
from imuatlas.methods.streaming.strides import streamed_strides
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
    side, method = side or detector.side, detector.method
    batch = on_its_clock(detector, values, side, rate_hz)
    if batch.shape[2] < 2:
        return {event: np.empty(0) for event in detector.events}
    time_s = np.arange(batch.shape[2]) / RATE_HZ
    if isinstance(method, NetworkMethod):
        assert detector.network
        given = _outputs(detector, batch), method.wait_ms / 1000, detector.network.least_s
        found = network_events(*given)
        return {event: found[event] for event in detector.events}
    if isinstance(method, RegressionMethod):
        channels = regression.channels_of(batch, "right", detector.signals)
        weights = np.array([method.weights], np.float32)
        usable = _is_moving(channels[0], method.plan.window)
        detected = method.plan.detect(time_s, channels, weights, usable, (-np.inf, np.inf))
    else:
        axes = np.array([[*method.axis, method.mean_rad_s, method.swing_rad_s]])
        detected = detect_swings(time_s, batch[:, 3:], axes, on_foot=method.on_foot)
    if not detector.network:
        return as_events(detected, detector.events)
    order, walking = np.argsort(detected.time_s), walking_steps(_outputs(detector, batch))
    given_s = detected.time_s[order]
    least_s = detector.network.least_s
    found = in_sequence(detected.sensor[order], given_s, walking, least_s, orders_middles=False)
    return {event: found[event] for event in detector.events}


def measure_strides(
    detector: DetectorFile,
    values: ArrayLike,
    *,
    side: Side | None = None,
    rate_hz: float | None = None,
) -> pd.DataFrame:
    """Measure the strides in one sensor's signals, as the exported C does.

    Parameters
    ----------
    detector, values, side, rate_hz
        As for ``run_detector``.

    Returns
    -------
    pandas.DataFrame
        A row per stride, from one mid-stance to the next: ``start_s``, ``end_s``, ``length_m`` and
        ``speed_m_s``.

    Raises
    ------
    InputError
        If ``values`` has another shape, or the detector is of format 1 or 2.
    """
    if not detector.network:
        raise InputError("The detector", "It has no network to find strides.", "Export it again.")
    batch = on_its_clock(detector, values, side or detector.side, rate_hz)
    lever_m = detector.network.lever_m and np.array(detector.network.lever_m)
    rows = streamed_strides(batch[0], _outputs(detector, batch), lever_m)
    table = pd.DataFrame(rows, columns=["start_s", "end_s", "length_m"])
    return table.assign(speed_m_s=table["length_m"] / (table["end_s"] - table["start_s"]))


def on_its_clock(
    detector: DetectorFile, values: ArrayLike, side: Side, rate_hz: float | None
) -> Float32Array:
    """Return (time, 6) samples without their faults, as a right leg's (1, 6, time) at 100 Hz."""
    samples = np.asarray(values, dtype=float)
    if samples.ndim != 2 or samples.shape[1] != 6:
        cause = f"Their shape is {samples.shape}."
        raise InputError("The signals", cause, "Give a row of ax, ay, az, gx, gy, gz per sample.")
    if len(samples) < 2:
        return np.zeros((1, 6, 0), np.float32)
    acc = _without_faults(samples[:, :3], MAX_ACC_M_S2, (0, GRAVITY_M_S2, 0))
    gyro = _without_faults(samples[:, 3:], MAX_GYRO_RAD_S, (0, 0, 0))
    sample_times_s = np.arange(len(samples)) / (rate_hz or detector.rate_hz)
    _, batch = as_batch(Signals(sample_times_s, acc, gyro, side, detector.segment))
    return np.asarray(batch * (regression.MIRROR[:, None] if side == "left" else 1), np.float32)


def _outputs(detector: DetectorFile, batch: Float32Array) -> Float32Array:
    assert detector.network
    network = detector.network.weights
    return np.asarray(network.read(network.states(batch, detector.signals))[0])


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
