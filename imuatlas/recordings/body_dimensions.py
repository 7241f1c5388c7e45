"""Distances between a person's markers, by which two trials are compared.

Segment lengths alone do not tell people apart: among a dozen adults, two often agree as closely as
one person does with themselves. The distances between all leg markers do, because they also depend
on where each marker was stuck. They therefore recognise one person within one session.
"""

from base64 import b64decode, b64encode
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
from pydantic import BaseModel

from imuatlas.body.landmarks import IGNORE, landmarks, plain_name
from imuatlas.body.markers import MarkerData
from imuatlas.types import Array, Indices

_MAX_MARKERS, _FRAMES = 48, 100
_UNIT_M, _UNKNOWN = 1e-4, 0xFFFF
_NOISE_M = 0.003
# Between two walks, distances across a joint count too. A static trial has only one pose.
_MAX_RANGE_M = {"walk": 0.06, "static": 0.015}


class MarkerDistances(BaseModel):
    """The median and the range of the distance between every two markers on the pelvis and legs."""

    markers: tuple[str, ...]
    """Landmarks by their role, and other markers by their plain name."""
    packed: str
    """(2, pair) in tenths of a millimetre, as uint16 in Base64, for a matrix's upper triangle."""

    @cached_property
    def values_m(self) -> Array:
        """(2, pair): medians, and ranges from the 10th to the 90th percentile. NaN if unknown."""
        stored = np.frombuffer(b64decode(self.packed), "<u2").reshape(2, -1)
        return np.where(stored == _UNKNOWN, np.nan, stored * _UNIT_M)


def marker_distances(trial: MarkerData) -> MarkerDistances:
    """Measure the distances between a trial's recognised markers."""
    names = {
        role if role in landmarks() else plain_name(name): name
        for name, role in trial.roles.items()
        if role != IGNORE
    }
    keys = sorted(names, key=lambda key: (key not in landmarks(), key))[:_MAX_MARKERS]
    columns = [trial.names.index(names[key]) for key in keys]
    positions_m = trial.positions_m[:: max(1, len(trial.time_s) // _FRAMES), columns]
    first, second = np.triu_indices(len(keys), 1)
    sorted_m = np.sort(np.linalg.norm(positions_m[:, first] - positions_m[:, second], axis=2), 0)
    last_seen = np.maximum(np.isfinite(sorted_m).sum(axis=0) - 1, 0)
    rows = np.outer([0.1, 0.5, 0.9], last_seen).astype(int)
    low_m, median_m, high_m = np.take_along_axis(sorted_m, rows, axis=0)
    values = np.round(np.array([median_m, high_m - low_m]) / _UNIT_M)
    # A lab straps the same rigid cluster to everyone.
    roles = np.array([trial.roles[names[key]] for key in keys])
    is_known = (roles[first] != roles[second]) & (values < _UNKNOWN).all(axis=0)
    stored = np.where(is_known, values, _UNKNOWN).astype("<u2")
    return MarkerDistances(markers=tuple(keys), packed=b64encode(stored.tobytes()).decode())


def landmark_distances_m(trial: MarkerData) -> dict[str, float]:
    """Return the median distance between every two landmarks on one segment, by their names."""
    paths, medians_m = trial.landmark_paths(), {}
    for first, second in combinations(sorted(paths), 2):
        along_shank = first.replace("ankle", "knee") == second
        if landmarks()[first].part == landmarks()[second].part or along_shank:
            distances_m = np.linalg.norm(paths[first] - paths[second], axis=1)
            if np.isfinite(distances_m).any():
                medians_m[f"{first}, {second}"] = round(float(np.nanmedian(distances_m)), 4)
    return medians_m


def difference_m(
    first: MarkerDistances | None,
    second: MarkerDistances | None,
    *,
    to_static: bool = False,
    least_pairs: int = 8,
) -> float | None:
    """Return the mean difference between two trials' distances, or None if too few are in both.

    A distance counts less the more it varies within a trial.
    """
    if first is None or second is None:
        return None
    kind = "static" if to_static else "walk"
    ours, theirs = first.values_m, second.values_m
    if first.markers != second.markers:
        in_first, in_second = _shared_pairs(first.markers, second.markers)
        ours, theirs = ours[:, in_first], theirs[:, in_second]
    range_m = np.maximum(ours[1], theirs[1])
    used = range_m < _MAX_RANGE_M[kind]
    weights = (_NOISE_M + range_m[used] / 2) ** -2
    if len(weights) < least_pairs:
        return None
    return float(np.abs(ours[0] - theirs[0])[used] @ weights / weights.sum())


@lru_cache(maxsize=1024)
def _shared_pairs(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[Indices, Indices]:
    """Return where the pairs of markers that two trials share lie in each one's values."""
    shared = [name for name in first if name in second]

    def positions(markers: tuple[str, ...]) -> Indices:
        index = np.array([markers.index(name) for name in shared], np.int64)
        row, column = (index[end] for end in np.triu_indices(len(shared), 1))
        return np.asarray(row * (2 * len(markers) - row - 3) // 2 + column - 1)

    return positions(first), positions(second)
