"""Ridge regressions from a window of one sensor's signals to a pulse at each event, and its time.

Training needs only sums of products, which add up over strides, trials and people. So folds and
left-out people cost no second look at the signals.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Float32Array, Indices, Instruments, Mask, Side

METHOD_VERSION = 1
"""Raise this when a change alters a detector's results or a simulated signal; the atlas has it."""

CHANNELS, TAPS, TAP_STEP = 8, 9, 5
INPUTS = CHANNELS * TAPS + 1
"""Every channel at every tap, and last the constant 1."""
OUTPUTS = len(EVENTS) + len(CONTACT_EVENTS)
"""A pulse for each event, and then the samples that remain until IC and until TO."""
SMOOTHING_REACH = 5
"""The signals first pass a triangle of 11 samples, which halves their power at 5.3 Hz. It removes
the impacts that real sensors feel and simulated ones lack."""

ACC_UNIT, GYRO_UNIT, GYRO_KNEE, GYRO_GAIN = 5.0, 2.0, 1.0, 1.5
"""In m/s² and rad/s. The angular velocity's vector levels off above the knee, at the gain."""
MIRROR = np.array([1, 1, -1, -1, -1, 1], np.float32)
"""Makes the six signals of a left sensor read like those of the right one at the same site."""

_COLUMNS = INPUTS + len(EVENTS)
_ROWS_AT_ONCE, _SYSTEMS_AT_ONCE = 3000, 32  # So many stay in the processor's cache.
_PULSE_SD_S = 0.04
_RIDGE, _TIMING_RIDGE = 0.03, 0.05
_TIMING_REACH = 3  # The time to an event is learned from this many samples on either side of it.
_TIMING_MARGIN_S = 0.15  # Nearer to a trial's ends, too much of the window lies outside it.
# Taps that are closer together see a stride as if it were walked more slowly.
_TRAINING_STEPS, _TRAINING_EVERY = (4, 5, 6), 4
# Training is as if the sensor were also turned by this about every axis. On average that shrinks
# vectors by the first factor, and the symmetric traceless part of their products by the second.
_TURN = np.radians(20)
_VECTOR_KEPT = (1 + 2 * np.cos(_TURN)) / 3
_TENSOR_KEPT = (1 + 2 * np.cos(_TURN) + 2 * np.cos(2 * _TURN)) / 5
_VECTOR_STARTS = np.add.outer(CHANNELS * np.arange(TAPS), [0, 3]).ravel().astype(np.uint8)
_KEPT = np.where(np.isin(range(_COLUMNS), np.add.outer(_VECTOR_STARTS, range(3))), _VECTOR_KEPT, 1)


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


def smoothed(values: Float32Array) -> Float32Array:
    """Return (channel, time) values after the filter that the regression starts with."""
    width = SMOOTHING_REACH + 1
    triangle = (width - np.abs(np.arange(-SMOOTHING_REACH, width))) / width**2
    return np.asarray(scipy.ndimage.convolve1d(values, triangle, axis=1, mode="nearest"))


def channels_of(values: Float32Array, side: Side, instruments: Instruments) -> Float32Array:
    """Return (sensor, channel, time) from (sensor, 6, time): the six signals and both magnitudes.

    A left sensor is mirrored to read like a right one. The gyroscope's vector levels off above
    1 rad/s, so that a slow walker's looks like a fast one's.
    """
    return _channels(values, axes_in_use(instruments) * (MIRROR if side == "left" else 1))


def sum_products(
    time_s: Array, channels: Float32Array, events: Mapping[Event, Array], window: Window, sets: Mask
) -> Float32Array:
    """Return (sensor, set, input, input + event) sums over (set, time) masks of samples."""
    # Samples that are in the same sets are multiplied out once.
    codes = 2 ** np.arange(len(sets)) @ sets
    distance_s = np.column_stack([_distance_s(time_s, events.get(e, np.empty(0))) for e in EVENTS])
    sample = np.concatenate(
        [np.arange(first, len(time_s), _TRAINING_EVERY) for first in range(len(_TRAINING_STEPS))]
    )
    sample = sample[codes[sample] > 0]
    sample = sample[np.argsort(codes[sample], kind="stable")]
    starts = np.unique(codes[sample], return_index=True)[1]
    pace = np.array(_TRAINING_STEPS)[sample % _TRAINING_EVERY, None] / TAP_STEP
    taps = (sample[:, None] + np.rint(window.lags * pace).astype(int)).clip(0, len(time_s) - 1)
    spread = distance_s[sample] / (_PULSE_SD_S * pace)
    pulses = np.where(spread < 4, np.exp(-0.5 * spread**2), 0)

    patterns = np.ascontiguousarray(sets.T[sample[starts]])
    return _products(channels, taps, pulses, np.append(starts, len(sample)), patterns)


def sum_timing_products(
    time_s: Array, channels: Float32Array, events: Mapping[Event, Array], window: Window
) -> Float32Array:
    """Return (sensor, 2, input, input + event) sums over the samples round each IC and each TO.

    The first target is the number of samples until the event; the others are 0.
    """
    by_event = [events.get(event, np.empty(0)) for event in CONTACT_EVENTS]
    by_event = [s[np.minimum(s - time_s[0], time_s[-1] - s) > _TIMING_MARGIN_S] for s in by_event]
    positions = (np.concatenate(by_event)[:, None] - time_s[0]) * RATE_HZ
    sample = np.rint(positions).astype(int) + np.arange(-_TIMING_REACH, _TIMING_REACH + 1)
    targets = (positions - sample).reshape(-1, 1)
    taps = (sample.reshape(-1, 1) + window.lags).clip(0, len(time_s) - 1)
    starts = sample.shape[1] * np.cumsum([0, *map(len, by_event)])
    return _products(channels, taps, targets, starts, np.eye(len(by_event), dtype=bool))


def counts_of(sums: Float32Array) -> Float32Array:
    """Return the number of samples behind some sums, in a shape that divides them."""
    return sums[..., INPUTS - 1 : INPUTS, INPUTS - 1 : INPUTS]


def means_of(sums: Float32Array) -> Float32Array:
    """Return sums as if of one sample, so that people count the same however long they walk."""
    return np.asarray(sums / np.maximum(counts_of(sums), 1), np.float32)


def solve(
    pulse_sums: Float32Array,
    timing_sums: Float32Array | None = None,
    instruments: Instruments = "both",
) -> Float32Array:
    """Return (…, input, output) weights. They are zero where there was nothing to learn from.

    ``pulse_sums`` are (…, input, input + event), and ``timing_sums`` have a further axis of 2.
    Only the inputs of ``instruments`` get a weight.
    """
    weights = np.zeros((*pulse_sums.shape[:-1], OUTPUTS), np.float32)
    weights[..., : len(EVENTS)] = _solve(pulse_sums, _RIDGE, instruments)
    if timing_sums is not None:
        timing = _solve(timing_sums, _TIMING_RIDGE, instruments)
        weights[..., len(EVENTS) :] = timing[..., 0].swapaxes(-1, -2)
    return weights


def inputs_in_use(instruments: Instruments) -> Mask:
    """Return (input,): which inputs a device with these instruments has."""
    axes = axes_in_use(instruments) > 0
    return np.append(np.tile([*axes, axes[0], axes[3]], TAPS), True)


def turned(weights: Float32Array, rotations: Array) -> Float32Array:
    """Return (sensor, input, output) weights for signals v' = R v, from those for the signals v.

    ``rotations`` are the (sensor, 3, 3) R. The regression treats all directions alike, so this is
    what training on the turned signals would give.
    """
    result = weights.copy()
    for start in _VECTOR_STARTS:
        result[:, start : start + 3] = rotations @ weights[:, start : start + 3]
    return result


def _products(
    channels: Float32Array, taps: Indices, targets: Array, starts: Indices, patterns: Mask
) -> Float32Array:
    """Return the (sensor, set, input, column) sums of products of rows of inputs and targets.

    The rows from each of ``starts`` to the next belong to the sets of its pattern.
    """
    sums = np.zeros((len(channels), patterns.shape[1], INPUTS, _COLUMNS), np.float32)
    step = max(_ROWS_AT_ONCE // max(len(taps), 1), 1)
    all_rows = np.zeros((min(step, len(channels)), len(taps), _COLUMNS), np.float32)
    all_rows[..., INPUTS - 1], all_rows[..., INPUTS : INPUTS + targets.shape[1]] = 1, targets
    for first in range(0, len(channels) if len(taps) else 0, step):
        some, rows = slice(first, first + step), all_rows[: len(channels) - first]
        by_time = np.ascontiguousarray(channels[some].mT)
        rows[..., : INPUTS - 1] = by_time.take(taps, axis=1).reshape(len(rows), len(taps), -1)
        products = np.stack([rows[:, a:b].mT @ rows[:, a:b] for a, b in pairwise(starts)], axis=1)
        by_pattern = products[:, :, :INPUTS].reshape(len(rows), len(patterns), -1)
        sums[some] = (patterns.T.astype(np.float32) @ by_pattern).reshape(sums[some].shape)
    return sums


def _solve(sums: Float32Array, ridge: float, instruments: Instruments) -> Float32Array:
    flat = np.ascontiguousarray(sums, np.float32).reshape(-1, INPUTS, _COLUMNS)
    weights = np.zeros((len(flat), INPUTS, len(EVENTS)), np.float32)
    used = slice(INPUTS) if instruments == "both" else np.flatnonzero(inputs_in_use(instruments))
    for first in range(0, len(flat), _SYSTEMS_AT_ONCE):
        some = slice(first, first + _SYSTEMS_AT_ONCE)
        systems = _average_rotations(flat[some], ridge)[:, used]
        weights[some, used] = np.linalg.solve(systems[..., used], systems[..., INPUTS:])
    return weights.reshape(*sums.shape[:-1], len(EVENTS))


def _distance_s(time_s: Array, events_s: Array) -> Array:
    padded_s = np.concatenate([[-np.inf], events_s, [np.inf]])
    after = np.searchsorted(padded_s, time_s)
    return np.asarray(np.minimum(time_s - padded_s[after - 1], padded_s[after] - time_s))


@kernel
def _channels(values: Float32Array, gains: Float32Array) -> Float32Array:
    sensors, _, samples = values.shape
    channels = np.empty((sensors, CHANNELS, samples), np.float32)
    width = SMOOTHING_REACH + 1
    padded = np.empty(samples + 2 * SMOOTHING_REACH, np.float32)
    summed = np.empty(samples + SMOOTHING_REACH, np.float32)
    knee, level = np.float32(GYRO_KNEE / GYRO_UNIT), np.float32(GYRO_GAIN)
    for sensor in range(sensors):
        for axis in range(6):  # Two running sums make a triangle.
            source, out = values[sensor, axis], channels[sensor, axis]
            padded[:SMOOTHING_REACH], padded[-SMOOTHING_REACH:] = source[0], source[-1]
            inner = padded[SMOOTHING_REACH:]
            for t in range(samples):
                inner[t] = source[t]
            _sum_runs(padded, summed, np.float32(1))
            unit = ACC_UNIT if axis < 3 else GYRO_UNIT
            _sum_runs(summed, out, np.float32(gains[axis] / (unit * width * width)))
        for first, magnitude in ((0, channels[sensor, 6]), (3, channels[sensor, 7])):
            x, y, z = (
                channels[sensor, first],
                channels[sensor, first + 1],
                channels[sensor, first + 2],
            )
            for t in range(samples):
                magnitude[t] = np.sqrt(x[t] * x[t] + y[t] * y[t] + z[t] * z[t])
            for t in range(samples if first else 0):
                summed[t] = level / np.sqrt(knee * knee + magnitude[t] * magnitude[t])
            for out in (x, y, z):
                for t in range(samples if first else 0):
                    out[t] *= summed[t]
    return channels


@kernel
def _sum_runs(source: Float32Array, out: Float32Array, scale: np.float32) -> None:
    """Fill ``out`` with the scaled sums of each ``SMOOTHING_REACH`` + 1 consecutive values."""
    for t in range(len(out)):
        total = source[t]
        for step in range(1, SMOOTHING_REACH + 1):
            total += source[t + step]
        out[t] = scale * total


@kernel
def _average_rotations(sums: Float32Array, ridge: float) -> Array:
    """Return the (model, input, column) mean products over rotations, with the ridge."""
    means = np.empty(sums.shape)
    for model in range(len(sums)):
        products, mean = sums[model], means[model]
        scale = 1 / max(products[INPUTS - 1, INPUTS - 1], 1e-9)
        for row in range(INPUTS):
            for column in range(_COLUMNS):
                mean[row, column] = products[row, column] * scale * _KEPT[row] * _KEPT[column]
        for r in _VECTOR_STARTS:
            for c in _VECTOR_STARTS:
                third = (products[r, c] + products[r + 1, c + 1] + products[r + 2, c + 2]) / 3
                for i in range(3):
                    for j in range(3):
                        here, across = products[r + i, c + j], products[r + j, c + i]
                        value = _VECTOR_KEPT * (here - across) + _TENSOR_KEPT * (here + across)
                        trace = (i == j) * (1 - _TENSOR_KEPT) * third
                        mean[r + i, c + j] = scale * (value / 2 + trace)
        for row in range(INPUTS):
            mean[row, row] += ridge if row < INPUTS - 1 else 1e-9
    return means
