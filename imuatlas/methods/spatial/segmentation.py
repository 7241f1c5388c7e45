"""Strides from one mid-stance to the next, found in one sensor's signals without a template.

A leg's segment pitches forward in each swing and back in each stance, however slow or impaired the
gait. The trunk rises and falls twice in a stride.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.runtime.compiled import fused_kernel, kernel
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import GRAVITY_M_S2, Array, Float32Array, Indices, Mask, Segment

# In samples of 100 Hz.
_SMOOTHING, _LEVEL_WINDOW, _LONG_RECORDING = 9, 300, 400
_LONGEST_SWING, _LONGEST_STANCE, _LONGEST_STEP = 150, 250, 150
_MATCH_REACH, _MAX_SHIFT = 30, 25
# A reversal must exceed what the root mean square rate sweeps in this time, and the least angle.
_REVERSAL_S, _LEAST_SWING_RAD, _LEAST_RATE_RAD_S = 0.12, 0.08, 0.25
_LEAST_STEP_M_S = 0.03
_STANCE_IN_SWINGS = 1.6  # Where the recording or the walk ends within a stance.
_EDGE = 4
_LONGEST_RUNNING_STANCE, _RUNNING_EXCESS_M_S2 = 60, 7.5
_RAD_S_PER_M_S2 = 0.2  # How acceleration counts beside rotation in judging stillness.


@dataclass(frozen=True)
class Strides:
    """The strides of some sensors, sorted by sensor and time. Positions are samples of 100 Hz."""

    sensor: Indices
    first: Indices
    last: Indices
    period: Indices
    """The lag at which the signal repeats. A still foot's mid-stance is too vague to give it."""

    def where(self, keep: Mask | Indices) -> "Strides":
        """Return some of the strides."""
        return Strides(*(values[keep] for values in vars(self).values()))


def find_strides(values: Float32Array, segment: Segment) -> Strides:
    """Return the strides in (sensor, 6, time) signals at 100 Hz, in a right segment's axes."""
    if spans := SEGMENTS[segment].mid_stance_spans:
        rate = _smoothed(values[:, 5])
        if rate.shape[1] > _LONG_RECORDING:  # In a short one, the mean is a swing's, not a bias.
            rate -= rate.mean(axis=1, keepdims=True)
        force = np.sqrt(np.einsum("sit,sit->st", values[:, :3], values[:, :3]))
        excess = _smoothed(np.abs(force - GRAVITY_M_S2))
        found = _between_swings(rate, _level(rate), excess, np.array(spans))
    else:
        acc = _smoothed(values[:, 1])
        acc -= scipy.ndimage.uniform_filter1d(acc, _LONGEST_STEP, mode="reflect")
        found = _every_second_step(acc, _level(acc))
    return Strides(*np.ascontiguousarray(found.T))


def _smoothed(signals: Float32Array) -> Float32Array:
    return np.asarray(scipy.ndimage.uniform_filter1d(signals, _SMOOTHING, mode="nearest"))


def _level(signals: Float32Array) -> Float32Array:
    squares = scipy.ndimage.uniform_filter1d(signals**2, _LEVEL_WINDOW, mode="reflect")
    return np.asarray(np.sqrt(squares.clip(0)))


@kernel
def _between_swings(
    rate: Float32Array, level: Float32Array, excess: Float32Array, spans: Array
) -> Indices:
    """Return a row for each swing that has a mid-stance on either side."""
    samples = rate.shape[1]
    found, count = np.empty((len(rate) * (samples // 10 + 1), 4), np.int64), 0
    for sensor in range(len(rate)):
        signal = rate[sensor]
        swings = _rises(signal, level[sensor], _REVERSAL_S, _LEAST_SWING_RAD)
        for k in range(len(swings)):
            start, end = swings[k]
            if start == 0 or end - start > _LONGEST_SWING:
                continue
            usual = min(int(_STANCE_IN_SWINGS * (end - start)), _LONGEST_STANCE)
            before = swings[k - 1, 1] if k else -_LONGEST_STANCE
            after = swings[k + 1, 0] if k + 1 < len(swings) else samples + _LONGEST_STANCE
            before = before if start - before < _LONGEST_STANCE else start - usual
            after = after if after - end < _LONGEST_STANCE else end + usual
            first = _mid_stance(signal, excess[sensor], before, start, spans)
            last = _mid_stance(signal, excess[sensor], end, after, spans)
            if first >= 0 and last >= 0:
                found[count] = sensor, first, last, _period(signal, first, last)
                count += 1
    return found[:count]


@kernel
def _every_second_step(acc: Float32Array, level: Float32Array) -> Indices:
    """Return a row for each stride. The vertical velocity rises once in each step."""
    found, count = np.empty((len(acc) * (acc.shape[1] // 10 + 1), 4), np.int64), 0
    for sensor in range(len(acc)):
        steps, k = _rises(acc[sensor], level[sensor], 0.5 * _REVERSAL_S, _LEAST_STEP_M_S), 0
        while k + 2 < len(steps):
            first, middle, last = steps[k, 1], steps[k + 1, 1], steps[k + 2, 1]
            if max(middle - first, last - middle) < _LONGEST_STEP:
                found[count] = sensor, first, last, _period(acc[sensor], first, last)
                count, k = count + 1, k + 1
            k += 1
    return found[:count]


@kernel
def _rises(rate: Float32Array, level: Float32Array, reversal_s: float, least: float) -> Indices:
    """Return the (rise, 2) start and end of each rise of a rate's integral, ignoring small dips.

    A rise spans the samples that are fast, so a foot that then creeps down to the floor, or a
    sensor's drift, does not lengthen it.
    """
    rises, count = np.empty((len(rate) // 10 + 1, 2), np.int64), 0
    total, extreme, start, end, is_rising = 0.0, 0.0, 0, 0, False
    for t in range(len(rate)):
        is_fast = rate[t] > max(0.1 * level[t], _LEAST_RATE_RAD_S)
        if is_fast or rate[t] < 0:
            total += rate[t] / RATE_HZ
        reversal = max(reversal_s * level[t], least)
        if is_rising:
            if total > extreme:
                extreme, end = total, t
            elif total < extreme - reversal or t - end > _LONGEST_SWING // 3:
                rises[count] = start, end
                count, extreme, start, is_rising = min(count + 1, len(rises) - 1), total, t, False
        elif total <= extreme or t - start > _LONGEST_SWING:
            extreme, start = total, t
        elif total > extreme + reversal:
            extreme, end, is_rising = total, t, True
    if is_rising:
        rises[count] = start, end
    return rises[: count + is_rising]


@kernel
def _mid_stance(
    rate: Float32Array, excess: Float32Array, start: int, end: int, spans: Array
) -> int:
    """Return a stance's stillest sample, or −1 if that is not recorded.

    ``excess`` is how far the specific force is from gravity.
    """
    is_run = end - start < _LONGEST_RUNNING_STANCE
    is_run &= excess[max(start, 0) : max(end, 1)].mean() > _RUNNING_EXCESS_M_S2
    early, late = spans[int(is_run)]
    first = max(int(start + early * (end - start)), _EDGE)
    last = min(int(start + late * (end - start)), len(rate) - 1 - _EDGE)
    best, least = -1, np.inf
    for t in range(first, last + 1):
        turning = (abs(rate[t - _EDGE]) + abs(rate[t]) + abs(rate[t + _EDGE])) / 3
        if turning + _RAD_S_PER_M_S2 * excess[t] < least:
            best, least = t, turning + _RAD_S_PER_M_S2 * excess[t]
    return best


@fused_kernel
def _period(signal: Float32Array, first: int, last: int) -> int:
    """Return the lag near ``last − first`` at which the signal around ``first`` repeats best."""
    reach, shift = _MATCH_REACH, min(_MAX_SHIFT, (last - first) // 4)
    best, least = last - first, np.inf
    for lag in range(last - first - shift, last - first + shift + 1):
        low, high = max(first - reach, 0), min(first + reach, len(signal) - lag)
        here, there, squares = signal[low:high], signal[low + lag : high + lag], np.float32(0)
        for t in range(high - low):
            squares += (here[t] - there[t]) ** 2
        if high - low >= reach // 2 and squares / (high - low) < least:
            best, least = lag, np.float64(squares / (high - low))
    return best
