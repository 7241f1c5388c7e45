"""Operations on evenly sampled signals. Time is the first axis."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import scipy  # Its subpackages load on first use; most child processes never need the slow ones.

from imuatlas.types import Array, Indices, Mask, Span


def lowpass(values: Array, rate_hz: float, cutoff_hz: float) -> Array:
    """Filter with a second-order Butterworth, forward and backward so that nothing is delayed.

    The ends are extended by point reflection, which keeps their value and slope: overground trials
    are often a single stride, and all of it is needed.
    """
    if cutoff_hz >= rate_hz / 2 or len(values) < 3:
        return values
    padding = min(len(values) - 1, round(3 * rate_hz / cutoff_hz))
    sections, signals = _butterworth(cutoff_hz / rate_hz), np.asarray(values, float)
    return np.ascontiguousarray(scipy.signal.sosfiltfilt(sections, signals, 0, padlen=padding))


@lru_cache
def _butterworth(cycles_per_sample: float) -> Array:
    return np.asarray(scipy.signal.butter(2, cycles_per_sample, fs=1, output="sos"))


def remaining_cutoff_hz(applied_hz: float, wanted_hz: float) -> float:
    """Return the cut-off of a second ``lowpass`` that makes two passes act like one at a lower one.

    A pass has the gain 1 / (1 + (f / cut-off)⁴), so in the pass band the inverse fourth powers of
    the cut-offs add up. The result is infinite if no more filtering is needed.
    """
    return float((wanted_hz**-4 - applied_hz**-4) ** -0.25) if wanted_hz < applied_hz else np.inf


def runs(mask: Mask) -> Indices:
    """Return the start and the exclusive end of every run of true values, as (run, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def spans_of(mask: Mask, time_s: Array, *, margin_s: float = 0.0) -> list[Span]:
    """Return the runs of ``mask`` as spans, widened by a margin and kept within the recording."""
    return merge_spans(
        (max(time_s[start] - margin_s, time_s[0]), min(time_s[end - 1] + margin_s, time_s[-1]))
        for start, end in runs(mask)
    )


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Return spans in order of time, with those that overlap or touch joined into one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], float(end)))
        else:
            merged.append((float(start), float(end)))
    return merged


def overlaps(start_s: Array, end_s: Array, spans: Iterable[Span]) -> Mask:
    """Return which of the intervals touch any of the spans."""
    touching = np.zeros(len(start_s), dtype=bool)
    for first, last in spans:
        touching |= (end_s >= first) & (start_s <= last)
    return touching


def within(time_s: Array, spans: Iterable[Span]) -> Mask:
    """Return which of the times lie in any of the spans, ends included."""
    return overlaps(time_s, time_s, spans)


def crossing_time(time_s: Array, values: Array, before: int, level: float = 0.0) -> float:
    """Return when ``values`` passes ``level`` between sample ``before`` and the next."""
    share = (level - values[before]) / (values[before + 1] - values[before])
    return float(time_s[before] + share * (time_s[before + 1] - time_s[before]))


def interpolate_periodic(
    time_s: Array, values: Array, at_s: Array, period_s: float, edge_s: float = 0.0
) -> Array:
    """Interpolate (time, channel) values at ``at_s``, extending them periodically.

    A time outside the recording takes the value one period further in. Up to ``edge_s`` at each end
    counts as outside too, because a filter distorts the ends.
    """
    edge_s = float(np.clip((time_s[-1] - time_s[0] - period_s) / 2, 0, edge_s))
    inward = (at_s < time_s[0] + edge_s).astype(int) - (at_s > time_s[-1] - edge_s)
    return np.column_stack([np.interp(at_s + period_s * inward, time_s, c) for c in values.T])


def bridge_gaps(values: Array) -> Array:
    """Return (time, channel) values with NaN replaced linearly; all-NaN channels stay NaN."""
    bridged = values.copy()
    index = np.arange(len(values))
    for channel in bridged.T:
        known = np.isfinite(channel)
        if known.any():
            channel[~known] = np.interp(index[~known], index[known], channel[known])
    return bridged
