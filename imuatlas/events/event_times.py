"""Event times of many sensors at once, and the peaks and zero crossings that give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Indices, Mask

_SLACK_S = 1e-6  # Window ends fall exactly on samples, and they count as inside.


@dataclass(frozen=True)
class EventTimes:
    """Pairs of a sensor and a time, sorted by sensor and then by time."""

    sensor: Indices
    time_s: Array

    @classmethod
    def of(cls, times_s: Sequence[Array]) -> "EventTimes":
        """Return the events of several sensors, given each sensor's sorted times."""
        sensor = np.repeat(np.arange(len(times_s)), [len(series_s) for series_s in times_s])
        return cls(sensor, np.concatenate([np.empty(0), *times_s]))

    def where(self, keep: Mask | slice) -> "EventTimes":
        """Return the events that a mask or a slice selects."""
        kept = keep if isinstance(keep, slice) else np.flatnonzero(keep)
        return EventTimes(self.sensor[kept], self.time_s[kept])

    def split(self, kind: Indices, kinds: int) -> list["EventTimes"]:
        """Return the events of each kind, given each event's. A negative kind is left out."""
        sensor, time_s, starts = _by_kind(self.sensor, self.time_s, kind, kinds)
        return [EventTimes(sensor[a:b], time_s[a:b]) for a, b in pairwise(starts.tolist())]

    def starts(self, sensors: int) -> Indices:
        """Return the index at which each sensor's events begin, and then their total number."""
        return np.searchsorted(self.sensor, np.arange(sensors + 1))

    def take(self, sensors: Indices) -> "EventTimes":
        """Return the events of some sensors, which may repeat, numbered in the order given."""
        starts = self.starts(int(sensors.max(initial=0)) + 1)
        counts = np.diff(starts)[sensors]
        shifts = np.repeat(starts[sensors] - (np.cumsum(counts) - counts), counts)
        sensor = np.repeat(np.arange(len(sensors)), counts)
        return EventTimes(sensor, self.time_s[np.arange(len(sensor)) + shifts])

    def by_event(self) -> dict[Event, "EventTimes"]:
        """Split events whose ``sensor`` is 4 × sensor + the event's index in ``EVENTS``."""
        parts = EventTimes(self.sensor >> 2, self.time_s).split(self.sensor & 3, len(EVENTS))
        return dict(zip(EVENTS, parts, strict=True))


@dataclass(frozen=True)
class Peaks:
    """All local maxima of (sensor, time) signals."""

    times: EventTimes
    sample: Indices
    height: Array
    prominent: Mask
    """Those that no higher prominent peak comes too close to."""

    def highest_near(self, times: EventTimes, *, before_s: float, after_s: float) -> Array:
        """Return the height of the same sensor's highest peak around each of ``times``, or −∞."""
        peaks = self.times.sensor, self.times.time_s, self.height
        return _highest(times.sensor, times.time_s, *peaks, before_s + _SLACK_S, after_s + _SLACK_S)


def merge_sorted(parts: Sequence[EventTimes]) -> tuple[EventTimes, Indices]:
    """Return the events of all parts in order, and each one's index in their concatenation."""
    sensor = np.concatenate([part.sensor for part in parts])
    time_s = np.concatenate([part.time_s for part in parts])
    starts = np.cumsum([0, *(len(part.sensor) for part in parts)])
    order = _merged(sensor, time_s, starts, int(sensor.max(initial=-1)) + 1)
    return EventTimes(sensor[order], time_s[order]), order


def find_peaks(
    time_s: Array, signals: Array, usable: Mask, *, min_distance: int, sign: float = 1.0
) -> Peaks:
    """Find peaks as ``detecta.detect_peaks`` does, leaving out samples that are not usable.

    With a ``sign`` of −1 they are those of the negated signals. A peak is only ever suppressed by a
    higher one, so a height threshold can be applied afterwards with the same result. One search
    therefore serves every fold and variant.
    """
    sensor, sample, height = _maxima(np.ascontiguousarray(signals, float), usable, float(sign))
    prominent = _prominent(sensor, sample, height, min_distance)
    return Peaks(EventTimes(sensor, time_s[sample]), sample, height, prominent)


def falling_crossings(time_s: Array, signals: Array, usable: Mask) -> EventTimes:
    """Return where signals go from positive to negative, interpolated between samples."""
    positive = signals > 0
    falls = positive[:, :-1] & ~positive[:, 1:] & usable[:-1]
    sensor, sample = np.divmod(np.flatnonzero(falls), falls.shape[1])
    before, after = signals[sensor, sample], signals[sensor, sample + 1]
    step_s = time_s[sample + 1] - time_s[sample]
    return EventTimes(sensor, time_s[sample] + step_s * before / (before - after))


@kernel
def _maxima(signals: Array, usable: Mask, sign: float) -> tuple[Indices, Indices, Array]:
    """Return the sensor, sample and height of every local maximum of the signals times a sign."""
    samples, count = signals.shape[1], 0
    sensor = np.empty(len(signals) * (samples // 2), np.int64)
    sample, height = np.empty_like(sensor), np.empty(len(sensor))
    for s in range(len(signals)):
        for t in range(1, samples - 1):
            here = sign * signals[s, t]
            if sign * signals[s, t - 1] < here >= sign * signals[s, t + 1] and usable[t]:
                sensor[count], sample[count], height[count] = s, t, here
                count += 1
    return sensor[:count], sample[:count], height[:count]


@kernel
def _by_kind(
    sensor: Indices, time_s: Array, kind: Indices, kinds: int
) -> tuple[Indices, Array, Indices]:
    """Sort events by their kind, and return them with the index at which each kind starts."""
    starts = np.zeros(kinds + 2, np.int64)  # The first place counts those that are left out.
    for each in kind:
        starts[each + 2] += 1
    free = np.cumsum(starts)
    starts = free[1:].copy()
    sorted_sensor, sorted_s = np.empty_like(sensor), np.empty_like(time_s)
    for i, each in enumerate(kind):
        at = free[each + 1]
        sorted_sensor[at], sorted_s[at], free[each + 1] = sensor[i], time_s[i], at + 1
    return sorted_sensor, sorted_s, starts


@kernel
def _merged(sensor: Indices, time_s: Array, starts: Indices, sensors: int) -> Indices:
    """Return the order that merges sorted runs. Of equal events, the earlier run's comes first."""
    order, heads, count = np.empty(len(sensor), np.int64), starts[:-1].copy(), 0
    head_s = np.empty(len(heads))
    for current in range(sensors):
        for run, head in enumerate(heads):
            head_s[run] = (
                time_s[head] if head < starts[run + 1] and sensor[head] == current else np.inf
            )
        while True:
            run, earliest_s = 0, head_s[0]
            for other in range(1, len(heads)):
                if head_s[other] < earliest_s:
                    run, earliest_s = other, head_s[other]
            if earliest_s == np.inf:
                break
            order[count], count, head = heads[run], count + 1, heads[run] + 1
            heads[run] = head
            head_s[run] = (
                time_s[head] if head < starts[run + 1] and sensor[head] == current else np.inf
            )
    return order


@kernel
def _prominent(sensor: Indices, sample: Indices, height: Array, distance: int) -> Mask:
    """Keep the peaks that going from the highest down would keep, without sorting them."""
    kept = np.zeros(len(sample), dtype=np.bool_)
    settled = np.zeros(len(sample), dtype=np.bool_)
    pending = np.empty(len(sample), dtype=np.int64)
    for start in range(len(sample)):
        pending[0], depth = start, 0
        while depth >= 0:
            peak = highest = pending[depth]
            if settled[peak]:
                depth -= 1
                continue
            first = last = peak
            its_sensor, at = sensor[peak], sample[peak]
            while first and sensor[first - 1] == its_sensor and at - sample[first - 1] <= distance:
                first -= 1
            while (
                last + 1 < len(sample)
                and sensor[last + 1] == its_sensor
                and sample[last + 1] - at <= distance
            ):
                last += 1
            for near in range(first, last + 1):  # Of equal peaks, the later one wins.
                if not settled[near] and (height[near], near) > (height[highest], highest):
                    highest = near
            if highest == peak:
                kept[peak], settled[first : last + 1] = True, True
            else:
                depth += 1
                pending[depth] = highest
    return kept


@kernel
def _highest(
    sensor: Indices,
    time_s: Array,
    peak_sensor: Indices,
    peak_s: Array,
    height: Array,
    before_s: float,
    after_s: float,
) -> Array:
    highest = np.full(len(sensor), -np.inf)
    first = 0
    for i in range(len(sensor)):
        opens, closes = (sensor[i], time_s[i] - before_s), (sensor[i], time_s[i] + after_s)
        while first < len(height) and (peak_sensor[first], peak_s[first]) < opens:
            first += 1
        peak = first
        while peak < len(height) and (peak_sensor[peak], peak_s[peak]) < closes:
            highest[i] = max(highest[i], height[peak])
            peak += 1
    return highest
