"""Find samples that are not where their marker is, before any body is fitted.

A fit cannot do this alone: it spreads one marker's error over its neighbours, and takes a fault
that lasts for most of a recording for that marker's usual error.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import scipy

from imuatlas.body.label_jumps import JUMP_M, continuous_order
from imuatlas.body.landmarks import rigid_groups
from imuatlas.body.markers import MarkerData
from imuatlas.body.point_clouds import length, mean, median, quantile, scattered
from imuatlas.errors import Notice
from imuatlas.formats.capture import Markers
from imuatlas.series import runs
from imuatlas.types import Array, Indices, Mask

# Four in five markers of an adult are about this near to the middle of them all.
_CLOUD_RADIUS_M = 0.6
_CATCH_UP_M, _ABRUPT_M_S, _LONG_HOLD_S = 0.01, 0.4, 0.1
_LYING_S, _LYING_STEP_S = 1.0, 0.05
_LYING_M, _LEFT_BEHIND_M, _OUT_OF_REACH_M = 0.015, 0.15, 0.6
# Errors in the distance between two markers of one segment. Skin and the foot's joints stay under
# the first. A fault that is both brief and small is left to the fit.
_RIGHT_M, _WRONG_M, _GROSS_M = 0.03, 0.05, 0.15
_OPTICAL_NOISE_M = 0.005
_LASTING_S, _SAME_FAULT_S = 0.25, 0.5
_MAX_SWAPS, _MAX_SWAP_CANDIDATES = 8, 8


def frozen_samples(markers: Markers) -> Mask:
    """Return the (frame, marker) samples that repeat a position to stand for a gap.

    Rounded positions repeat too, but such a marker comes to rest and leaves it gradually.
    """
    steps_m = length(np.diff(markers.positions_m, axis=0))
    frozen = np.zeros(markers.positions_m.shape[:2], dtype=bool)
    if not (steps_m == 0).any():
        return frozen
    steps_m /= _metre(markers)
    frame_s = markers.time_s[1] - markers.time_s[0]
    all_rest = ~np.ravel((steps_m > 0).any(axis=1))
    for marker, steps in enumerate(np.nan_to_num(np.pad(steps_m, [(2, 2), (0, 0)])).T):
        for start, end in runs(steps_m[:, marker] == 0):
            before, into, out, after = steps[[start, start + 1, end + 2, end + 3]]
            jumps = end - start >= 2 and out > max(_CATCH_UP_M, 2 * after, 2 * into)
            is_abrupt = min(max(into, out), max(before, after)) > _ABRUPT_M_S * frame_s
            is_long = (end - start) * frame_s >= _LONG_HOLD_S and not all_rest[start:end].all()
            if jumps or (is_long and is_abrupt):
                frozen[start : end + 1, marker] = True
    return frozen


def without_swaps(markers: Markers, roles: Mapping[str, str]) -> tuple[Markers, Mask]:
    """Put back labels that were exchanged for a while; return the (frame, marker) samples moved.

    An exchange between two frames shows as a jump. One across a gap shows in the distances between
    the markers that have a role.
    """
    metre = _metre(markers)
    order = continuous_order(markers.positions_m / metre)
    columns = np.arange(order.shape[1])

    def reordered() -> Array:
        if (order == columns).all():
            return markers.positions_m
        return np.take_along_axis(markers.positions_m, order[:, :, None], axis=1)

    positions_m = reordered() / metre
    pairs = _RigidPairs(positions_m, markers.names, roles)
    for _ in range(_MAX_SWAPS if pairs.find_fault(positions_m) else 0):
        if (swap := _best_swap(pairs, positions_m)) is None:
            break
        both, frames = swap
        for values in (positions_m, order):
            values[np.ix_(frames, both)] = values[np.ix_(frames, both[::-1])]
    return replace(markers, positions_m=reordered()), order != columns


def fallen_samples(markers: Markers, roles: Mapping[str, str]) -> Mask:
    """Return the (frame, marker) samples in which a marker lies still while its segment goes on."""
    if len(markers.time_s) < 2 or not roles:
        return np.zeros(markers.positions_m.shape[:2], dtype=bool)
    frame_s = markers.time_s[1] - markers.time_s[0]
    step = max(round(_LYING_STEP_S / frame_s), 1)
    window = round(_LYING_S / (step * frame_s)) | 1
    positions_m = markers.positions_m[::step] / _metre(markers)
    fallen = np.zeros(positions_m.shape[:2], dtype=bool)
    seen = np.isfinite(positions_m[:, :, 0])
    highest = scipy.ndimage.maximum_filter1d(
        np.where(seen[..., None], positions_m, -np.inf), window, axis=0
    )
    lowest = scipy.ndimage.minimum_filter1d(
        np.where(seen[..., None], positions_m, np.inf), window, axis=0
    )
    range_m = np.where(seen, (highest - lowest).max(axis=2), np.nan)
    throughout = scipy.ndimage.minimum_filter1d(seen, window, axis=0, mode="constant")
    moves = np.ravel((range_m > _LYING_M).any(axis=0))
    for group in rigid_groups(roles):
        members = [index for name in group if moves[index := markers.names.index(name)]]
        for marker in members:
            still = np.flatnonzero(throughout[:, marker] & (range_m[:, marker] < _LYING_M))
            mates = np.ix_(still, np.setdiff1d(members, marker))
            distance_m = length(positions_m[mates] - positions_m[still, marker, None])
            goes_on = quantile(range_m[mates], 0, axis=1) > _LEFT_BEHIND_M
            fallen[still, marker] |= goes_on | (quantile(distance_m, 0, axis=1) > _OUT_OF_REACH_M)
    fallen = scipy.ndimage.binary_dilation(fallen, np.ones((window + 2, 1), dtype=bool))
    in_view = np.isfinite(markers.positions_m[:, :, 0])
    return np.asarray(np.repeat(fallen, step, axis=0)[: len(in_view)] & in_view)


def stray_samples(trial: MarkerData) -> Mask:
    """Return the (frame, marker) samples at the wrong distance from the rest of their segment."""
    positions_m, stray = trial.positions_m, np.zeros_like(trial.seen)
    pairs = _RigidPairs(positions_m, trial.names, trial.roles)
    if not pairs.find_fault(positions_m):
        return stray
    rate_hz = 1 / (trial.time_s[1] - trial.time_s[0])
    errors_m = pairs.errors_m(positions_m)
    blamed = _blamed(pairs, errors_m)
    for marker in np.unique(pairs.ends[(errors_m > _WRONG_M).any(axis=0)]).tolist():
        own_m = errors_m[:, pairs.of(marker)]
        stray[:, marker] = _faulty_spans(blamed[:, marker], median(own_m, 1), rate_hz)
        stray[:, marker] |= _jumped_away(positions_m[:, marker], quantile(own_m, 1, 1) > _WRONG_M)
    return stray & trial.seen


def stray_notice(names: tuple[str, ...], stray: Mask, rate_hz: float) -> Notice:
    """Return the notice for a (frame, marker) mask of samples that were far from their segment."""
    message = f"Taken as unseen while far from their segment: {_durations(names, stray, rate_hz)}."
    remedy = "Check their labels, and whether they came off."
    return Notice(code="stray-markers", message=message, remedy=remedy)


def frozen_notice(names: tuple[str, ...], frozen: Mask, rate_hz: float) -> Notice:
    """Return the notice for a (frame, marker) mask of samples that repeated a position."""
    message = f"Taken as unseen while they hold one position: {_durations(names, frozen, rate_hz)}."
    remedy = "Some software writes gaps in this way, and a marker that has come off can look so."
    return Notice(code="frozen-markers", message=message, remedy=remedy)


def swap_notice(names: tuple[str, ...], swapped: Mask, rate_hz: float) -> Notice:
    """Return the notice for a (frame, marker) mask of samples whose labels were exchanged."""
    message = f"Swapped labels were put back: {_durations(names, swapped, rate_hz)}."
    return Notice(code="swapped-markers", message=message)


def _durations(names: tuple[str, ...], samples: Mask, rate_hz: float) -> str:
    """Return how long each marker of a (frame, marker) mask is set, in words."""
    seconds = zip(names, samples.sum(axis=0) / rate_hz, strict=True)
    return ", ".join(f"{name} for {_seconds(time_s)}" for name, time_s in seconds if time_s)


def _seconds(duration_s: float) -> str:
    return f"{duration_s:.{1 if duration_s >= 0.05 else 2}f} s"


def _metre(markers: Markers) -> float:
    """Return what is roughly a metre on an adult of this size, as the unit may be misstated."""
    positions_m = markers.positions_m[scattered(len(markers.time_s), 50)]
    radius = median(quantile(length(positions_m - median(positions_m, 1)[:, None]), 0.8, axis=1))
    return float(radius) / _CLOUD_RADIUS_M if radius > 0 else 1.0


class _RigidPairs:
    """The pairs of markers on one segment, and the distance that each pair most often has."""

    def __init__(
        self, positions_m: Array, names: tuple[str, ...], roles: Mapping[str, str]
    ) -> None:
        groups = [[names.index(name) for name in group] for group in rigid_groups(roles)]
        pairs = sorted({pair for group in groups for pair in combinations(sorted(group), 2)})
        ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        sample_m = positions_m[scattered(len(positions_m), 100)]
        distances_m = length(sample_m[:, ends[:, 0]] - sample_m[:, ends[:, 1]])
        alike = np.abs(distances_m[:, None] - distances_m) < _RIGHT_M / 2
        commonest = alike[np.argmax(alike.sum(axis=1), axis=0), :, np.arange(len(ends))].T
        is_rigid = commonest.sum(axis=0) > 0.25 * np.isfinite(distances_m).sum(axis=0)
        self.ends = ends[is_rigid]
        self.usual_m = median(np.where(commonest, distances_m, np.nan))[is_rigid]
        self.groups = groups
        typical_m = median(np.abs(distances_m[:, is_rigid] - self.usual_m).ravel())
        self.noise = float(np.fmax(typical_m / _OPTICAL_NOISE_M, 1))

    def of(self, *markers: int) -> Mask:
        """Return the pairs that include any of these markers."""
        return np.asarray(np.isin(self.ends, markers).any(axis=1))

    def find_fault(self, positions_m: Array) -> bool:
        """Return whether any distance is wrong, from a quick look at every third frame."""
        return len(positions_m) > 3 and bool((self.errors_m(positions_m[::3]) > _WRONG_M).any())

    def errors_m(self, positions_m: Array, pairs: Mask | slice = slice(None)) -> Array:
        """Return (frame, pair): how far each distance is from its usual value.

        The errors of a noisier system, such as video, are scaled down to an optical system's.
        """
        first, second = self.ends[pairs].T
        distances_m = length(positions_m[:, first] - positions_m[:, second])
        return np.asarray(np.abs(distances_m - self.usual_m[pairs]) / self.noise)


def _best_swap(pairs: _RigidPairs, positions_m: Array) -> tuple[Indices, Indices] | None:
    """Return the two markers, and the frames, whose exchange puts most distances right."""
    errors_m = pairs.errors_m(positions_m)
    wrong = errors_m > _WRONG_M
    counts = np.bincount(pairs.ends.ravel(), np.repeat(wrong.sum(axis=0), 2))
    involved = [int(m) for m in np.argsort(-counts)[:_MAX_SWAP_CANDIDATES] if counts[m]]
    # A foot or a pelvis is so symmetric that exchanging the two good markers can look as right.
    # But a label changes markers only across a gap or with a jump.
    is_smooth = np.pad(
        length(np.diff(positions_m, 2, axis=0)) < JUMP_M / 2, [(1, 2), (0, 0)], "edge"
    )
    breaks = scipy.ndimage.binary_dilation(~is_smooth, np.ones((11, 1), dtype=bool))
    best, best_gain_m = None, 0.0
    for first, second in combinations(sorted(involved), 2):
        own, order = pairs.of(first, second), np.arange(positions_m.shape[1])
        order[[first, second]] = second, first
        after_m = pairs.errors_m(positions_m[:, order], own)
        gain_m = mean(errors_m[:, own], 1) - mean(after_m, 1)
        mends = (wrong[:, own].sum(axis=1) >= 2) & (quantile(after_m, 1, axis=1) < _RIGHT_M)
        mends &= np.isfinite(after_m).sum(axis=1) >= 3
        spans = [
            np.arange(*span)
            for span in runs(gain_m > 0)
            if mends[slice(*span)].mean() > 0.5 and breaks[np.ix_(span, [first, second])].any()
        ]
        if spans and (total_m := gain_m[frames := np.concatenate(spans)].sum()) > best_gain_m:
            best, best_gain_m = (np.array([first, second]), frames), total_m
    return best


def _blamed(pairs: _RigidPairs, errors_m: Array) -> Mask:
    """Return (frame, marker): whether it disagrees with most others on each of its segments."""
    errors_m = errors_m.copy()
    blamed = np.zeros((len(errors_m), pairs.ends.max() + 1), dtype=bool)
    for _ in range(3):
        wrong, known = errors_m > _WRONG_M, np.isfinite(errors_m)
        against = np.zeros(blamed.shape)
        cleared = np.zeros_like(blamed)
        for group in pairs.groups:
            inside = np.isin(pairs.ends, group).all(axis=1)
            for marker in np.intersect1d(group, pairs.ends):
                own = inside & pairs.of(marker)
                count, partners = wrong[:, own].sum(axis=1), known[:, own].sum(axis=1)
                against[:, marker] += count
                cleared[:, marker] |= (2 * count <= partners) & (partners > 0)
        against[cleared] = 0
        worst = (against == against.max(axis=1, keepdims=True)) & (against > 0)
        worst &= worst.sum(axis=1, keepdims=True) == 1
        blamed |= worst
        errors_m[worst[:, pairs.ends].any(axis=2)] = np.nan
    return blamed


def _jumped_away(path_m: Array, is_wrong: Mask) -> Mask:
    """Return the stretches that a marker jumps to or from, and in which some distance is wrong."""
    steps_m = length(np.diff(path_m, axis=0))
    jumps = np.flatnonzero(steps_m > _WRONG_M + 3 * quantile(steps_m, 0.9)) + 1
    stretches = np.split(is_wrong, jumps)
    away = [bool(stretch.mean() > 0.7) for stretch in stretches]
    return np.asarray(np.repeat(away, list(map(len, stretches))) & (not all(away)))


def _faulty_spans(blamed: Mask, error_m: Array, rate_hz: float) -> Mask:
    """Widen the frames in which a marker is blamed to whole faults, and drop the slight ones."""
    faulty = np.zeros_like(blamed)
    for start, end in runs(blamed | (error_m > _RIGHT_M)):
        lasts = blamed[start:end].sum() >= _LASTING_S * rate_hz
        faulty[start:end] = lasts or (blamed[start:end] & (error_m[start:end] > _GROSS_M)).any()
    # A marker on the floor is at the right distance whenever the foot happens to pass it.
    for start, end in runs(~faulty):
        if start > 0 and end < len(faulty) and end - start < _SAME_FAULT_S * rate_hz:
            faulty[start:end] = True
    return faulty
