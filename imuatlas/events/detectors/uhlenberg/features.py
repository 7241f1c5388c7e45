"""The peaks and crossings of a_y and ω_z that A1 and A2 use, and the thresholds fitted to them.

After Uhlenberg, Derungs and Amft 2023, section 4.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.event_times import EventTimes, Peaks, falling_crossings, find_peaks
from imuatlas.runtime.compiled import kernel
from imuatlas.series import lowpass
from imuatlas.types import Array, Indices, Mask

THRESHOLDS = ("acc_max", "acc_min", "gyro_max", "gyro_min", "roughness")
"""The last axis of an array of thresholds. Those of minima apply to the negated signal."""

_ACC_CUTOFF_HZ, _GYRO_CUTOFF_HZ = 17.0, 15.0
_SMOOTHING_SAMPLES, _SMOOTHING_ORDER = 35, 5
_MARGINS = np.array([0.15, 0.15, 0.25, 0.25])
_QUIET_REACH, _QUIET_QUANTILE = 2, 0.75


@dataclass(frozen=True)
class Features:
    """The features of some sensors in one trial. Minima are peaks of the negated signal."""

    acc: Array
    acc_max: Peaks
    acc_min: Peaks
    gyro_max: Peaks
    gyro_min: Peaks
    gyro_falls: EventTimes

    def roughness(self, peaks: Peaks) -> Array:
        """Return the mean absolute second difference of a_y over the 50 ms round some peaks."""
        return _roughness_at(self.acc, peaks.times.sensor, peaks.sample)


def smooth_acc(values: Array) -> Array:
    """Return (time, …) accelerations at 100 Hz, filtered as in the paper."""
    return _smooth(values, _ACC_CUTOFF_HZ)


def smooth_gyro(values: Array) -> Array:
    """Return (time, …) angular velocities at 100 Hz, filtered as in the paper."""
    return _smooth(values, _GYRO_CUTOFF_HZ)


def extract_features(
    time_s: Array, acc: Array, gyro: Array, usable: Mask, *, spacing_s: float
) -> Features:
    """Return the features of smoothed a_y (m/s²) and ω_z (rad/s), each as (sensor, time)."""
    peaks = (
        find_peaks(time_s, signals, usable, min_distance=round(spacing_s * RATE_HZ), sign=sign)
        for signals in (acc, gyro)
        for sign in (1, -1)
    )
    acc_max, acc_min, gyro_max, gyro_min = peaks
    falls = falling_crossings(time_s, gyro, usable)
    return Features(acc, acc_max, acc_min, gyro_max, gyro_min, falls)


def fit_thresholds(training: Sequence[tuple[Features, Mask]]) -> Array:
    """Return (sensor, set, threshold) for some trials, each with (set, time) masks of samples.

    A threshold is a margin below the mean height of all peaks, or NaN if there is none.
    """
    sensors, sets = len(training[0][0].acc), len(training[0][1])
    totals = np.zeros((4, 2, sensors, sets))
    for features, masks in training:
        for kind, total in zip(THRESHOLDS, totals, strict=False):
            peaks: Peaks = getattr(features, kind)
            _add_heights(peaks.times.sensor, peaks.sample, peaks.height, masks, total)
    mean = np.moveaxis(totals[:, 0] / np.where(totals[:, 1], totals[:, 1], np.nan), 0, -1)
    roughness = np.hstack([_roughness(features.acc) for features, _ in training])
    masks = np.hstack([masks for _, masks in training])
    quiet = np.column_stack([_quantile(roughness.compress(mask, axis=1)) for mask in masks])
    return np.dstack([mean - _MARGINS * np.abs(mean), quiet])


def finite_mean(values: Array, axis: int) -> Array:
    """Return the mean of what is not NaN, keeping the axis."""
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    return np.asarray(np.nansum(values, axis=axis, keepdims=True) / np.where(count, count, np.nan))


def _smooth(values: Array, cutoff_hz: float) -> Array:
    filtered = lowpass(values, RATE_HZ, cutoff_hz)
    return np.asarray(
        scipy.signal.savgol_filter(filtered, _SMOOTHING_SAMPLES, _SMOOTHING_ORDER, axis=0)
    )


def _quantile(values: Array) -> Array:
    """Return the interpolated quantile of each row, which is reordered, or NaN for one value."""
    if values.shape[1] < 2:
        return np.full(len(values), np.nan)
    rank = (values.shape[1] - 1) * (1 - _QUIET_QUANTILE)  # Counted down from the highest.
    at = values.shape[1] - 1 - int(rank)
    values.partition(at, axis=1)
    upper, lower = values[:, at], values[:, :at].max(axis=1)
    return np.asarray(upper + (lower - upper) * (rank - int(rank)))


@kernel
def _roughness_at(acc: Array, sensor: Indices, sample: Indices) -> Array:
    total = np.zeros(len(sample))
    for i in range(len(sample)):
        for near in range(sample[i] - _QUIET_REACH, sample[i] + _QUIET_REACH + 1):
            s, t = sensor[i], min(max(near, 1), acc.shape[1] - 2)
            total[i] += abs(acc[s, t + 1] - 2 * acc[s, t] + acc[s, t - 1])
    return total / (2 * _QUIET_REACH + 1)


@kernel
def _roughness(acc: Array) -> Array:
    """Return ``_roughness_at`` every sample."""
    roughness, bends = np.empty(acc.shape), np.empty(acc.shape[1] + 2 * _QUIET_REACH)
    inner = bends[_QUIET_REACH + 1 : -_QUIET_REACH - 1]
    for sensor in range(len(acc)):
        for t in range(len(inner)):
            inner[t] = abs(acc[sensor, t + 2] - 2 * acc[sensor, t + 1] + acc[sensor, t])
        bends[: _QUIET_REACH + 1], bends[-_QUIET_REACH - 1 :] = inner[0], inner[-1]
        for t in range(acc.shape[1]):
            total = 0.0
            for near in range(2 * _QUIET_REACH + 1):
                total += bends[t + near]
            roughness[sensor, t] = total / (2 * _QUIET_REACH + 1)
    return roughness


@kernel
def _add_heights(sensor: Indices, sample: Indices, height: Array, masks: Mask, sums: Array) -> None:
    for mask in range(len(masks)):
        for i in range(len(sample)):
            if masks[mask, sample[i]]:
                sums[0, sensor[i], mask] += height[i]
                sums[1, sensor[i], mask] += 1
