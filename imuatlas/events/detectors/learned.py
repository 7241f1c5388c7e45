"""The detector that learns from reference events: a regression, and a peak of what it predicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import Detect, Example, Signals, Training, as_batch, as_events
from imuatlas.events.detectors.regression import CHANNELS, SMOOTHING_REACH, TAP_STEP, TAPS, Window
from imuatlas.events.event_times import EventTimes
from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Float32Array, Indices, Instruments, Mask, Span

FULL_LOOK_AHEAD_S = 2.0
"""All that it can use. Contact and toe-off need 0.63 s; the events between them wait for both."""

_FLOOR, _SHARE_OF_RECENT = 0.2, 0.55
# In samples.
_FULL_WINDOW, _SPACING, _RECENT, _MAX_PHASE = 20, 40, 200, 180
_IC, _MST, _TO, _MSW = range(4)


@dataclass(frozen=True)
class Learned:
    """``learned`` with the wearer's own events, or ``learned-population`` with other people's."""

    learns_from: Training = "own events"
    needs: Instruments = "both"
    look_ahead_s: float = FULL_LOOK_AHEAD_S
    events: Sequence[Event] = EVENTS

    def fit(self, examples: Sequence[Example]) -> Detect:
        plan = self.plan(examples[0].signals.rate_hz)
        sums = []
        for example in examples:
            time_s, channels = self._channels(example.signals)
            everything = np.ones((1, len(time_s)), dtype=bool)
            sums.append(
                regression.sum_products(time_s, channels, example.events, plan.window, everything)
            )
        weights = regression.solve(np.sum(sums, axis=0)[:, 0])

        def detect(signals: Signals) -> dict[Event, Array]:
            time_s, channels = self._channels(signals)
            usable = np.ones(len(time_s), dtype=bool)
            return as_events(plan.detect(time_s, channels, weights, usable, (-np.inf, np.inf)))

        return detect

    def plan(self, sensor_rate_hz: float) -> "Plan":
        """Share the look-ahead out between the regression and the confirmation of a peak."""
        # Going to 100 Hz reads one sample ahead, and a peak may lie half a sample before its own.
        is_resampled = not math.isclose(sensor_rate_hz, RATE_HZ, rel_tol=1e-6)
        resampling = max(1, RATE_HZ / sensor_rate_hz) if is_resampled else 0
        spare = math.floor(self.look_ahead_s * RATE_HZ - resampling - 0.5 + 1e-6) - SMOOTHING_REACH
        newest = min(_FULL_WINDOW, spare - 1)
        can_wait = spare - newest >= 2 * _SPACING + _MAX_PHASE // 2
        return Plan(Window(newest), min(_SPACING, spare - newest), can_wait)

    def _channels(self, signals: Signals) -> tuple[Array, Float32Array]:
        time_s, values = as_batch(signals)
        return time_s, regression.channels_of(values, signals.side, self.needs)


@dataclass(frozen=True)
class Plan:
    window: Window
    confirmation: int
    """For how many samples after it a peak must stay the highest."""
    midpoints: bool
    """Whether MSt and MSw are put midway between IC and TO, which is how they are defined."""

    def detect(
        self,
        time_s: Array,
        channels: Float32Array,
        weights: Float32Array,
        usable: Mask,
        span_s: Span,
    ) -> EventTimes:
        """Return the events in and near a span, numbered 4 × sensor + event."""
        first, last = np.searchsorted(time_s, span_s).tolist()
        first, last = max(first - _RECENT, 0), min(last + _RECENT, len(time_s))
        taps = np.arange(first + self.window.lags[0], last + self.window.newest)
        lanes, places = _detect(
            channels, np.ascontiguousarray(weights), taps.clip(0, len(time_s) - 1),
            usable[first:last], self.confirmation, self.midpoints,
        )  # fmt: skip
        return EventTimes(lanes, time_s[first] + places / RATE_HZ)


@kernel
def _detect(
    channels: Float32Array,
    weights: Float32Array,
    taps: Indices,
    usable: Mask,
    confirmation: int,
    midpoints: bool,
) -> tuple[Indices, Array]:
    """``taps`` are the samples that are read: consecutive, but repeated beyond the trial's ends."""
    most = len(usable) // _SPACING + 1
    lanes, places = np.empty(8 * most * len(channels), np.int64), np.empty(8 * most * len(channels))
    stretch, bump = np.empty((CHANNELS, len(taps)), np.float32), np.empty(len(usable), np.float32)
    inner, before, count = taps[-1] - taps[0] + 1, max((taps == taps[0]).sum() - 1, 0), 0
    for sensor in range(len(channels)):
        for channel in range(CHANNELS):
            source, row = channels[sensor, channel, taps[0] :], stretch[channel, before:]
            stretch[channel, :before], row[inner:] = source[0], source[inner - 1]
            for t in range(inner):
                row[t] = source[t]
        found = [
            _peaks(_predict(stretch, weights[sensor, :, event], bump), usable, confirmation)
            for event in range(4)
        ]
        if midpoints:
            found[_MST] = _midway(found[_IC], found[_TO], found[_MST])
            found[_MSW] = _midway(found[_TO], found[_IC], found[_MSW])
        for event, own in enumerate(found):
            lanes[count : count + len(own)], places[count : count + len(own)] = (
                4 * sensor + event,
                own,
            )
            count += len(own)
    return lanes[:count], places[:count]


@kernel
def _predict(stretch: Float32Array, weights: Float32Array, bump: Float32Array) -> Float32Array:
    bump[:] = weights[-1]
    for channel in range(CHANNELS):
        source, w = stretch[channel], weights[channel::CHANNELS]
        # As a tuple the weights stay in registers, and the loop over time is vectorised.
        taps = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8]
        for t in range(len(bump)):
            total = bump[t]
            for tap in range(TAPS):
                total += taps[tap] * source[t + TAP_STEP * tap]
            bump[t] = total
    return bump


@kernel
def _peaks(bump: Float32Array, usable: Mask, confirmation: int) -> Array:
    """Keep a peak that tops its neighbourhood and is not dwarfed by that of the last stride."""
    places = np.empty(len(bump) // _SPACING + 1)
    count, last, recent, t = 0, -_RECENT, 0.0, 0
    while t < len(bump) - 2:
        t += 1
        height = bump[t]
        if height < _FLOOR or height <= bump[t - 1] or height < bump[t + 1] or not usable[t]:
            continue
        if t - last < _RECENT and height < _SHARE_OF_RECENT * recent:
            continue
        is_highest = True
        for near in range(max(t - _SPACING, 0), min(t + confirmation + 1, len(bump))):
            is_highest &= (bump[near] <= height) | ~usable[near]
        if is_highest:
            before, after = bump[t - 1], bump[t + 1]
            places[count] = t + 0.5 * (before - after) / (before - 2.0 * height + after)
            count, last, recent = count + 1, t, min(height, 1.0)
            t += _SPACING - 1
    return places[:count]


@kernel
def _midway(opening: Array, closing: Array, direct: Array) -> Array:
    """Return the middle of each phase, and the regression's own peaks where there is none near."""
    middles, count = np.empty(len(opening)), 0
    for i, j in enumerate(np.searchsorted(closing, opening)):
        following = opening[i + 1] if i + 1 < len(opening) else np.inf
        if j < len(closing) and closing[j] < min(following, opening[i] + _MAX_PHASE):
            middles[count], count = (opening[i] + closing[j]) / 2, count + 1
    middles = middles[:count]
    alone = np.searchsorted(middles, direct - _SPACING) == np.searchsorted(
        middles, direct + _SPACING
    )
    return np.sort(np.concatenate((middles, direct[alone])))
