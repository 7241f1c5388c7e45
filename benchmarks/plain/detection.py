"""A1, A2a and A2c written the plain way: ``detecta`` in a loop over sensors and folds.

It follows docs/method.md and shares no detection code with the product, so it is also an oracle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from detecta import detect_peaks
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, savgol_filter, sosfiltfilt

from imuatlas.types import Array, Indices, Mask, Span

Detected: TypeAlias = dict[tuple[int, str], list[float]]
"""Times by phase model and event."""

_RATE_HZ, _SPACING = 100, 60
_IC_WINDOW_S, _TO_WINDOW_S, _SLACK_S = 0.15, 0.2, 1e-6
_EVENTS = ("IC", "MSt", "TO", "MSw")
_MODELS = {1: ("IC",), 2: ("IC", "TO"), 4: _EVENTS}
_WAITS_FOR = {"IC": ("IC", "TO"), "TO": ("IC", "TO"), "MSt": ("TO",), "MSw": ("IC",)}


@dataclass(frozen=True)
class Sensor:
    """One sensor's smoothed a_y and ω_z, and the roughness of a_y, each as (time,)."""

    time_s: Array
    acc: Array
    gyro: Array
    roughness: Array

    @classmethod
    def of(cls, time_s: Array, acc_y: Array, gyro_z: Array) -> "Sensor":
        """Smooth raw signals at 100 Hz."""
        acc = _smooth(acc_y, 17)
        bend = np.pad(np.abs(np.diff(acc, 2)), 1, mode="edge")
        return cls(time_s, acc, _smooth(gyro_z, 15), uniform_filter1d(bend, 5, mode="nearest"))

    def thresholds(self, training: Sequence[Mask]) -> Array:
        """Return (fold, threshold): for ±a_y, for ±ω_z, and for quiet."""
        columns = []
        signals = self.acc, -self.acc, self.gyro, -self.gyro
        for signal, margin in zip(signals, (0.15, 0.15, 0.25, 0.25), strict=True):
            peaks = detect_peaks(signal)
            means = np.array([signal[peaks[mask[peaks]]].mean() for mask in training])
            columns.append(means - margin * np.abs(means))
        quiet = [np.percentile(self.roughness[mask], 75) for mask in training]
        return np.column_stack([*columns, quiet])


def detect_segment(
    variant: str, leg: Sequence[Sensor], other_leg: Sequence[Sensor], folds_s: Sequence[Span]
) -> list[Detected]:
    """Cross-validate one variant on the sensors of one leg's segment."""
    time_s = leg[0].time_s
    training = [(time_s < start_s) | (time_s >= end_s) for start_s, end_s in folds_s]
    legs = (leg,) if variant == "a1" else (leg, other_leg)
    levels = np.array([[sensor.thresholds(training) for sensor in leg] for leg in legs])
    if variant == "a2c":
        levels[:] = levels.mean(axis=1, keepdims=True)
    results = []
    for index, sensor in enumerate(leg):
        detected: Detected = {}
        for fold, (start_s, end_s) in enumerate(folds_s):
            if variant == "a1":
                peaks = detect_peaks(sensor.acc, mph=levels[0, index, fold, 0], mpd=_SPACING)
                events = {(1, "IC"): time_s[peaks].tolist()}
            else:
                events = _select(_candidates(sensor, other_leg[index], *levels[:, index, fold]))
            for key, times_s in events.items():
                detected.setdefault(key, []).extend(t for t in times_s if start_s <= t < end_s)
        results.append(detected)
    return results


def _smooth(values: Array, cutoff_hz: float) -> Array:
    sections = butter(2, cutoff_hz, fs=_RATE_HZ, output="sos")
    filtered = sosfiltfilt(sections, values, padlen=round(3 * _RATE_HZ / cutoff_hz))
    return savgol_filter(filtered, 35, 5)


def _candidates(
    sensor: Sensor, other_sensor: Sensor, levels: Array, other_levels: Array
) -> dict[str, Array]:
    time_s, gyro = sensor.time_s, sensor.gyro
    before = np.flatnonzero((gyro[:-1] > 0) & (gyro[1:] <= 0))
    falls_s = time_s[before] + gyro[before] / (gyro[before] - gyro[before + 1]) / _RATE_HZ
    impacts_s = time_s[detect_peaks(sensor.acc, mph=levels[0])]
    dips_s = time_s[detect_peaks(-sensor.acc, mph=levels[1])]
    lows_s = time_s[detect_peaks(-gyro, mph=levels[3], mpd=_SPACING)]

    def swings(swinging: Sensor, least: float, standing: Sensor, quiet: float) -> Indices:
        peaks = detect_peaks(swinging.gyro, mph=least, mpd=_SPACING)
        return peaks[standing.roughness[peaks] < quiet]

    return {
        "IC": falls_s[_any_between(impacts_s, falls_s, falls_s + _IC_WINDOW_S)],
        "MSt": time_s[swings(other_sensor, other_levels[2], sensor, levels[4])],
        "TO": lows_s[_any_between(dips_s, lows_s - _TO_WINDOW_S, lows_s + _TO_WINDOW_S)],
        "MSw": time_s[swings(sensor, levels[2], other_sensor, other_levels[4])],
    }


def _any_between(times_s: Array, first_s: Array, last_s: Array) -> Mask:
    return np.searchsorted(times_s, last_s + _SLACK_S) > np.searchsorted(
        times_s, first_s - _SLACK_S
    )


def _select(candidates: dict[str, Array]) -> Detected:
    in_order = sorted((t, kind) for kind, e in enumerate(_EVENTS) for t in candidates[e].tolist())
    spacing_s = _SPACING / _RATE_HZ - 1e-9
    detected: Detected = {(phases, e): [] for phases, events in _MODELS.items() for e in events}
    for phases, events in _MODELS.items():
        last_s = dict.fromkeys(_EVENTS, -np.inf)
        for time_s, kind in in_order:
            event = _EVENTS[kind]
            if event in events and time_s - last_s[event] >= spacing_s:
                since_s = max(last_s[earlier] for earlier in _WAITS_FOR[event])
                if time_s - since_s >= spacing_s / phases:
                    last_s[event] = time_s
                    detected[phases, event].append(time_s)
    return detected
