"""The strides of aligned sensors: the rejection of turns and outliers, and the mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.strides.cycle import NODES
from imuatlas.strides.planar_body import SEGMENT_OF, Place, lowest_places
from imuatlas.types import Array, Mask, Side, Span

MAX_TURN_RAD = np.radians(20)

_STRIDES_S = (0.45, 3.0)
_MAX_DURATION_SHARE, _MAX_DISTANCE_FACTOR, _ALWAYS_TYPICAL = 0.12, 2.0, 0.25
_PRIOR_SD_SHARE, _PRIOR_STRIDES = 0.15, 3


@dataclass(frozen=True)
class SegmentSignals:
    """The sensor readings of one recording at 100 Hz."""

    time_s: Array
    readings: Mapping[Place, Array]
    """(time, 6): acceleration in m/s² and angular velocity in rad/s."""
    usable: Mask
    """(time,): False in gaps and in excluded spans."""
    strides_s: Mapping[Side, Sequence[Span]] = field(default_factory=dict)
    """Each leg's strides, from one initial contact to the next."""

    def resample_stride(self, values: Array, span_s: Span) -> Array:
        """Interpolate (time, channel) values at a stride's nodes, as (node, channel)."""
        at_s = np.linspace(*span_s, NODES, endpoint=False)
        return np.column_stack([np.interp(at_s, self.time_s, column) for column in values.T])


@dataclass(frozen=True)
class StrideSelection:
    """The strides to average, and the numbers that were left out as turns and as outliers."""

    strides: list[tuple[int, Span]]
    """The index of each stride's trial, and its start and end in seconds."""
    turning: int
    unusual: int


def strides_between(signals: SegmentSignals, contacts_s: Array) -> list[Span]:
    """Return the spans between successive contacts that have a plausible duration and no gap."""

    def is_whole(start_s: float, end_s: float) -> bool:
        first, last = np.searchsorted(signals.time_s, [start_s, end_s])
        is_plausible = _STRIDES_S[0] < end_s - start_s < _STRIDES_S[1]
        return is_plausible and bool(signals.usable[first:last].all())

    return [span for span in pairwise(contacts_s.tolist()) if is_whole(*span)]


def select_strides(trials: Sequence[SegmentSignals]) -> StrideSelection:
    """Return one leg's strides without its turns and outliers.

    It is the right leg if that has a sensor. An outlier differs from the most
    central stride in its duration or in its sagittal angular velocity.
    """
    feet = lowest_places(set.intersection(*(set(trial.readings) for trial in trials)))
    if not feet:
        return StrideSelection([], 0, 0)
    candidates = [
        (number, span_s)
        for number, trial in enumerate(trials)
        for span_s in trial.strides_s[SEGMENT_OF[feet[0]][0]]
    ]
    straight = [
        (n, span)
        for n, span in candidates
        if abs(turn_rad(trials[n], feet[0], span)) < MAX_TURN_RAD
    ]
    if not straight:
        return StrideSelection([], len(candidates), 0)
    durations_s = np.array([end_s - start_s for _, (start_s, end_s) in straight])
    rates = np.array(
        [
            np.hstack(
                [trials[n].resample_stride(trials[n].readings[foot][:, 5:], span) for foot in feet]
            )
            for n, span in straight
        ]
    )
    # With few strides, the median of two unlike ones would resemble neither.
    flat = rates.reshape(len(rates), -1)
    median_s = np.quantile(durations_s, 0.5, method="higher")
    has_typical_duration = np.abs(durations_s / median_s - 1) <= _MAX_DURATION_SHARE
    from_median = np.linalg.norm(flat - np.median(flat, axis=0), axis=1)
    central = int(np.where(has_typical_duration, from_median, np.inf).argmin())
    distances = np.linalg.norm(flat - flat[central], axis=1) / np.linalg.norm(flat[central])
    typical = distances <= max(_MAX_DISTANCE_FACTOR * np.percentile(distances, 40), _ALWAYS_TYPICAL)
    typical &= np.abs(durations_s / durations_s[central] - 1) <= _MAX_DURATION_SHARE
    kept = [stride for stride, is_typical in zip(straight, typical, strict=True) if is_typical]
    return StrideSelection(kept, len(candidates) - len(straight), len(straight) - len(kept))


def mean_and_sd(
    trials: Sequence[SegmentSignals], selection: StrideSelection, place: Place
) -> Array:
    """Return a sensor's mean and SD over the selected strides, as (2, node, 6).

    The variance is shrunk towards that of ``assumed_sd``, which counts as three more strides.
    """
    strides = np.array(
        [
            trials[n].resample_stride(trials[n].readings[place], span)
            for n, span in selection.strides
        ]
    )
    mean = strides.mean(axis=0)
    squares = np.sum((strides - mean) ** 2, axis=0) + _PRIOR_STRIDES * assumed_sd(mean) ** 2
    return np.array([mean, np.sqrt(squares / (len(strides) - 1 + _PRIOR_STRIDES))])


def assumed_sd(mean: Array) -> Array:
    """Return a (node, channel) SD to assume: a fixed share of each mean curve's variation."""
    return np.tile(_PRIOR_SD_SHARE * mean.std(axis=0), (len(mean), 1))


def _pitch_and_up(readings: Array) -> tuple[Array, Array]:
    """Return a stride's angle about z since its start, and the (time, 3) vertical in its axes.

    ``readings`` is (time, 6). In axes that do not rotate, the acceleration over a stride averages
    to gravity.
    """
    rate = readings[:, 5] - readings[:, 5].mean()
    pitch = (np.cumsum(rate) - rate / 2) / RATE_HZ
    level = np.mean((readings[:, 0] + 1j * readings[:, 1]) * np.exp(1j * pitch))
    in_plane = level * np.exp(-1j * pitch)
    up = np.column_stack([in_plane.real, in_plane.imag, np.full(len(pitch), readings[:, 2].mean())])
    return pitch, up / np.linalg.norm(up, axis=1, keepdims=True)


def turn_rad(trial: SegmentSignals, place: Place, span_s: Span) -> float:
    """Return the change of heading over a stride."""
    readings = trial.readings[place][slice(*np.searchsorted(trial.time_s, span_s))]
    return float(np.sum(readings[:, 3:] * _pitch_and_up(readings)[1]) / RATE_HZ)
