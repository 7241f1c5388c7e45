"""From a fitted regression to events: the peaks of its pulses, moved by its timing outputs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import resampling_reach
from imuatlas.events.detectors.regression import (
    CHANNELS,
    INPUTS,
    SMOOTHING_REACH,
    TAP_STEP,
    TAPS,
    Window,
)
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
_WINDOW = TAP_STEP * (TAPS - 1)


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
        series, positions = _detect(
            channels, np.ascontiguousarray(weights), first + self.window.newest - _WINDOW,
            usable[first:last], FIRST_SAMPLES - first, self.confirmation, self.max_earlier,
            self.midpoints,
        )  # fmt: skip
        return EventTimes(series, time_s[first] + positions / RATE_HZ)


@kernel
def _detect(
    channels: Float32Array,
    weights: Float32Array,
    oldest: int,
    usable: Mask,
    settled: int,
    confirmation: int,
    max_earlier: int,
    midpoints: bool,
) -> tuple[Indices, Array]:
    """Return each event's series, 4 × sensor + event, and its position in samples.

    ``oldest`` is the sample of the first position's oldest tap. Beyond the trial's ends its first
    and last sample are repeated. Before the position ``settled``, only high peaks count.
    """
    samples, max_peaks = len(usable), len(usable) // SPACING + 1
    capacity, count = 8 * max_peaks * len(channels), 0
    series, positions = np.empty(capacity, np.int64), np.empty(capacity)
    stretch = np.empty((CHANNELS, samples + _WINDOW), np.float32)
    pulses = np.empty((4, samples), np.float32)
    peaks, counts = np.empty((4, max_peaks)), np.empty(4, np.int64)
    for sensor in range(len(channels)):
        _copy_stretch(channels[sensor], oldest, stretch)
        _predict(stretch, weights[sensor], pulses)
        for event in range(4):
            counts[event] = _peaks(pulses[event], usable, settled, confirmation, peaks[event])
            if event == _IC or event == _TO:  # noqa: SIM109
                output = weights[sensor, :, 4 + event // 2]
                _shift(peaks[event, : counts[event]], stretch, output, samples, max_earlier)
        for event in range(4):
            # Without midpoints, and for IC and TO, there is no phase, which leaves the peaks.
            before, after = (event - 1) % 4, (event + 1) % 4
            phases = counts[before] if midpoints and event % 2 else 0
            opening, closing = peaks[before, :phases], peaks[after, : counts[after]]
            added = midway(opening, closing, peaks[event, : counts[event]], positions[count:])
            for i in range(count, count + added):
                series[i] = 4 * sensor + event
            count += added
    return series[:count], positions[:count]


@kernel
def _copy_stretch(channels: Float32Array, first: int, stretch: Float32Array) -> None:
    samples, length = channels.shape[1], stretch.shape[1]
    start = min(max(-first, 0), length)
    end = max(min(samples - first, length), start)
    for channel in range(CHANNELS):
        source, out = channels[channel, first + start :], stretch[channel, start:end]
        for t in range(start):
            stretch[channel, t] = channels[channel, 0]
        for t in range(len(out)):
            out[t] = source[t]
        for t in range(end, length):
            stretch[channel, t] = channels[channel, samples - 1]


@fused_kernel
def _predict(stretch: Float32Array, weights: Float32Array, pulses: Float32Array) -> None:
    """Fill in the regression's output for the four events."""
    for event in range(4):
        pulse = pulses[event]
        pulse[:] = weights[INPUTS - 1, event]
        for channel in range(CHANNELS):
            signal, gains = stretch[channel], weights[channel : INPUTS - 1 : CHANNELS, event]
            for t in range(len(pulse) if gains.any() else 0):  # A device may lack an instrument.
                total = pulse[t]
                for tap in range(TAPS):
                    total += gains[tap] * signal[t + TAP_STEP * tap]
                pulse[t] = total


@kernel
def _shift(
    peaks: Array, stretch: Float32Array, weights: Float32Array, samples: int, max_earlier: int
) -> None:
    """Move each peak by the timing output, which is interpolated between its two samples."""
    is_trained = False
    for weight in weights:
        is_trained |= weight != 0
    for i in range(len(peaks) if is_trained else 0):
        t = min(int(peaks[i]), samples - 2)
        before = after = weights[INPUTS - 1]
        for tap in range(TAPS):
            at, now, then = np.uint64(t + TAP_STEP * tap), np.float32(0), np.float32(0)
            for channel in range(CHANNELS):
                weight = weights[CHANNELS * tap + channel]
                now += weight * stretch[channel, at]
                then += weight * stretch[channel, at + np.uint64(1)]
            before, after = before + now, after + then
        shift = before + (peaks[i] - t) * (after - before)
        peaks[i] += min(max(shift, -max_earlier), MAX_SHIFT)


@kernel
def _peaks(
    pulse: Float32Array, usable: Mask, settled: int, confirmation: int, positions: Array
) -> int:
    """Find the peaks that are the highest nearby and not much lower than the previous one.

    Return their number.
    """
    count, last, recent, t = 0, -RECENT, 0.0, 1
    while t < len(pulse) - 1:
        peak, height, t = t, pulse[np.uint64(t)], t + 1
        if not (height >= np.float32(MIN_HEIGHT) and pulse[peak - 1] < height >= pulse[peak + 1]):
            continue
        if not usable[peak] or (peak < settled and height < MIN_FIRST_HEIGHT):
            continue
        if peak - last < RECENT and height < MIN_RELATIVE_HEIGHT * recent:
            continue
        higher = False
        for near in range(max(peak - SPACING, 0), min(peak + confirmation + 1, len(pulse))):
            higher |= usable[np.uint64(near)] & (pulse[np.uint64(near)] > height)
        if not higher:
            before, after = pulse[peak - 1], pulse[peak + 1]
            positions[count] = peak + 0.5 * (before - after) / (before - 2.0 * height + after)
            count, last, recent, t = count + 1, peak, min(height, 1.0), peak + SPACING
    return count


@kernel
def midway(opening: Array, closing: Array, direct: Array, out: Array) -> int:
    """Write the middle of each phase, and the regression's own peaks where there is none near.

    All times are in order. Return how many were written.
    """
    count, closes, peak, previous = 0, 0, 0, -np.inf
    for i in range(len(opening) + 1):
        middle = np.inf  # The last round takes the peaks that remain.
        if i < len(opening):
            while closes < len(closing) and closing[closes] < opening[i]:
                closes += 1
            following = opening[i + 1] if i + 1 < len(opening) else np.inf
            if closes == len(closing) or closing[closes] >= min(following, opening[i] + MAX_PHASE):
                continue
            middle = (opening[i] + closing[closes]) / 2
        while peak < len(direct) and direct[peak] < middle:
            if previous < direct[peak] - SPACING and middle >= direct[peak] + SPACING:
                out[count], count = direct[peak], count + 1
            peak += 1
        if i < len(opening):
            out[count], count, previous = middle, count + 1, middle
    return count
