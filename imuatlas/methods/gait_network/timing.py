"""Finer times for the network's events, from the peaks of the atlas's regression.

The network is the better at saying that there is a step, and the regression at saying when, as
long as the gait is like that of its healthy people.
"""

import numpy as np

from imuatlas.runtime.compiled import kernel
from imuatlas.types import Array

REACH_S = 0.08
"""A peak that is farther from an event is not that event's."""

_SCATTER_S, _LEAST_SHARE = 0.04, 0.6


@kernel
def moved_to_peaks(events_s: Array, peaks_s: Array) -> Array:
    """Move events to their peaks. One without a peak moves as far as the others do."""
    moves_s, nearest = np.full(len(events_s), np.inf), 0
    near_s, count = np.empty(len(events_s)), 0
    for i in range(len(events_s) if len(peaks_s) else 0):
        while (
            nearest + 1 < len(peaks_s) and peaks_s[nearest] + peaks_s[nearest + 1] < 2 * events_s[i]
        ):
            nearest += 1
        moves_s[i] = peaks_s[nearest] - events_s[i]
        if abs(moves_s[i]) < REACH_S:
            at, count = count, count + 1
            while at and near_s[at - 1] > moves_s[i]:  # They stay sorted, for the median.
                near_s[at], at = near_s[at - 1], at - 1
            near_s[at] = moves_s[i]
    moved_s = events_s.copy()
    for i in range(len(events_s) if count >= _LEAST_SHARE * len(events_s) else 0):
        usual_s = (near_s[count // 2] + near_s[(count - 1) // 2]) / 2
        moved_s[i] += moves_s[i] if abs(moves_s[i] - usual_s) < _SCATTER_S else usual_s
    return moved_s
