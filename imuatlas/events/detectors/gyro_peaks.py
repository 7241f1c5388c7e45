"""Swings about the flexion axis, with toe-off before each and contact after it.

After Aminian et al. 2002 and Salarian et al. 2004, who time both events at the troughs on either
side of the swing. In motion filtered at 6 Hz those lie some 50 ms too far out, so here an event is
where the signal is half as deep as its trough.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import Detect, Example, Signals, Training, as_batch, as_events
from imuatlas.events.event_times import EventTimes
from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Float32Array, Indices, Instruments, Mask

_SWING_LEVEL, _LOBE_LEVEL = 0.6, 0.3  # Of the RMS.
_MIN_SWING_RAD_S = 0.2
# In samples.
_RISE, _STUMBLE, _TO_TROUGH, _IC_TROUGH, _MAX_PHASE = 50, 20, 25, 15, 220
_IC, _MST, _TO, _MSW = range(4)


@dataclass(frozen=True)
class GyroPeaks:
    """What labs deploy. It finds the flexion axis itself, so it works at any angle."""

    events: Sequence[Event] = EVENTS
    needs: Instruments = "gyroscope"
    look_ahead_s: float = 2.0
    """Mid-stance is known only once the next swing is under way. Contact needs 0.22 s."""
    learns_from: Training = "own signals"

    def fit(self, examples: Sequence[Example]) -> Detect:
        gyro = np.concatenate([as_batch(example.signals)[1][:, 3:] for example in examples], 2)
        axes = fit_axes(gyro, np.ones(gyro.shape[2], dtype=bool))

        def detect(signals: Signals) -> dict[Event, Array]:
            time_s, values = as_batch(signals)
            return as_events(detect_swings(time_s, values[:, 3:], axes))

        return detect


def fit_axes(gyro: Float32Array, training: Mask) -> Array:
    """Return (sensor, 5): the flexion axis, the mean rate about it, and the level of a swing."""
    gyro = np.compress(training, gyro, axis=2)
    mean = gyro.mean(axis=2, keepdims=True)
    gyro -= mean
    variances, directions = np.linalg.eigh(gyro @ gyro.transpose(0, 2, 1) / gyro.shape[2])
    axis, rms = directions[:, :, -1], np.sqrt(np.maximum(variances[:, -1], 0))
    rate = np.ascontiguousarray((axis[:, None] @ gyro)[:, 0])
    axis *= _swing_signs(rate, _LOBE_LEVEL * rms)[:, None]
    level = np.maximum(_SWING_LEVEL * rms, _MIN_SWING_RAD_S)
    return np.column_stack([axis, np.sum(axis * mean[:, :, 0], axis=1), level]).astype(float)


def detect_swings(time_s: Array, gyro: Float32Array, axes: Array) -> EventTimes:
    """Return the events of (sensor, 3, time) rates at 100 Hz, numbered 4 × sensor + event."""
    rate = (axes[:, None, :3].astype(np.float32) @ gyro)[:, 0]
    lanes, places = _events(np.ascontiguousarray(rate), axes[:, 3].copy(), axes[:, 4].copy())
    return EventTimes(lanes, time_s[0] + places / RATE_HZ)


@kernel
def _swing_signs(rate: Float32Array, levels: Float32Array) -> Float32Array:
    """The swing covers in one fast sweep what the stance takes back slowly or in two parts."""
    signs = np.ones(len(rate), np.float32)
    for sensor in range(len(rate)):
        best = 0.0
        for sign in (1, -1):
            area = total = squares = 0.0
            for value in rate[sensor]:
                excess = sign * value - levels[sensor]
                if excess > 0:
                    squares += excess * (2 * area + excess)
                    area, total = area + excess, total + excess
                else:
                    area = 0.0
            if squares > best * total:
                best, signs[sensor] = squares / total, sign
    return signs


@kernel
def _events(rate: Float32Array, means: Array, levels: Array) -> tuple[Indices, Array]:
    samples = rate.shape[1]
    most = samples // _STUMBLE + 2
    lanes, places = np.empty(4 * most * len(rate), np.int64), np.empty(4 * most * len(rate))
    count, swings = 0, np.empty((most, 4))
    smooth = np.empty(samples)
    for sensor in range(len(rate)):
        raw = rate[sensor]
        for t in range(samples):
            near = raw[max(t - 1, 0)] + 2 * raw[t] + raw[min(t + 1, samples - 1)]
            smooth[t] = near / 4 - means[sensor]
        found = _swings(smooth, levels[sensor], swings)
        for event in range(4):
            for place in swings[:found, event]:
                if np.isfinite(place):
                    lanes[count], places[count] = 4 * sensor + event, place
                    count += 1
    return lanes[:count], places[:count]


@kernel
def _swings(rate: Array, level: float, swings: Array) -> int:
    """Fill in each swing's events, in samples and NaN where unseen, and return their number."""
    count, t, contact = 0, 0, np.nan
    while t < len(rate):
        if rate[t] < level:
            t += 1
            continue
        start = end = t
        while start >= max(t - _RISE, 0) and rate[start] > 0:
            start -= 1
        while end < len(rate) and (rate[end] > 0 or rate[end : end + _STUMBLE].max() >= level):
            end += 1
        off = _half_depth(rate, start, -1, _TO_TROUGH)
        swings[count, _MST] = (contact + off) / 2 if 0 < off - contact < _MAX_PHASE else np.nan
        contact = _half_depth(rate, end, 1, _IC_TROUGH)
        swings[count, _MSW] = (off + contact) / 2 if contact - off < _MAX_PHASE else np.nan
        is_new = count == 0 or not off <= swings[count - 1, _IC]
        swings[count, _TO], swings[count, _IC] = off if is_new else np.nan, contact
        count, t = count + 1, end + _STUMBLE
    return count


@kernel
def _half_depth(rate: Array, first: int, step: int, reach: int) -> float:
    """Go out from a swing's edge to where the rate is half as low as the trough there."""
    if not 0 <= first < len(rate) or rate[first] > 0:
        return np.nan
    last = min(max(first + step * reach, 0), len(rate) - 1)
    half = rate[min(first, last) : max(first, last) + 1].min() / 2
    t = first
    while rate[t] > half:
        t += step
    return float(t - step * (half - rate[t]) / (rate[t - step] - rate[t]))
