"""A stretch of walking in the walker's own axes, found without names, units or an up axis."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from imuatlas.body.point_clouds import (
    evenly_spaced,
    length,
    mean,
    median,
    pair_distances,
    quantile,
    scattered,
    spread,
    unit,
)
from imuatlas.series import runs
from imuatlas.types import Array, Indices, Mask, Side

_RATE_HZ = 50.0
_MAX_DURATION_S = 12.0
_MIN_DURATION_S = 0.5
_MIN_MARKERS = 8
_MIN_SEEN_SHARE = 0.3
_HEADING_SMOOTHING_S = 0.35
_LAB_AXIS_WITHIN = np.cos(np.radians(25))
_RIGHT_ANGLE_WITHIN = np.radians(6)
# Shares of the height of the cloud of markers.
_FOOT_ZONE, _MIN_STEP = 0.15, 0.04
# The back of the pelvis is the lowest point that neither swings nor lies to one side.
_AXIAL_SWING, _AXIAL_OFFSET = 0.13, 0.125


@dataclass(frozen=True)
class WalkSample:
    """Markers during some steps, in axes that point forward, up and to the walker's right.

    Lengths are in pelvis heights, so that they read roughly as an adult's in metres.
    """

    frames: Indices
    """The frames of the recording that were sampled."""
    positions: Array
    """(frame, marker, 3) from the back of the pelvis, on the midline; NaN if not on the body."""
    origin: Array
    """(frame, 3) in the recording's axes and unit."""
    axes: Array
    """(frame, 3, 3): forward, up and right as rows, in the recording's axes."""
    pelvis_height: float
    """Above the lowest marker of the standing foot, in the recording's unit."""
    anchor: int
    """The marker that was taken for the back of the pelvis."""
    swing: Array
    """(marker,): its fore-aft motion, from 1 with the right foot to -1 with the left foot."""
    mid_stance: dict[Side, Mask]
    """The frames in which a foot stands, just before the other passes it."""
    computed: Mask
    """(marker,): whether it is the origin or the tip of axes that software has computed."""
    carried: int = 0
    """How many of the last points were not seen in the walk, but carried along on a cluster."""

    def posture(self, side: Side) -> Array:
        """Return the (marker, 3) positions while that side's foot is in mid-stance."""
        return median(self.positions[self.mid_stance[side]])

    def mirrored(self) -> "WalkSample":
        """Return the sample as it is if the recording's axes are left-handed."""
        return replace(
            self,
            positions=self.positions * [1, 1, -1],
            axes=self.axes * np.array([[1], [1], [-1]]),
            swing=-self.swing,
            mid_stance={"left": self.mid_stance["right"], "right": self.mid_stance["left"]},
        )

    def with_points(self, paths: Array) -> "WalkSample":
        """Return the sample with further points, given as (frame, point, 3) like its positions."""
        added = paths.shape[1]
        # A point swings as the marker nearest to it does.
        distances = median(length(paths[:, :, None] - self.positions[:, None]))
        nearest = np.argmin(np.nan_to_num(distances, nan=np.inf), axis=1)
        return replace(
            self,
            positions=np.hstack([self.positions, paths]),
            swing=np.r_[self.swing, self.swing[nearest]],
            computed=np.r_[self.computed, np.zeros(added, dtype=bool)],
            carried=self.carried + added,
        )


def sample_walk(time_s: Array, positions: Array) -> WalkSample | None:
    """Return the longest stretch of steps in (frame, marker, 3) positions, or None without one."""
    if len(time_s) < 2 or time_s[-1] - time_s[0] < _MIN_DURATION_S:
        return None
    step = max(round(1 / (_RATE_HZ * (time_s[1] - time_s[0]))), 1)
    frames, rate_hz = np.arange(0, len(time_s), step), 1 / (step * (time_s[1] - time_s[0]))
    count = np.isfinite(positions[frames, :, 0]).sum(axis=1)
    in_view = frames[count >= count.max() / 2]
    overview = positions[in_view[scattered(len(in_view), 120)]]
    on_body, computed = _points_on_body(overview)
    if on_body.sum() < _MIN_MARKERS:
        return None
    overview = np.where(on_body[:, None], overview, np.nan)
    up, feet = _up_and_feet(overview)
    if feet is None:
        return None

    paths = np.where(on_body[:, None], positions[frames], np.nan)
    velocity = np.gradient(paths, axis=0)
    passing = mean(velocity[:, feet[0]], 1) - mean(velocity[:, feet[1]], 1)
    stretch, forward = _stretch_and_line(passing, up, rate_hz)
    if len(forward) < _MIN_DURATION_S * rate_hz:
        return None
    paths, velocity = paths[stretch], velocity[stretch]
    between = mean(paths[:, feet[0]], 1) - mean(paths[:, feet[1]], 1)
    gaining = np.einsum("ti,ti->t", passing[stretch], forward)
    # Of the two feet, the one that moves forward is the higher.
    if np.nansum(gaining * (between @ up - mean(between @ up))) < 0:
        forward, gaining = -forward, -gaining
    axes = np.stack([forward, np.broadcast_to(up, forward.shape), np.cross(forward, up)], axis=1)
    swing = _swing(np.einsum("tmi,ti->tm", velocity, forward), gaining)
    ahead = np.einsum("ti,ti->t", between, forward)
    standing = _mid_stance(ahead, gaining), _mid_stance(-ahead, -gaining)
    return _centred(frames[stretch], paths, axes, swing, standing, computed)


def _points_on_body(positions: Array) -> tuple[Mask, Mask]:
    """Return the points that move with the body, and those that are computed axes.

    Files also hold plate corners, force vectors, numbers stored as points and reflections.
    """
    travel = np.nan_to_num(length(spread(positions)))
    kept = np.isfinite(positions[:, :, 0]).mean(axis=0) >= _MIN_SEEN_SHARE
    computed = np.zeros_like(kept)
    if kept.sum() < _MIN_MARKERS:
        return kept, computed
    kept &= travel > 0.015 * np.quantile(travel[kept], 0.75)
    if kept.sum() < _MIN_MARKERS:
        return kept, computed
    computed[kept] = _computed_axes(positions[:, kept])
    kept &= ~computed
    if kept.sum() < _MIN_MARKERS:
        return kept, computed
    distances = pair_distances(positions[:, kept])
    typical, varying = median(distances), spread(distances, 0.15)
    np.fill_diagonal(varying, np.nan)
    size = float(median(quantile(typical, 0.8)))
    attached = ((varying < 0.08 * size) & (typical < 0.7 * size)).any(axis=1)
    keeps_up = (median(varying) < 0.8 * size) & (median(typical) < 2 * size)
    kept[kept] = attached & keeps_up
    return kept, computed


def _computed_axes(positions: Array) -> Mask:
    """Return the points that make three equal axes and their origin, as Plug-in Gait stores."""
    count = np.isfinite(positions[:, :, 0]).sum(axis=1)
    positions = positions[evenly_spaced(np.flatnonzero(count >= np.median(count)), 5)]
    found = np.zeros(positions.shape[1], dtype=bool)
    for origin in range(len(found)):
        arms = positions - positions[:, [origin]]
        square = np.abs(unit(arms) @ unit(arms).swapaxes(1, 2)) < _RIGHT_ANGLE_WITHIN
        # A real knee marker can lie on such an axis, but not at the same distance as its tip.
        lengths = length(arms)
        square &= np.abs(lengths[:, :, None] - lengths[:, None]) < 0.006 * lengths[:, None]
        square = square.sum(axis=0) >= 4
        tips = np.flatnonzero(square.sum(axis=1) >= 2)
        square = square[np.ix_(tips, tips)]
        if (in_triple := (square & (square @ square)).any(axis=1)).any():
            found[[origin, *tips[in_triple]]] = True
    return found


def _up_and_feet(positions: Array) -> tuple[Array, tuple[Indices, Indices] | None]:
    """Return the vertical and the markers at the end of each leg.

    The body is longest along the vertical, and the feet are the end that comes apart.
    """
    posture = mean(positions - mean(positions, 1)[:, None])
    known = np.flatnonzero(np.isfinite(posture[:, 0]))
    posture = posture[known] - posture[known].mean(axis=0)
    up = np.linalg.svd(posture, full_matrices=False)[2][0]
    if np.abs(up).max() > _LAB_AXIS_WITHIN:
        up = np.eye(3)[np.argmax(np.abs(up))]
    size = np.ptp(posture @ up)

    def end(direction: Array) -> tuple[Indices, Array]:
        heights = posture @ direction
        members = known[heights < heights.min() + _FOOT_ZONE * size]
        return members, np.nan_to_num(spread(pair_distances(positions[:, members])))

    up = max(up, -up, key=lambda direction: end(direction)[1].max())
    members, varying = end(up)
    if varying.max() < _MIN_STEP * size:
        return up, None
    first, second = np.unravel_index(np.argmax(varying), varying.shape)
    with_first = varying[first] < varying[second]
    return up, (members[with_first], members[~with_first])


def _stretch_and_line(passing: Array, up: Array, rate_hz: float) -> tuple[slice, Array]:
    """Return the longest run of steps, and in it the line along which the feet pass each other."""
    first = unit(np.cross(up, np.eye(3)[np.argmin(np.abs(up))]))
    second = np.cross(up, first)
    # Squaring doubles the angle, so that the forward and the backward stroke add up.
    doubled = np.nan_to_num(passing @ first + 1j * (passing @ second)) ** 2
    doubled /= np.maximum(np.sqrt(np.abs(doubled)), 1e-12)
    smooth = scipy.ndimage.gaussian_filter1d(doubled, _HEADING_SMOOTHING_S * rate_hz)
    stepping = runs(np.abs(smooth) >= 0.4 * np.quantile(np.abs(smooth), 0.95))
    start, end = stepping[np.argmax(np.diff(stepping))]
    surplus = max(end - start - round(_MAX_DURATION_S * rate_hz), 0) // 2
    stretch = slice(start + surplus, end - surplus)
    angle = np.unwrap(np.angle(smooth[stretch]))[:, None] / 2
    return stretch, np.cos(angle) * first + np.sin(angle) * second


def _swing(speed: Array, gaining: Array) -> Array:
    """Return the slope of each marker's forward speed on half the difference between the feet's."""
    known = np.isfinite(speed + gaining[:, None])
    feet, speed = np.where(known, gaining[:, None] / 2, np.nan), np.where(known, speed, np.nan)
    feet -= mean(feet)
    power = mean(feet**2)
    return mean(feet * speed) / np.where(power > 0, power, np.nan)


def _mid_stance(ahead: Array, gaining: Array) -> Mask:
    """Return the frames in which a foot falls back and is only just ahead of the other."""
    low, high = quantile(ahead, 0.02), quantile(ahead, 0.98)
    place = (ahead - (low + high) / 2) / ((high - low) / 2)
    return np.asarray((gaining < 0) & (place > -0.05) & (place < 0.4))


def _centred(
    frames: Indices,
    paths: Array,
    axes: Array,
    swing: Array,
    standing: tuple[Mask, Mask],
    computed: Mask,
) -> WalkSample | None:
    """Find the back of the pelvis and the two sides, and return the sample from there."""
    seen_share = np.isfinite(paths[:, :, 0]).mean(axis=0)

    def seen_from(marker: int) -> Array:
        return np.asarray(np.einsum("tij,tmj->tmi", axes, paths - paths[:, [marker]]))

    local = seen_from(int(np.argmax(np.nan_to_num(seen_share - 2 * np.abs(swing), nan=-9))))
    centre = mean(local)
    floor = mean(np.array([quantile(median(local[mask, :, 1]), 0) for mask in standing]))
    height = centre[:, 1] - floor
    low = height < 0.3 * quantile(height, 1)
    legs = [median(centre[low & (sign * swing > 0.5), 2]) for sign in (1, -1)]
    still = np.abs(swing) < _AXIAL_SWING
    across = centre[still, 2]
    guesses = [np.mean(legs), mean(across), (quantile(across, 0) + quantile(across, 1)) / 2]
    midline = median(np.array(guesses))
    axial = still & (np.abs(centre[:, 2] - midline) < _AXIAL_OFFSET * height) & ~low
    axial &= seen_share > 0.7 * seen_share.max()
    if not axial.any() or not np.isfinite(legs).all() or not all(map(np.any, standing)):
        return None
    # The lowest may be a hip centre or on the front of a thigh; the sacrum is behind and above.
    anchor = int(np.argmin(np.where(axial, height, np.inf)))
    while (
        behind := axial
        & (centre[:, 0] < centre[anchor, 0] - 0.05 * height[anchor])
        & (height < 1.19 * height[anchor])
    ).any():
        anchor = int(np.argmin(np.where(behind, height, np.inf)))
    to_midline = midline - centre[anchor, 2]
    is_right = legs[0] > legs[1]
    return WalkSample(
        frames,
        (seen_from(anchor) - [0, 0, to_midline]) / height[anchor],
        paths[:, anchor] + to_midline * axes[:, 2],
        axes,
        float(height[anchor]),
        anchor,
        swing if is_right else -swing,
        {"right": standing[0 if is_right else 1], "left": standing[1 if is_right else 0]},
        computed,
    )
