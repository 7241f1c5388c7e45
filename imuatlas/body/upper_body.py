"""The poses of the trunk and the forearms, from points that move with them.

The points are markers, or are fixed in the bodies of a model or a skeleton. Each part's axes are
those that point forward, up and to the right on average over the walk.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from imuatlas.body import point_clouds
from imuatlas.body.landmarks import upper_body_landmarks
from imuatlas.body.markers import MarkerData, smooth_paths
from imuatlas.body.motion import PELVIS, RATE_HZ, UPPER_PARTS, BodyMotion, Poses, part_index
from imuatlas.body.point_clouds import length, unit
from imuatlas.series import bridge_gaps, lowpass
from imuatlas.types import SIDES, Array, Side

METHOD_VERSION = 1
"""Raise this when a change alters these poses, so that cached fits are not reused."""

Pose: TypeAlias = tuple[Array, Array]
"""A (frame, 3, 3) rotation and a (frame, 3) position."""

_UP = np.array([0.0, 1.0, 0.0])
_BRIDGED_S, _BRIDGED_SHARE = 0.3, 0.03
# In shares of the person's height.
_TRUNK_ABOVE_HIPS, _FOREARM_LENGTH, _LUMBAR_JOINT = (0.08, 0.42), (0.1, 0.2), (-0.02, 0.085, 0)
_LEAST_SPREAD_M, _MOST_SCATTER_M, _LEAST_TURN_RAD = 0.03, 0.03, 1e-4


@dataclass(frozen=True)
class UpperPoints:
    """Paths by what they are on: the "trunk", or a side's "shoulder", "elbow" or "wrist"."""

    time_s: Array
    paths_m: Mapping[str, list[Array]] = field(default_factory=dict)
    """Each is (frame, 3), NaN where it was not seen."""
    noun: str = "markers"
    """What the file would need more of."""

    @classmethod
    def of_markers(cls, walk: MarkerData) -> "UpperPoints":
        """Return the markers whose names suggest the upper body, and that have no other role."""
        names = upper_body_landmarks(name for name in walk.names if name not in walk.roles)
        return cls(walk.time_s, {on: list(map(walk.path, own)) for on, own in names.items()})

    @classmethod
    def of_bodies(cls, time_s: Array, bodies: Mapping[str, Pose]) -> "UpperPoints":
        """Return points in the "trunk", and in a side's "forearm" and "hand", where given.

        A forearm's origin is the elbow, and a hand's the wrist.
        """
        paths_m = {}
        if "trunk" in bodies:
            rotation, origin_m = bodies["trunk"]
            paths_m["trunk"] = [origin_m + 0.1 * rotation[:, :, axis] for axis in range(3)]
        for side in (s for s in SIDES if {f"{s} forearm", f"{s} hand"} <= bodies.keys()):
            (rotation, elbow_m), wrist_m = bodies[f"{side} forearm"], bodies[f"{side} hand"][1]
            along = point_clouds.mean(np.einsum("tji,tj->ti", rotation, elbow_m - wrist_m))
            across_m = 0.025 * rotation[:, :, np.nan_to_num(np.abs(along)).argmin()]
            paths_m[f"{side} elbow"] = [elbow_m]
            paths_m[f"{side} wrist"] = [wrist_m + across_m, wrist_m - across_m]
        return cls(time_s, paths_m, "bodies")

    def smoothed(self, first_s: float, cutoff_hz: float) -> "UpperPoints":
        """Return the points from a time on, filtered and at 100 Hz."""
        kept = self.time_s >= first_s
        paths_m = {
            on: list(
                smooth_paths(self.time_s[kept], np.stack(own, 1)[kept], cutoff_hz).swapaxes(0, 1)
            )
            for on, own in self.paths_m.items()
        }
        frames = next((len(own[0]) for own in paths_m.values()), 1)
        return UpperPoints(first_s + np.arange(frames) / RATE_HZ, paths_m, self.noun)


class _AbsentError(Exception):
    """A part cannot be followed. The argument says why."""


def upper_poses(points: UpperPoints, motion: BodyMotion) -> tuple[Poses | None, dict[str, str]]:
    """Return the poses of ``UPPER_PARTS`` from points at 100 Hz, and why any part has none."""
    tracker, shape = _Tracker(points, motion), (len(UPPER_PARTS), len(motion.time_s), 3)
    poses, reasons = Poses(np.full((*shape, 3), np.nan), np.full(shape, np.nan)), {}
    for index, side in enumerate((None, *SIDES)):
        try:
            pose = tracker.forearm(side) if side else tracker.trunk()
            poses.rotation[index], poses.position_m[index] = pose
        except _AbsentError as reason:
            reasons[UPPER_PARTS[index]] = str(reason)
    return (poses if len(reasons) < len(UPPER_PARTS) else None), reasons


class _Tracker:
    def __init__(self, points: UpperPoints, motion: BodyMotion) -> None:
        self._points, self._motion = points, motion
        self._pelvis, self._right = motion.poses.rotation[PELVIS], np.cross(motion.heading(), _UP)
        self._hips_m = motion.poses.position_m[[part_index(s, "thigh") for s in SIDES]].mean(axis=0)
        self._first = round((motion.time_s[0] - points.time_s[0]) * RATE_HZ)

    def trunk(self) -> Pose:
        """Fit a rigid shape. With few markers, the shoulders and then the lumbar joint join in."""
        height_m, (low, high) = self._motion.height_m, _TRUNK_ABOVE_HIPS

        def above_hips(on: str) -> list[Array]:
            paths_m = self._paths(on)
            if self._points.noun != "markers":
                return paths_m
            return [
                p for p in paths_m if low < np.median((p - self._hips_m)[:, 1]) / height_m < high
            ]

        paths_m, shoulders = above_hips("trunk"), [above_hips(f"{s} shoulder")[:1] for s in SIDES]
        lumbar_m = self._hips_m + self._pelvis @ _LUMBAR_JOINT * height_m
        for more in (shoulders[0] + shoulders[1], [lumbar_m]):
            paths_m += [] if _is_spread(paths_m) else more
        if not _is_spread(paths_m):
            raise self._too_few("trunk", ["trunk", *(f"{side} shoulder" for side in SIDES)])
        cloud_m = np.stack(paths_m, axis=1)
        rotation, shift_m = point_clouds.follow(cloud_m[0], cloud_m)
        shape_m = np.einsum("tji,tmj->tmi", rotation, cloud_m - shift_m[:, None])
        if length(shape_m.std(axis=0)).max() > _MOST_SCATTER_M:
            raise _AbsentError("the trunk's markers do not move together; check their labels")
        up = (shoulders[0][0] + shoulders[1][0]) / 2 - self._hips_m if all(shoulders) else _UP
        rotation = self._anatomical(rotation, up, "trunk")
        centre_m = cloud_m.mean(axis=1)
        hips_m = np.einsum("tji,tj->i", rotation, self._hips_m - centre_m) / len(rotation)
        return rotation, centre_m + rotation @ hips_m

    def forearm(self, side: Side) -> Pose:
        """Point from the wrist to the elbow. Without two points on the wrist, it does not twist."""
        elbows_m, wrists_m = self._paths(f"{side} elbow"), self._paths(f"{side} wrist")[:2]
        for joint, paths_m in (("elbow", elbows_m), ("wrist", wrists_m)):
            if not paths_m:
                raise self._too_few(f"{side} {joint}", [f"{side} {joint}"])
        wrist_m = np.mean(wrists_m, axis=0)
        along_m = np.mean(elbows_m, axis=0) - wrist_m
        share = length(along_m).mean() / self._motion.height_m
        if not _FOREARM_LENGTH[0] < share < _FOREARM_LENGTH[1] or (
            length(along_m).std() > _MOST_SCATTER_M
        ):
            raise _AbsentError(f"the {side} elbow and wrist are not a forearm apart")
        across_m = wrists_m[0] - wrists_m[-1]
        across = across_m if length(across_m).min() > _LEAST_SPREAD_M / 2 else self._right
        rotation = _axes(along_m, across)
        return self._anatomical(rotation, along_m, f"{side} forearm"), wrist_m

    def _anatomical(self, rotation: Array, up: Array, part: str) -> Array:
        if (self._pelvis.mT @ rotation).std(axis=0).max() < _LEAST_TURN_RAD:
            raise _AbsentError(f"the {part} is fixed to the pelvis, so its motion was not recorded")
        directions = np.broadcast_arrays(unit(up), self._right)
        return np.asarray(rotation @ _axes(*np.einsum("tji,dtj->di", rotation, directions)))

    def _paths(self, on: str) -> list[Array]:
        """Return the points that are nearly always seen. In a gap they move with the pelvis."""
        frames, paths_m = len(self._hips_m), []
        for whole_m in self._points.paths_m.get(on, ()):
            path_m = whole_m[self._first :][:frames]
            path_m = np.pad(path_m, [(0, frames - len(path_m)), (0, 0)], constant_values=np.nan)
            unseen = np.isnan(path_m[:, 0]).sum()
            if unseen > min(max(_BRIDGED_S * RATE_HZ, _BRIDGED_SHARE * frames), frames / 4):
                continue
            if unseen:
                bridged_m = bridge_gaps(
                    np.einsum("tji,tj->ti", self._pelvis, path_m - self._hips_m)
                )
                smooth_m = lowpass(bridged_m, RATE_HZ, self._motion.cutoff_hz)
                path_m = self._hips_m + np.einsum("tij,tj->ti", self._pelvis, smooth_m)
            paths_m.append(path_m)
        return paths_m

    def _too_few(self, place: str, landmarks: list[str]) -> _AbsentError:
        if any(len(self._paths(on)) < len(self._points.paths_m.get(on, ())) for on in landmarks):
            return _AbsentError(f"the {place} is too often out of view")
        if self._points.noun != "markers":
            return _AbsentError(f"the model or skeleton has no {place} that the file moves")
        return _AbsentError(f"too few markers are recognised on the {place}")


def _is_spread(paths_m: list[Array]) -> bool:
    """Return whether some points fix a pose: three or more, and not in a line."""
    if len(paths_m) < 3:
        return False
    shape_m = np.array([path_m[0] for path_m in paths_m])
    return bool(np.linalg.svd(shape_m - shape_m.mean(axis=0))[1][1] > _LEAST_SPREAD_M)


def _axes(up: Array, right: Array) -> Array:
    forward, up = unit(np.cross(up, right)), unit(up)
    return np.stack([forward, up, np.cross(forward, up)], axis=-1)
