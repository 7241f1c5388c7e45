"""A small summary of a walk, by which it is recognised in another file.

It holds the time and the height of the peaks of a few signals that depend on neither the lab's
axes nor its units: distances between the feet and the pelvis, or angles of the knees and hips. No
two strides are alike, so two files hold the same walk if one shift in time makes their peaks agree.
"""

from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

import numpy as np
import scipy
from pydantic import BaseModel

from imuatlas.body.markers import MarkerData
from imuatlas.formats.capture import Angles
from imuatlas.types import SIDES, Array, Span

_SMOOTHING_S = 0.03
_MAX_PEAKS = 400
"""Per signal: about the first three minutes."""
_SAME_TIME_S = 0.003
_SAME_HEIGHT = {"markers": 0.002, "angles": np.radians(0.2)}
_LEAST_PROMINENCE = {"markers": 0.08, "angles": np.radians(20)}
_LEAST_SHARE_AGREEING = 0.8
_LEAST_PEAKS = 4
# Markers and joint angles share only the times at which each knee is most flexed.
_SWINGS = ("left swing", "right swing")
_SAME_SWING_S, _SAME_CLOCK_S = 0.02, 0.08
_LEAST_SWINGS_OF_ONE_PERSON, _LEAST_SWINGS = 1, 4
_PROBES, _NEIGHBOURS = 8, 8


class Fingerprint(BaseModel):
    """The peaks of a walk's signals."""

    kind: Literal["markers", "angles"]
    span_s: Span
    peaks: dict[str, str]
    """By signal: pairs of seconds since the start and metres or radians, as float32 in Base64."""

    @property
    def duration_s(self) -> float:
        """The length of the walk."""
        return self.span_s[1] - self.span_s[0]

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """The peaks by signal, each as (peak, 2)."""
        return {
            name: np.frombuffer(b64decode(text), "<f4").reshape(-1, 2).astype(float)
            for name, text in self.peaks.items()
        }


def fingerprint_of_markers(markers: MarkerData) -> Fingerprint | None:
    """Return the fingerprint of a walk, or None if its pelvis or feet are not marked."""
    paths = {role: markers.path(name) for name, role in sorted(markers.roles.items())}

    def first_of(*roles: str) -> Array | None:
        return next((paths[role] for role in roles if role in paths), None)

    signals: dict[str, Array] = {}
    heels = []
    for side in SIDES:
        hip = first_of(f"{side} asis", f"{side} psis", "sacrum", "pelvis")
        heel = first_of(f"{side} heel", f"{side} ankle_lateral", f"{side} foot")
        if hip is None or heel is None:
            return None
        heels.append(heel)
        leg_m = np.linalg.norm(hip - heel, axis=1)
        signals |= {f"{side} swing": -leg_m, f"{side} extension": leg_m}
    apart_m = np.linalg.norm(heels[0] - heels[1], axis=1)
    return _fingerprint("markers", markers.time_s, signals | {"step": apart_m, "pass": -apart_m})


def fingerprint_of_angles(angles: Angles) -> Fingerprint | None:
    """Return the fingerprint of a walk, or None if its knees have other names than OpenSim's."""
    columns = dict(zip(angles.names, angles.values.T, strict=True))
    signals = {}
    for side in SIDES:
        knee, hip = (columns.get(f"{name}_{side[0]}") for name in ("knee_angle", "hip_flexion"))
        if knee is None or hip is None or not np.isfinite(knee).any():
            return None
        unit = np.radians(1) if np.nanmax(np.abs(knee)) > np.pi else 1.0
        flexion = knee * unit * np.sign(np.nanmean(knee))  # Models differ in the knee's sign.
        signals[f"{side} swing"] = flexion
        signals |= {f"{side} hip flexion": hip * unit, f"{side} hip extension": -hip * unit}
    return _fingerprint("angles", angles.time_s, signals)


def shared_s(first: Fingerprint, second: Fingerprint, *, one_person: bool = False) -> float:
    """Return for how many seconds two files hold the same walk; 0 if they do not.

    Joint angles are matched to the markers that they were solved from by timing alone, which takes
    a longer walk unless the files are known to be of ``one_person``.
    """
    if first.kind == second.kind:
        names = sorted(first.peaks.keys() & second.peaks.keys())
        height, within_s, least = _SAME_HEIGHT[first.kind], _SAME_TIME_S, _LEAST_PEAKS
    else:
        names, height, within_s = list(_SWINGS), np.inf, _SAME_SWING_S
        least = _LEAST_SWINGS_OF_ONE_PERSON if one_person else _LEAST_SWINGS
    signals = [(first.arrays[name], second.arrays[name]) for name in names]
    shifts_s = np.sort(np.concatenate([_shifts_s(*peaks, height) for peaks in signals]))
    if first.kind != second.kind:  # Inverse kinematics keeps the clock, or an export restarts it.
        expected_s = [second.span_s[0] - first.span_s[0]]
        expected_s += [0.0] * (abs(first.duration_s - second.duration_s) < _SAME_CLOCK_S)
        shifts_s = shifts_s[(np.abs(shifts_s[:, None] - expected_s) < _SAME_CLOCK_S).any(axis=1)]
    if len(shifts_s) < least:
        return 0.0
    votes = np.searchsorted(shifts_s, shifts_s + 2 * within_s) - np.arange(len(shifts_s))
    best = int(votes.argmax())
    shift_s = float(shifts_s[best + votes[best] // 2])
    start_s, end_s = max(shift_s, 0), min(first.duration_s, second.duration_s + shift_s)
    in_both = sum(
        min(_count(ours[:, 0], start_s, end_s), _count(theirs[:, 0] + shift_s, start_s, end_s))
        for ours, theirs in signals
    )
    # Among the many shifts of two long walks, a few peaks at their ends agree by chance.
    is_crop = end_s - start_s > 0.9 * min(first.duration_s, second.duration_s)
    least *= 1 if is_crop else 4
    return end_s - start_s if votes[best] >= max(least, _LEAST_SHARE_AGREEING * in_both) else 0.0


def similar_walks(walks: Mapping[int, Fingerprint]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of walks of one kind that are worth comparing, without trying every pair.

    Where two files overlap, the first peaks of one are in the other, so only those are looked up.
    """
    for kind in _SAME_HEIGHT:
        runs = {key: _runs_of_peaks(walk) for key, walk in walks.items() if walk.kind == kind}
        if len(runs) < 2 or not any(map(len, runs.values())):
            continue
        owners = np.repeat(list(runs), [len(rows) for rows in runs.values()])
        tree = scipy.spatial.KDTree(np.concatenate(list(runs.values())), balanced_tree=False)
        for key, rows in runs.items():
            probes = rows[:_PROBES]
            near = np.asarray(tree.query(probes, _NEIGHBOURS, p=np.inf, distance_upper_bound=1)[1])
            hits = Counter(o for row in near for o in {owners[i] for i in row if i < len(owners)})
            for other, count in hits.items():
                if other != key and 3 * count >= len(probes):
                    yield key, int(other)


def similarly_timed(
    angles: Mapping[int, Fingerprint], markers: Mapping[int, Fingerprint]
) -> dict[int, list[int]]:
    """Return for each file of angles the marker files of the same length and the nearest timing."""

    def timing(walk: Fingerprint) -> list[float]:
        swings_s = [walk.arrays[name][:, 0] for name in _SWINGS]
        strides_s = np.concatenate([np.diff(times_s) for times_s in swings_s])
        return [walk.duration_s, float(np.median(strides_s)) if len(strides_s) else 0.0]

    if not angles or not markers:
        return {}
    keys, tree = list(markers), scipy.spatial.KDTree([timing(walk) for walk in markers.values()])
    queries = np.array([timing(walk) for walk in angles.values()])
    near = tree.query(queries, _NEIGHBOURS, p=np.inf, distance_upper_bound=2 * _SAME_SWING_S)[1]
    return {
        key: [keys[i] for i in row if i < len(keys)]
        for key, row in zip(angles, np.asarray(near), strict=True)
    }


def _runs_of_peaks(walk: Fingerprint) -> Array:
    """Return every few successive peaks as a point, in units of the tolerance."""
    signals = [walk.arrays[name] for name in sorted(walk.peaks)]
    time_s, height = np.concatenate(signals).T
    if len(time_s) < _LEAST_PEAKS:
        return np.empty((0, 2 * _LEAST_PEAKS - 1))
    # An offset for each signal keeps its peaks from matching those of another.
    height = height + 10 * np.repeat(np.arange(len(signals)), [len(peaks) for peaks in signals])
    runs = np.argsort(time_s)[
        np.arange(len(time_s) - _LEAST_PEAKS + 1)[:, None] + range(_LEAST_PEAKS)
    ]
    gaps = np.diff(time_s[runs]) / (2 * _SAME_TIME_S)
    return np.hstack([height[runs] / _SAME_HEIGHT[walk.kind], gaps])


def _count(time_s: Array, start_s: float, end_s: float) -> int:
    return int(np.count_nonzero((time_s >= start_s) & (time_s <= end_s)))


def _shifts_s(first: Array, second: Array, height: float) -> Array:
    """Return the time between every two peaks, one of each file, that are equally high."""
    rows, columns = np.nonzero(np.abs(first[:, 1, None] - second[:, 1]) < height)
    return np.asarray(first[rows, 0] - second[columns, 0])


def _fingerprint(
    kind: Literal["markers", "angles"], time_s: Array, signals: Mapping[str, Array]
) -> Fingerprint | None:
    if len(time_s) < 3 or not time_s[-1] > time_s[0]:
        return None
    step_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
    peaks = {
        name: b64encode(
            _peaks(signal, step_s, _LEAST_PROMINENCE[kind]).astype("<f4").tobytes()
        ).decode()
        for name, signal in signals.items()
    }
    return Fingerprint(kind=kind, span_s=(float(time_s[0]), float(time_s[-1])), peaks=peaks)


def _peaks(signal: Array, step_s: float, prominence: float) -> Array:
    """Return the (peak, 2) times and heights of a signal's peaks, away from its gaps and ends."""
    width = min(_SMOOTHING_S / step_s, len(signal))
    smooth = scipy.ndimage.gaussian_filter1d(
        signal, width, mode="constant", cval=np.nan, truncate=3
    )
    known = np.flatnonzero(np.isfinite(smooth))
    if len(known) < 3:
        return np.empty((0, 2))
    bridged = np.interp(np.arange(len(smooth)), known, smooth[known])
    frames = scipy.signal.find_peaks(bridged, prominence=prominence)[0][:_MAX_PEAKS]
    before, top, after = smooth[frames - 1], smooth[frames], smooth[frames + 1]
    # The vertex of a parabola through three frames hardly depends on the frame rate.
    offset = (after - before) / (2 * np.maximum(2 * top - before - after, 1e-12))
    peaks = np.column_stack([(frames + offset) * step_s, top + (after - before) * offset / 4])
    return np.ascontiguousarray(peaks[np.isfinite(peaks).all(axis=1)])
