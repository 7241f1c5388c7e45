"""What the published detectors look at in a_y and ω_z, and the thresholds fitted to it.

After Uhlenberg, Derungs and Amft 2023, section 4.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import scipy
from scipy.ndimage import uniform_filter1d

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.marks import Marks, Peaks, falling_crossings, find_peaks
from imuatlas.sensors.grid import Mounts
from imuatlas.sensors.signals import SegmentChannels, accelerometer, gyroscope
from imuatlas.series import lowpass
from imuatlas.terms import Array, Mask

_ACC_CUTOFF_HZ, _GYRO_CUTOFF_HZ = 17.0, 15.0
_SMOOTHING_SAMPLES, _SMOOTHING_ORDER = 35, 5
_ACC_MARGIN, _GYRO_MARGIN = 0.15, 0.25
_QUIET_WINDOW_S, _QUIET_PERCENTILE = 0.05, 75


@dataclass(frozen=True)
class Features:
    """For all sensors of one segment in one trial. Minima are peaks of the negated signal."""

    acc_max: Peaks
    acc_min: Peaks
    gyro_max: Peaks
    gyro_min: Peaks
    gyro_falls: Marks
    roughness: Array
    """(sensor, time): the mean absolute second difference of a_y over 50 ms."""


@dataclass(frozen=True)
class Thresholds:
    """One value per sensor in each field; NaN where training had nothing to fit to."""

    acc_max: Array
    acc_min: Array
    gyro_max: Array
    gyro_min: Array
    roughness: Array

    def stacked(self) -> Array:
        return np.array([getattr(self, field.name) for field in fields(self)])

    def over_segment(self) -> "Thresholds":
        """Give every sensor the segment's mean."""
        values = self.stacked()
        return Thresholds(*np.broadcast_to(_known_mean(values, axis=1)[:, None], values.shape))


def detector_inputs(channels: SegmentChannels, mounts: Mounts) -> tuple[Array, Array]:
    """Return filtered a_y and ω_z, each as (sensor, time)."""

    def smooth(values: Array, cutoff_hz: float) -> Array:
        filtered = lowpass(values, RATE_HZ, cutoff_hz)
        return np.asarray(
            scipy.signal.savgol_filter(filtered, _SMOOTHING_SAMPLES, _SMOOTHING_ORDER, axis=0)
        )

    channels = channels.filtered(
        lambda values: smooth(values, _ACC_CUTOFF_HZ),
        lambda values: smooth(values, _GYRO_CUTOFF_HZ),
    )
    return accelerometer(channels, mounts, axis=1), gyroscope(channels, mounts, axis=2)


def extract(time_s: Array, acc: Array, gyro: Array, usable: Mask, *, spacing_s: float) -> Features:
    def peaks(signals: Array) -> Peaks:
        return find_peaks(time_s, signals, usable, min_distance=round(spacing_s * RATE_HZ))

    bend = np.pad(np.abs(np.diff(acc, 2, axis=1)), ((0, 0), (1, 1)), mode="edge")
    return Features(
        peaks(acc),
        peaks(-acc),
        peaks(gyro),
        peaks(-gyro),
        falling_crossings(time_s, gyro, usable),
        uniform_filter1d(bend, round(_QUIET_WINDOW_S * RATE_HZ), axis=1),
    )


def fit_thresholds(training: Sequence[tuple[Features, Mask]]) -> Thresholds:
    """Fit to the chosen samples of some trials: a margin below the mean height of all peaks."""
    sensors = len(training[0][0].roughness)

    def below_mean(kind: str, margin: float) -> Array:
        totals = [getattr(f, kind).height_totals(samples, sensors) for f, samples in training]
        total, count = np.sum(totals, axis=0)
        mean = total / np.where(count, count, np.nan)
        return np.asarray(mean - margin * np.abs(mean))

    roughness = np.hstack([features.roughness[:, samples] for features, samples in training])
    return Thresholds(
        below_mean("acc_max", _ACC_MARGIN),
        below_mean("acc_min", _ACC_MARGIN),
        below_mean("gyro_max", _GYRO_MARGIN),
        below_mean("gyro_min", _GYRO_MARGIN),
        np.percentile(roughness, _QUIET_PERCENTILE, axis=1, overwrite_input=True),
    )


def mean_thresholds(people: Sequence[Thresholds]) -> Thresholds:
    return Thresholds(*_known_mean(np.array([person.stacked() for person in people]), axis=0))


def _known_mean(values: Array, axis: int) -> Array:
    count = np.isfinite(values).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(count, count, np.nan))
