"""A segment's motion from three or more of its markers, where there is no full marker set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import scipy

from imuatlas.body.markers import LengthUnit, UpAxis, one_person, smooth_paths
from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ, Poses, analysis_clock, bridge_poses
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Markers, unit_length_m
from imuatlas.real_imus.orientation import nearest_rotation
from imuatlas.real_imus.resampling import EDGE_S
from imuatlas.sensors.signals import SegmentChannels, differentiate
from imuatlas.types import Array, Mask, Segment

_PLAUSIBLE_SIZES_M, _USUAL_SIZE_M = (0.025, 0.5), 0.11
_MAX_RESIDUAL_M, _MIN_WIDTH_M = 0.02, 0.003
_MIN_SEEN_S = 0.8
_MIN_TRAVEL_M_S = 0.2
_UP = np.array([0.0, 1.0, 0.0])


@dataclass(frozen=True)
class ClusterMotion:
    """The pose of a marker cluster at 100 Hz, with its origin at the markers' centre.

    ``rotation`` is (time, 3, 3) and ``position_m`` is (time, 3). Both are interpolated where
    ``seen`` is false.
    """

    time_s: Array
    rotation: Array
    position_m: Array
    seen: Mask
    shape_m: Array
    """The (marker, 3) positions in the cluster's axes."""

    def channels(self) -> SegmentChannels:
        """Return the derivatives of the pose, from which a virtual sensor's signals follow."""
        return differentiate(self.time_s, self.rotation, self.position_m)

    def upright(self, up_axis: UpAxis) -> "ClusterMotion":
        """Return the motion in ground axes whose y is the lab's ``up_axis``."""
        up = np.eye(3)["xyz".index(up_axis[-1])] * (-1 if up_axis[0] == "-" else 1)
        to_upright = np.array([np.roll(up, 1), up, np.cross(np.roll(up, 1), up)])
        return replace(
            self, rotation=to_upright @ self.rotation, position_m=self.position_m @ to_upright.T
        )

    def forward_speed(self) -> Array:
        """Return the (time,) horizontal speed in m/s, perpendicular to the cluster's z axis."""
        return np.asarray(self._velocity_cross_up() @ np.eye(3)[2])

    def with_functional_axes(self, segment: Segment) -> "ClusterMotion":
        """Return the motion in axes that are derived from the gait itself.

        z is the main axis of rotation, pointing right, and y is up at mid-stance. The pelvis has no
        main axis of rotation, so its x is the direction of travel if it travels.
        """
        rightward, spin = (
            self._velocity_cross_up()[self.seen],
            self.channels().angular_velocity[self.seen],
        )
        ups = self.rotation[self.seen, 1]
        right = rightward.mean(axis=0)
        if segment != "pelvis" or np.linalg.norm(right) < _MIN_TRAVEL_M_S:
            # Rotation about the vertical is removed, so that turning corners does not count.
            horizontal_spin = spin - np.sum(spin * ups, axis=1, keepdims=True) * ups
            right = np.linalg.eigh(horizontal_spin.T @ horizontal_spin)[1][:, -1]
            # The sign comes from the skew of the forward speed: overground a segment only moves
            # forward, and on a treadmill it moves forward faster than backward.
            right = right * (1 if np.mean((rightward @ right) ** 3) > 0 else -1)
        right /= np.linalg.norm(right)
        speed = rightward @ right
        up = ups[speed <= np.percentile(speed, 100 if segment == "pelvis" else 25)].mean(axis=0)
        forward = np.cross(up, right) / np.linalg.norm(np.cross(up, right))
        axes = np.column_stack([forward, np.cross(right, forward), right])
        return replace(self, rotation=self.rotation @ axes, shape_m=self.shape_m @ axes)

    def _velocity_cross_up(self) -> Array:
        """Return velocity × up in the cluster's axes. It points right during forward motion."""
        velocity = np.gradient(self.position_m, 1 / RATE_HZ, axis=0)
        return np.asarray(np.einsum("tij,ti->tj", self.rotation, np.cross(velocity, _UP)))


def cluster_paths(
    source: str,
    markers: Markers,
    names: Sequence[str],
    subject: str | None,
    unit: LengthUnit | None,
) -> tuple[Array, list[Notice]]:
    """Return the (frame, marker, 3) paths of a cluster in metres, in the order of its names."""
    markers = one_person(source, markers, subject)
    available = [name.casefold() for name in markers.names]
    wanted = sorted({name.rpartition(":")[2] for name in names}, key=str.casefold)
    if missing := [name for name in wanted if name.casefold() not in available]:
        remedy = f"Its markers are: {', '.join(markers.names[:60])}."
        raise InputError(source, f"The cluster's {', '.join(missing)} is never seen in it.", remedy)
    paths = markers.positions_m[:, [available.index(name.casefold()) for name in wanted]]
    complete_frames = paths[np.isfinite(paths).all(axis=(1, 2))]
    if not len(complete_frames):
        cause = f"The markers {', '.join(wanted)} are never seen together."
        raise InputError(source, cause, "Leave the least seen one out of the cluster.")
    size = float(np.median(_marker_distances(complete_frames))) / markers.unit_m
    if unit or _PLAUSIBLE_SIZES_M[0] < size * markers.unit_m < _PLAUSIBLE_SIZES_M[1]:
        return paths * (unit_length_m(unit) / markers.unit_m if unit else 1), []
    units: tuple[LengthUnit, ...] = ("mm", "cm", "m")
    unit = min(units, key=lambda candidate: abs(size * unit_length_m(candidate) - _USUAL_SIZE_M))
    message = f"{source} is read in {unit}; its stated unit would fit no cluster."
    notice = Notice(code="unit-corrected", message=message, remedy="Check its header.")
    return paths * unit_length_m(unit) / markers.unit_m, [notice]


def track_cluster(
    source: str, time_s: Array, paths_m: Array, shape_m: Array | None, cutoff_hz: float = CUTOFF_HZ
) -> ClusterMotion:
    """Fit a rigid (marker, 3) shape to every frame of (frame, marker, 3) paths.

    If ``shape_m`` is ``None``, the shape is taken from the most typical frame.
    """
    if shape_m is None:
        complete_frames = paths_m[np.isfinite(paths_m).all(axis=(1, 2))]
        distances_m = _marker_distances(complete_frames)
        typical = complete_frames[
            np.abs(distances_m - np.median(distances_m, axis=0)).max(axis=1).argmin()
        ]
        shape_m = typical - typical.mean(axis=0)
    if np.linalg.svd(shape_m, compute_uv=False)[1] < _MIN_WIDTH_M:
        cause = "Its markers lie on one line, so they do not show how it turns."
        raise InputError(source, cause, "Add a marker off that line.")
    # Hidden markers are rebuilt from the others before filtering, so that the pose does not jump.
    rotation, position_m, residual_m = _fit_rigid_body(shape_m, paths_m)
    rigid_m = position_m[:, None] + shape_m @ rotation.swapaxes(1, 2)
    rigid_m[~(residual_m < _MAX_RESIDUAL_M)] = np.nan
    smooth_m = smooth_paths(time_s, rigid_m, cutoff_hz) if len(time_s) > 1 else rigid_m
    rotation, position_m, _ = _fit_rigid_body(shape_m, smooth_m)
    solved = np.isfinite(position_m[:, 0])
    if solved.sum() < _MIN_SEEN_S * RATE_HZ:
        cause = "Three of its markers are in view, and keep their shape, for less than one stride."
        raise InputError(source, cause, "Check that they are on one segment, and fill their gaps.")
    kept = slice(np.argmax(solved), len(solved) - np.argmax(solved[::-1]))
    clock_s = analysis_clock(time_s)[kept]
    poses = bridge_poses(clock_s, Poses(rotation[None, kept], position_m[None, kept]))
    seen = scipy.ndimage.binary_erosion(solved[kept], iterations=round(EDGE_S * RATE_HZ))
    return ClusterMotion(clock_s, poses.rotation[0], poses.position_m[0], seen, shape_m)


def _fit_rigid_body(shape_m: Array, paths_m: Array) -> tuple[Array, Array, Array]:
    """Return each frame's rotation, position and largest residual; NaN with under three markers."""
    seen = np.isfinite(paths_m[:, :, :1])
    weights = seen / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    points_m = np.nan_to_num(paths_m)
    centre_m, shape_centre_m = (
        np.sum(weights * positions_m, axis=1) for positions_m in (points_m, shape_m)
    )
    centred_points_m, centred_shape_m = (
        seen * (points_m - centre_m[:, None]),
        shape_m - shape_centre_m[:, None],
    )
    rotation = nearest_rotation(centred_points_m.swapaxes(1, 2) @ centred_shape_m)
    rotation[seen.sum(axis=(1, 2)) < 3] = np.nan
    error_m = np.linalg.norm(
        seen * (centred_shape_m @ rotation.swapaxes(1, 2)) - centred_points_m, axis=2
    )
    return (
        rotation,
        centre_m - np.einsum("tij,tj->ti", rotation, shape_centre_m),
        error_m.max(axis=1),
    )


def _marker_distances(paths_m: Array) -> Array:
    first, second = np.array(list(combinations(range(paths_m.shape[1]), 2))).T
    return np.asarray(np.linalg.norm(paths_m[:, first] - paths_m[:, second], axis=2))
