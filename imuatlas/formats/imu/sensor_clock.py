"""A sensor's own clock, from stamps that say only when its samples arrived.

A radio link delivers samples in packets, late by a varying time, and may lose some. So the stamp
less the row's number of periods hovers above a floor, and that floor rises where samples were lost.
"""

import numpy as np
import scipy

from imuatlas.types import Array, Indices, Mask

_BUNCHED_STEP, _BUNCHED_SHARE = 0.35, 0.15  # Of a period; and of the rows.
_CATCHING_UP_S, _DRIFT_S, _LEAST_PACKETS = 2.0, 10.0, 4
_STRAY_ROWS, _STRAY_S = 2, 10.0


def mean_step(stamps: Array) -> float:
    """Return the usual time from row to row, which neither packets nor pauses change."""
    steps = np.diff(stamps)
    if np.mean(steps == 0) > _BUNCHED_SHARE:  # Only whole packets tell it.
        starts = np.flatnonzero(np.diff(stamps, prepend=-np.inf) > 0)
        lag = min(max(len(starts) // 4, 1), 8)
        per_row = (stamps[starts[lag:]] - stamps[starts[:-lag]]) / (starts[lag:] - starts[:-lag])
    else:
        lag = min(max(len(steps) // 8, 1), 50)
        per_row = (stamps[lag:] - stamps[:-lag]) / lag
    return float(np.median(per_row[per_row > 0]))


def is_bunched(time_s: Array, step_s: float) -> bool:
    """Return whether many rows share a stamp, or nearly."""
    return bool(np.mean(np.diff(time_s) < _BUNCHED_STEP * step_s) > _BUNCHED_SHARE)


def stray_stamps(time_s: Array) -> Mask:
    """Return which rows lie far from all those around them, alone or in pairs."""
    if len(time_s) < 10 * _STRAY_ROWS:
        return np.zeros(len(time_s), bool)
    around_s = scipy.ndimage.median_filter(time_s, 4 * _STRAY_ROWS + 1, mode="mirror")
    reach_s = max(_STRAY_S, 10 * float(np.median(np.diff(time_s))))
    return np.asarray(np.abs(time_s - around_s) > reach_s)


def sampling_times(time_s: Array, counts: Array, step_s: float) -> Array:
    """Return when each row was sampled, given its stamp and the number of samples before it.

    A packet's stamp is taken as the time of its first sample.
    """
    first = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > _BUNCHED_STEP * step_s)
    count, stamp_s = counts[first], time_s[first]
    packet_s = float(np.median(np.diff(stamp_s))) if len(first) > 1 else step_s
    reach = max(round(_CATCHING_UP_S / packet_s), _LEAST_PACKETS)
    stretch = np.zeros(len(first), np.int64)
    if len(first) > reach:  # Too short a period hides no loss, as too long a one would.
        lag = max(reach // 2, 1)
        step_s = float(
            np.percentile((stamp_s[lag:] - stamp_s[:-lag]) / (count[lag:] - count[:-lag]), 30)
        )
    for _ in range(3):
        stretch = _stretches(stamp_s - count * step_s, reach, step_s)
        # After a loss the link is still catching up, which would make the period seem short.
        is_calm = np.arange(len(first)) - np.searchsorted(stretch, stretch) >= reach * (stretch > 0)
        if is_calm.mean() > 0.5:
            step_s = _slope(stretch[is_calm], count[is_calm], stamp_s[is_calm]) or step_s
    sampled_s, edges = counts * step_s, np.flatnonzero(np.diff(stretch, prepend=-1, append=-1))
    rows, width = np.append(first, len(time_s)), 2 * round(_DRIFT_S / packet_s / 2) + 1
    for start, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        delay_s = stamp_s[start:end] - count[start:end] * step_s
        usual_s = scipy.ndimage.percentile_filter(
            delay_s, 30, min(width, 2 * len(delay_s) - 1), mode="mirror"
        )
        usual_s = scipy.ndimage.uniform_filter1d(usual_s, reach, mode="nearest")
        own = slice(rows[start], rows[end])
        sampled_s[own] += np.interp(counts[own], count[start:end], usual_s)
    # A stretch that seems to start before the last one's end has only been delayed less.
    least_s = np.arange(len(sampled_s)) * step_s / 2
    return np.asarray(np.maximum.accumulate(sampled_s - least_s) + least_s)


def _slope(group: Indices, x: Array, y: Array) -> float:
    """Return the common slope of lines through each group's points."""
    x, y = (v - (np.bincount(group, v) / np.bincount(group).clip(1))[group] for v in (x, y))
    return float(x @ y / (x @ x)) if x.any() else 0.0


def _stretches(delay_s: Array, reach: int, step_s: float) -> Indices:
    """Return for each packet the number of losses before it."""
    floor_s = scipy.ndimage.minimum_filter1d(delay_s, reach, origin=-(reach // 2), mode="nearest")
    jitter_s = float(np.percentile(delay_s - floor_s, 75))
    least_s = np.full(len(delay_s), max(0.75 * step_s, 1.5 * jitter_s))
    # The last packets have too few after them to show the floor.
    least_s[-(reach // 4 or 1) :] += (delay_s - floor_s).max()
    is_after_loss = np.diff(floor_s, prepend=floor_s[0]) > least_s
    return np.asarray(np.cumsum(is_after_loss), np.int64)
