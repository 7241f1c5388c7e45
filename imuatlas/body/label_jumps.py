"""Put back labels that jump from one marker to another between two frames."""

import numpy as np
import scipy

from imuatlas.body.point_clouds import length
from imuatlas.types import Array, Indices

JUMP_M = 0.03
"""How far a marker must be from where its speed would have taken it, to have jumped."""
_MIN_IMPROVEMENT = 4.0


def continuous_order(positions_m: Array) -> Indices:
    """Return (frame, marker): the column that holds each marker, if labels exchange places.

    A marker is followed through every exchange, and keeps the label that it has for longest.
    """
    frames, markers = positions_m.shape[:2]
    order = np.tile(np.arange(markers), (frames, 1))
    surprise_m = length(np.diff(positions_m, 2, axis=0))
    last_exchange = -1
    for frame in (np.flatnonzero((surprise_m > JUMP_M).sum(axis=1) >= 2) + 2).tolist():
        if frame != last_exchange + 1:
            before_m = positions_m[frame - 2]
        else:
            before_m = np.empty_like(positions_m[0])
            before_m[order[frame - 1]] = positions_m[frame - 2, order[frame - 2]]
        expected_m = 2 * positions_m[frame - 1] - before_m
        jumped = np.flatnonzero(length(positions_m[frame] - expected_m) > JUMP_M)
        misses_m = length(expected_m[jumped, None] - positions_m[frame, jumped])
        _, columns = scipy.optimize.linear_sum_assignment(misses_m)
        moved = np.flatnonzero(columns != np.arange(len(jumped)))
        is_better = _MIN_IMPROVEMENT * misses_m[moved, columns[moved]] < misses_m[moved, moved]
        if moved.size and is_better.all():
            onward = np.arange(markers)
            onward[jumped] = jumped[columns]
            order[frame:], last_exchange = onward[order[frame - 1]], frame
    if last_exchange < 0:
        return order
    frames_in_column = np.array([np.bincount(track, minlength=markers) for track in order.T])
    return np.asarray(order[:, scipy.optimize.linear_sum_assignment(-frames_in_column.T)[1]])
