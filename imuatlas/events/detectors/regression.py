"""Ridge regression from a window of one sensor's signals to a bump at each event.

Training needs only sums of products, which add up over strides, trials and people. So folds and
left-out people cost no second look at the signals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Float32Array, Indices, Instruments, Mask, Side

CHANNELS, TAPS, TAP_STEP = 8, 9, 5
INPUTS = CHANNELS * TAPS + 1
"""Every channel at every tap, and last the constant 1."""
SMOOTHING_REACH = 2

_COLUMNS = INPUTS + len(EVENTS)
_ACC_UNIT, _GYRO_UNIT, _GYRO_KNEE = np.float32(5), np.float32(2), np.float32(1)
_BUMP_SD_S = 0.04
_RIDGE = 0.03
# Taps that are closer together see a stride as if it were walked more slowly.
_TRAINING_STEPS, _TRAINING_EVERY = (4, 5, 6), 4
# Training is as if the sensor were also turned by this about every axis. On average that shrinks
# vectors by the first factor, and the symmetric traceless part of their products by the second.
_TURN = np.radians(20)
_VECTOR_KEPT = (1 + 2 * np.cos(_TURN)) / 3
_TENSOR_KEPT = (1 + 2 * np.cos(_TURN) + 2 * np.cos(2 * _TURN)) / 5
_MIRROR = np.array([1, 1, -1, -1, -1, 1], np.float32)


@dataclass(frozen=True)
class Window:
    """Which samples the regression reads around the sample that it predicts for."""

    newest: int
    """How many samples ahead the last tap lies. It is negative if that lies in the past."""

    @property
    def lags(self) -> Indices:
        """The (tap,) offsets in samples, from the oldest to the newest."""
        return self.newest - TAP_STEP * np.arange(TAPS)[::-1]

    @property
    def reach_s(self) -> float:
        """The farthest that training reads from a sample."""
        widest = np.abs(self.lags).max() * max(_TRAINING_STEPS) / TAP_STEP
        return float(widest + 1 + SMOOTHING_REACH) / RATE_HZ


def channels_of(values: Float32Array, side: Side, instruments: Instruments) -> Float32Array:
    """Return (sensor, channel, time) from (sensor, 6, time): the six signals and both magnitudes.

    A left sensor is mirrored to read like a right one. The gyroscope's vector levels off above
    1 rad/s, so that a slow walker's looks like a fast one's.
    """
    return _channels(values, axes_in_use(instruments) * (_MIRROR if side == "left" else 1))


def sum_products(
    time_s: Array, channels: Float32Array, events: Mapping[Event, Array], window: Window, sets: Mask
) -> Float32Array:
    """Return (sensor, set, input, input + event) sums over (set, time) masks of samples."""
    # Samples that are in the same sets are multiplied out once.
    patterns, pattern_of = np.unique(sets.T, axis=0, return_inverse=True)
    distance_s = np.column_stack([_distance_s(time_s, events.get(e, np.empty(0))) for e in EVENTS])
    sample = np.concatenate(
        [np.arange(first, len(time_s), _TRAINING_EVERY) for first in range(len(_TRAINING_STEPS))]
    )
    pace = np.array(_TRAINING_STEPS)[sample % _TRAINING_EVERY, None] / TAP_STEP
    taps = (sample[:, None] + np.rint(window.lags * pace).astype(int)).clip(0, len(time_s) - 1)
    spread = distance_s[sample] / (_BUMP_SD_S * pace)
    bumps = np.where(spread < 4, np.exp(-0.5 * spread**2), 0).astype(np.float32)

    sums = np.zeros((len(channels), len(sets), INPUTS, _COLUMNS), np.float32)
    by_time = np.ascontiguousarray(channels.transpose(0, 2, 1))
    for index, pattern in enumerate(patterns):
        chosen = pattern_of[sample] == index
        if pattern.any() and chosen.any():
            _add_products(by_time, taps[chosen], bumps[chosen], pattern.copy(), sums)
    return sums


def counts_of(sums: Float32Array) -> Float32Array:
    """Return the number of samples behind some sums, in a shape that divides them."""
    return sums[..., INPUTS - 1 : INPUTS, INPUTS - 1 : INPUTS]


def solve(sums: Float32Array) -> Float32Array:
    """Return (…, input, event) weights. They are zero where there was nothing to learn from."""
    means = _rotation_averaged(np.ascontiguousarray(sums).reshape(-1, INPUTS, _COLUMNS))
    weights = np.linalg.solve(means[:, :, :INPUTS], means[:, :, INPUTS:])
    return weights.astype(np.float32).reshape(*sums.shape[:-1], len(EVENTS))


def _distance_s(time_s: Array, events_s: Array) -> Array:
    padded_s = np.concatenate([[-np.inf], events_s, [np.inf]])
    after = np.searchsorted(padded_s, time_s)
    return np.asarray(np.minimum(time_s - padded_s[after - 1], padded_s[after] - time_s))


@kernel
def _channels(values: Float32Array, gains: Float32Array) -> Float32Array:
    sensors, _, samples = values.shape
    channels = np.empty((sensors, CHANNELS, samples), np.float32)
    unsmoothed = np.empty((CHANNELS, samples + 2 * SMOOTHING_REACH), np.float32)
    for sensor in range(sensors):
        for first, magnitude_row, unit in ((0, 6, _ACC_UNIT), (3, 7, _GYRO_UNIT)):
            x, y, z = values[sensor, first], values[sensor, first + 1], values[sensor, first + 2]
            magnitude, scale = unsmoothed[magnitude_row, SMOOTHING_REACH:], abs(gains[first]) / unit
            for t in range(samples):
                magnitude[t] = scale * np.sqrt(x[t] * x[t] + y[t] * y[t] + z[t] * z[t])
            knee = _GYRO_KNEE / unit
            for axis in range(first, first + 3):
                source, out = values[sensor, axis], unsmoothed[axis, SMOOTHING_REACH:]
                gain = gains[axis] / unit
                for t in range(samples):
                    out[t] = gain * source[t]
                for t in range(samples if first else 0):
                    out[t] *= np.float32(1.5) / np.sqrt(knee * knee + magnitude[t] * magnitude[t])
        for channel in range(CHANNELS):
            padded, out = unsmoothed[channel], channels[sensor, channel]
            padded[0] = padded[1] = padded[2]
            padded[-1] = padded[-2] = padded[-3]
            for t in range(samples):  # A triangle: 1, 2, 3, 2, 1.
                inner = padded[t + 1] + padded[t + 2] + padded[t + 3]
                out[t] = (padded[t] + padded[t + 2] + padded[t + 4] + inner + inner) * np.float32(
                    1 / 9
                )
    return channels


@kernel
def _add_products(
    by_time: Float32Array, taps: Indices, bumps: Float32Array, sets: Mask, sums: Float32Array
) -> None:
    rows = np.ones((len(taps), _COLUMNS), np.float32)
    for i, event in np.ndindex(bumps.shape):
        rows[i, INPUTS + event] = bumps[i, event]
    for sensor in range(len(by_time)):
        for i in range(len(taps)):
            for tap in range(TAPS):
                source = by_time[sensor, taps[i, tap]]
                for channel in range(CHANNELS):
                    rows[i, CHANNELS * tap + channel] = source[channel]
        products = rows.T @ rows
        for chosen in range(len(sets)):
            for row in range(INPUTS if sets[chosen] else 0):
                for column in range(_COLUMNS):
                    sums[sensor, chosen, row, column] += products[row, column]


@kernel
def _rotation_averaged(sums: Float32Array) -> Array:
    """Return mean products, averaged over rotations of the sensor, with the ridge added."""
    kept = np.ones(_COLUMNS)
    for column in range(INPUTS - 1):
        kept[column] = _VECTOR_KEPT if column % CHANNELS < 6 else 1.0
    means = np.empty(sums.shape)
    for model in range(len(sums)):
        products, mean = sums[model], means[model]
        scale = 1 / max(products[INPUTS - 1, INPUTS - 1], 1e-9)
        for row in range(INPUTS):
            for column in range(_COLUMNS):
                mean[row, column] = products[row, column] * scale * kept[row] * kept[column]
        for first, second in np.ndindex(2 * TAPS, 2 * TAPS):
            r, c = CHANNELS * (first // 2) + 3 * (first % 2), CHANNELS * (second // 2)
            c += 3 * (second % 2)
            third = (products[r, c] + products[r + 1, c + 1] + products[r + 2, c + 2]) / 3
            for i, j in np.ndindex(3, 3):
                here, across = products[r + i, c + j], products[r + j, c + i]
                value = _VECTOR_KEPT * (here - across) / 2 + _TENSOR_KEPT * (here + across) / 2
                mean[r + i, c + j] = scale * (value + (i == j) * (1 - _TENSOR_KEPT) * third)
        for row in range(INPUTS):
            mean[row, row] += _RIDGE if row < INPUTS - 1 else 1e-9
    return means
