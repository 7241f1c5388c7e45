"""Instants on many sensors at once, and the peak finder that produces them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.compiled import kernel
from imuatlas.terms import Array, Indices, Mask

_SLACK_S = 1e-6  # Window ends fall exactly on samples, and they count as inside.


@dataclass(frozen=True)
class Marks:
    """Pairs of a sensor and a time, sorted by sensor and then by time."""

    sensor: Indices
    time_s: Array

    def where(self, keep: Mask) -> "Marks":
        return Marks(self.sensor[keep], self.time_s[keep])

    def have(self, others: "Marks", *, before_s: float, after_s: float) -> Mask:
        """Return which marks have one of ``others`` on the same sensor within a window."""
        every = np.concatenate([self.time_s, others.time_s, [0.0]])
        lane_s = np.ptp(every) + before_s + after_s + 1  # One lane of a long time axis per sensor.
        own, theirs = (marks.sensor * lane_s + marks.time_s for marks in (self, others))
        first = np.searchsorted(theirs, own - before_s - _SLACK_S)
        return np.asarray(np.searchsorted(theirs, own + after_s + _SLACK_S) > first)


@dataclass(frozen=True)
class Peaks:
    """All local maxima of (sensor, time) signals."""

    marks: Marks
    sample: Indices
    height: Array
    prominent: Mask
    """Those that no higher prominent peak comes too close to."""

    def height_totals(self, samples: Mask, sensors: int) -> Array:
        """Return the sum of heights and their count among some samples, as (2, sensor)."""
        chosen = samples[self.sample]
        sensor = self.marks.sensor[chosen]
        return np.array(
            [np.bincount(sensor, self.height[chosen], sensors), np.bincount(sensor, None, sensors)]
        )

    def above(self, threshold: Array) -> Mask:
        return np.asarray(self.height >= threshold[self.marks.sensor])


def join(parts: Sequence[Marks]) -> Marks:
    sensor = np.concatenate([part.sensor for part in parts])
    time_s = np.concatenate([part.time_s for part in parts])
    order = np.lexsort((time_s, sensor))
    return Marks(sensor[order], time_s[order])


def find_peaks(time_s: Array, signals: Array, usable: Mask, *, min_distance: int) -> Peaks:
    """Find peaks as ``detecta.detect_peaks`` does, leaving out samples that are not usable.

    A peak is only ever suppressed by a higher one, so a height threshold can be applied afterwards
    with the same result. One search therefore serves every fold and variant.
    """
    inner = signals[:, 1:-1]
    sensor, sample = np.nonzero(
        (inner > signals[:, :-2]) & (inner >= signals[:, 2:]) & usable[1:-1]
    )
    sensor, sample = np.ascontiguousarray(sensor), sample + 1
    height = signals[sensor, sample]
    prominent = _suppress(sensor, sample, np.lexsort((-sample, -height)), min_distance)
    return Peaks(Marks(sensor, time_s[sample]), sample, height, prominent)


def falling_crossings(time_s: Array, signals: Array, usable: Mask) -> Marks:
    """Return where signals go from positive to negative, interpolated between samples."""
    sensor, sample = np.nonzero((signals[:, :-1] > 0) & (signals[:, 1:] <= 0) & usable[:-1])
    before, after = signals[sensor, sample], signals[sensor, sample + 1]
    step_s = time_s[sample + 1] - time_s[sample]
    return Marks(np.ascontiguousarray(sensor), time_s[sample] + step_s * before / (before - after))


@kernel
def _suppress(sensor: Indices, sample: Indices, highest_first: Indices, distance: int) -> Mask:
    kept = np.ones(len(sample), dtype=np.bool_)
    for peak in highest_first:
        if kept[peak]:
            for step in (-1, 1):
                near = peak + step
                while (
                    0 <= near < len(sample)
                    and sensor[near] == sensor[peak]
                    and abs(sample[near] - sample[peak]) <= distance
                ):
                    kept[near] = False
                    near += step
    return kept
