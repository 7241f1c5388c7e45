"""From a fitted regression to events: the peaks of its pulses, moved by its timing outputs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import resampling_reach
from imuatlas.events.detectors.regression import CHANNELS, SMOOTHING_REACH, TAP_STEP, TAPS, Window
from imuatlas.events.event_times import EventTimes
from imuatlas.runtime.compiled import fused_kernel, kernel
from imuatlas.types import Array, Float32Array, Indices, Mask, Span

FULL_LOOK_AHEAD_S = 2.0
"""The most that is of use. IC and TO use 0.7 s; the events between them wait for both."""

MIN_HEIGHT = 0.2
MIN_RELATIVE_HEIGHT = 0.55
"""Of the previous peak, if that is recent."""
MIN_FIRST_HEIGHT = 0.5
"""While the window still reaches back to before the recording's start."""
# The rest are in samples of 100 Hz.
FULL_WINDOW = 20
"""How far ahead the newest tap lies if the look-ahead allows it."""
FIRST_SAMPLES = FULL_WINDOW + SMOOTHING_REACH
SPACING = 40
"""The least time between two peaks of one kind."""
RECENT = 200
"""For how long a peak counts as recent."""
MAX_PHASE = 170
"""The longest stance or swing."""
MAX_SHIFT = 4
"""The farthest that a timing output moves an event from its peak."""
_IC, _MST, _TO, _MSW = range(4)
_NO_TAPS = (0.0,) * TAPS


@dataclass(frozen=True)
class Plan:
    """How a look-ahead is spent: on the regression's window, and on waiting for a higher peak."""

    window: Window
    confirmation: int
    """For how many samples after it a peak must stay the highest."""
    midpoints: bool
    """Whether MSt and MSw are put midway between IC and TO, which is how they are defined."""
    max_earlier: int = MAX_SHIFT
    """By how many samples an event may be moved to before its peak, which adds to its delay."""

    @classmethod
    def within(cls, look_ahead_s: float, sensor_rate_hz: float) -> Self:
        """Return the plan that makes the most of a look-ahead, of which resampling uses some."""
        samples = look_ahead_s * RATE_HZ - resampling_reach(sensor_rate_hz)
        # A peak may lie half a sample before the sample at which it is found.
        spare = math.floor(samples - 0.5 + 1e-6) - SMOOTHING_REACH
        max_earlier = MAX_SHIFT if spare > FULL_WINDOW + MAX_SHIFT else MAX_SHIFT // 2
        newest = min(FULL_WINDOW, spare - max_earlier - 1)
        waiting = spare - max_earlier - newest
        can_wait = waiting >= 2 * SPACING + MAX_PHASE // 2
        return cls(Window(newest), min(SPACING, waiting), can_wait, max_earlier)

    def delay_s(self, sensor_rate_hz: float) -> float:
        """Return the farthest that it reads past an event that is not placed at a midpoint."""
        samples = self.window.newest + SMOOTHING_REACH + self.confirmation + self.max_earlier
        return (samples + 0.5 + resampling_reach(sensor_rate_hz)) / RATE_HZ

    def detect(
        self,
        time_s: Array,
        channels: Float32Array,
        weights: Float32Array,
        usable: Mask,
        span_s: Span,
    ) -> EventTimes:
        """Return the events in and near a span, numbered 4 × sensor + event.

        ``channels`` are (sensor, channel, time) at the 100 Hz times ``time_s``, and ``weights`` are
        (sensor, input, output). No peak is taken from a sample that is not ``usable``.
        """
        first, last = np.searchsorted(time_s, span_s).tolist()
        first, last = max(first - RECENT, 0), min(last + RECENT, len(time_s))
        taps = np.arange(first + self.window.lags[0], last + self.window.newest)
        series, positions = _detect(
            channels, np.ascontiguousarray(weights), taps.clip(0, len(time_s) - 1),
            usable[first:last], FIRST_SAMPLES - first, self.confirmation, self.max_earlier,
            self.midpoints,
        )  # fmt: skip
        return EventTimes(series, time_s[first] + positions / RATE_HZ)


@kernel
def _detect(
    channels: Float32Array,
    weights: Float32Array,
    taps: Indices,
    usable: Mask,
    settled: int,
    confirmation: int,
    max_earlier: int,
    midpoints: bool,
) -> tuple[Indices, Array]:
    """Return each event's series, 4 × sensor + event, and its position in samples.

    ``taps`` are the samples that are read: consecutive, but repeated beyond the trial's ends.
    Before the position ``settled``, only high peaks count.
    """
    max_peaks = len(usable) // SPACING + 1
    capacity = 8 * max_peaks * len(channels)
    series, positions = np.empty(capacity, np.int64), np.empty(capacity)
    stretch = np.empty((CHANNELS, len(taps)), np.float32)
    pulses = np.empty((4, len(usable)), np.float32)
    inner, before, count = taps[-1] - taps[0] + 1, max((taps == taps[0]).sum() - 1, 0), 0
    for sensor in range(len(channels)):
        for channel in range(CHANNELS):
            source, row = channels[sensor, channel, taps[0] :], stretch[channel, before:]
            stretch[channel, :before], row[inner:] = source[0], source[inner - 1]
            for t in range(inner):
                row[t] = source[t]
        for event in (_IC, _TO):
            _predict(stretch, weights[sensor], event, pulses[event], pulses[event + 1])
        by_event = [_peaks(pulses[event], usable, settled, confirmation) for event in range(4)]
        _shift(by_event[_IC], stretch, weights[sensor, :, 4], max_earlier)
        _shift(by_event[_TO], stretch, weights[sensor, :, 5], max_earlier)
        if midpoints:
            by_event[_MST] = _midway(by_event[_IC], by_event[_TO], by_event[_MST])
            by_event[_MSW] = _midway(by_event[_TO], by_event[_IC], by_event[_MSW])
        for event, peaks in enumerate(by_event):
            series[count : count + len(peaks)] = 4 * sensor + event
            positions[count : count + len(peaks)] = peaks
            count += len(peaks)
    return series[:count], positions[:count]


@fused_kernel
def _predict(
    stretch: Float32Array,
    weights: Float32Array,
    event: int,
    pulse: Float32Array,
    following: Float32Array,
) -> None:
    """Fill in the regression's output for one event and for the following one."""
    pulse[:], following[:] = weights[-1, event], weights[-1, event + 1]
    for channel in range(CHANNELS):
        # As tuples the weights stay in registers, and the loop over time is vectorised.
        first, second = _taps(weights, channel, event), _taps(weights, channel, event + 1)
        if first == second == _NO_TAPS:  # The device lacks this instrument.
            continue
        source = stretch[channel]
        for t in range(len(pulse)):
            total, following_total = pulse[t], following[t]
            for tap in range(TAPS):
                total += first[tap] * source[t + TAP_STEP * tap]
                following_total += second[tap] * source[t + TAP_STEP * tap]
            pulse[t], following[t] = total, following_total


@kernel
def _taps(weights: Float32Array, channel: int, output: int) -> tuple[float, ...]:
    w = weights[channel::CHANNELS, output]
    return w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8]


@kernel
def _shift(peaks: Array, stretch: Float32Array, weights: Float32Array, max_earlier: int) -> None:
    """Move each peak by the timing output, which is interpolated between its two samples."""
    for i in range(len(peaks) if weights.any() else 0):
        t = min(int(peaks[i]), stretch.shape[1] - TAP_STEP * (TAPS - 1) - 2)
        before = after = weights[-1]
        for tap in range(TAPS):
            for channel in range(CHANNELS):
                weight, at = weights[np.uint64(CHANNELS * tap + channel)], t + TAP_STEP * tap
                before += weight * stretch[channel, np.uint64(at)]
                after += weight * stretch[channel, np.uint64(at + 1)]
        shift = before + (peaks[i] - t) * (after - before)
        peaks[i] += min(max(shift, -max_earlier), MAX_SHIFT)


@kernel
def _peaks(pulse: Float32Array, usable: Mask, settled: int, confirmation: int) -> Array:
    """Return the peaks that are the highest nearby and not much lower than the previous one."""
    positions = np.empty(len(pulse) // SPACING + 1)
    count, last, recent, t = 0, -RECENT, 0.0, 0
    while t < len(pulse) - 2:
        t += 1
        height = pulse[np.uint64(t)]  # An unsigned index needs no check for counting from the end.
        if height < MIN_HEIGHT or height < pulse[np.uint64(t + 1)]:
            continue
        if height <= pulse[t - 1] or not usable[t]:
            continue
        if t < settled and height < MIN_FIRST_HEIGHT:
            continue
        if t - last < RECENT and height < MIN_RELATIVE_HEIGHT * recent:
            continue
        is_highest = True
        for near in range(max(t - SPACING, 0), min(t + confirmation + 1, len(pulse))):
            is_highest &= (pulse[np.uint64(near)] <= height) | ~usable[np.uint64(near)]
        if is_highest:
            before, after = pulse[t - 1], pulse[t + 1]
            positions[count] = t + 0.5 * (before - after) / (before - 2.0 * height + after)
            count, last, recent = count + 1, t, min(height, 1.0)
            t += SPACING - 1
    return positions[:count]


@kernel
def _midway(opening: Array, closing: Array, direct: Array) -> Array:
    """Return the middle of each phase, and the regression's own peaks where there is none near."""
    middles, count = np.empty(len(opening)), 0
    for i, j in enumerate(np.searchsorted(closing, opening)):
        following = opening[i + 1] if i + 1 < len(opening) else np.inf
        if j < len(closing) and closing[j] < min(following, opening[i] + MAX_PHASE):
            middles[count], count = (opening[i] + closing[j]) / 2, count + 1
    middles = middles[:count]
    first_near = np.searchsorted(middles, direct - SPACING)
    alone = first_near == np.searchsorted(middles, direct + SPACING)
    return np.sort(np.concatenate((middles, direct[alone])))
