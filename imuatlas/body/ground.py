"""Find the ground from the standing feet, and tell a tilted lab frame from a real slope.

Both incline the ground. But a person stays upright on a slope, and leans with a tilted frame.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import scipy

from imuatlas.body.gait import gait_from_markers
from imuatlas.body.landmarks import IGNORE, part_of, rigid_groups
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import PELVIS, BodyMotion, part_index
from imuatlas.body.point_clouds import length, mean, median, quantile, scattered, unit
from imuatlas.errors import Notice
from imuatlas.types import SIDES, Array, Gait

GroundSetting: TypeAlias = Literal["level", "sloped"]

_UP = np.array([0.0, 1.0, 0.0])
# Level ground was measured at up to 1.5° under walkers, and 3.7° under runners.
_REPORTED: dict[Gait, float] = {"walking": np.radians(3.5), "running": np.radians(6)}
# People lean forward or back by about this much, so only a larger tilt shows in their posture.
_OWN_LEAN = np.radians(8)
_SPEED_OVER_S = 0.04
_STANDING_M = 0.03
_MIN_FLAT_SAMPLES = 8
_MIN_EXTENT_M, _WIDE_EXTENT_M = 0.04, 0.25


@dataclass(frozen=True)
class Ground:
    """The ground and the person on it, in axes whose y is taken to be up."""

    normal: Array
    body_axis: Array
    """The mean direction from the standing foot to the pelvis."""

    @property
    def inclination(self) -> float:
        """The angle between the ground's normal and y, in radians."""
        return _angle(self.normal, _UP)

    def is_tilted(self, mean_force: Array | None = None) -> bool:
        """Return whether gravity lies along the ground's normal rather than along y.

        Over many steps the mean ground reaction force is vertical, so it decides if there is one.
        """
        if mean_force is not None:
            return 2 * _angle(mean_force, self.normal) < _angle(mean_force, _UP)
        upright = _angle(self.body_axis, _UP) - _angle(self.body_axis, self.normal)
        return bool(self.inclination > _OWN_LEAN and upright > _OWN_LEAN / 2)


def find_ground(time_s: Array, pelvis_m: Array, feet_m: Sequence[Array]) -> Ground | None:
    """Return the plane of the flat feet, or None if they cover too little of it.

    ``pelvis_m`` is (frame, 3), and each of the two feet (frame, point, 3).
    """
    if len(time_s) < 2:
        return None
    lag = max(round(_SPEED_OVER_S / (time_s[1] - time_s[0])), 1)
    frames = scattered(max(len(time_s) - lag, 0), 1500)
    centres_m = [mean(foot_m[frames], 1) for foot_m in feet_m]
    body_axis = unit(mean(pelvis_m[frames] - (centres_m[0] + centres_m[1]) / 2))
    points_m = []
    for foot_m, centre_m, other_m in zip(feet_m, centres_m, centres_m[::-1], strict=True):
        moved_m = foot_m[frames + lag] - foot_m[frames]
        turning_m = quantile(length(moved_m - mean(moved_m, 1)[:, None]), 1, axis=1)
        known = np.isfinite(moved_m[:, :, 0])
        usual = known.mean(axis=0) > 0.7 * known.mean(axis=0).max(initial=0)
        turning_m[~known[:, usual].all(axis=1) | ~((other_m - centre_m) @ body_axis > -0.02)] = (
            np.nan
        )
        flat_m = foot_m[frames][turning_m < quantile(turning_m, 0.35)][:, usual]
        if len(flat_m) < _MIN_FLAT_SAMPLES:
            return None
        # The lowest marker is at much the same height on both feet, whichever others there are.
        points_m.append(flat_m[:, np.argmin(mean(flat_m - mean(flat_m, 1)[:, None]) @ body_axis)])
    normal = _plane_normal(np.vstack(points_m), body_axis, centres_m[0] - centres_m[1])
    if normal is None:
        return None
    # A runner's feet trail far behind on average, but not while they are on the ground.
    heights_m = [centre_m @ normal for centre_m in centres_m]
    standing = [
        mean((pelvis_m[frames] - centre_m)[height_m < quantile(height_m, 0.05) + _STANDING_M])
        for centre_m, height_m in zip(centres_m, heights_m, strict=True)
    ]
    axis = unit(standing[0] + standing[1])
    return Ground(normal, axis if np.isfinite(axis).all() else body_axis)


def level_trials(
    walk: MarkerData,
    static: MarkerData | None,
    setting: GroundSetting | None,
    mean_force: Callable[[], Array | None],
) -> tuple[MarkerData, MarkerData | None]:
    """Return the trials turned so that y is the true vertical, with a notice if the ground is not.

    ``mean_force`` gives the mean ground reaction force in the lab's axes, if it is known.
    """
    ground = None if setting == "sloped" else find_ground(walk.time_s, *_pelvis_and_feet(walk))
    if ground is None or (setting is None and ground.inclination < _REPORTED["walking"]):
        return walk, static
    if setting is None:
        if ground.inclination < _REPORTED[gait_from_markers(walk)]:
            return walk, static
        force = mean_force()
        if force is not None:
            force = walk.lab_to_ground @ force
            force = unit(force * np.sign(force[1]))
        if not ground.is_tilted(force):
            remedy = (
                'If it was level, set ground = "level" to correct the axes; "sloped" confirms it.'
            )
            notice = _slope_notice(walk.source, ground, remedy)
            return replace(walk, notices=(*walk.notices, notice)), static
    message = (
        f"The axes of {walk.source} are tilted by {np.degrees(ground.inclination):.0f}° against "
        "the ground. They were turned to make it level."
    )
    remedy = "" if setting else 'If the ground really slopes, set ground = "sloped".'
    notice = Notice(code="tilt-corrected", message=message, remedy=remedy)
    if static:  # It may be from another calibration.
        normal = unit(static.lab_to_ground @ np.linalg.solve(walk.lab_to_ground, ground.normal))
        pelvis_m, feet_m = _pelvis_and_feet(static)
        axis = unit(mean(pelvis_m - (mean(feet_m[0], 1) + mean(feet_m[1], 1)) / 2))
        static = _turned(static, normal) if axis @ normal > axis @ _UP else static
    return replace(_turned(walk, ground.normal), notices=(*walk.notices, notice)), static


def ground_notices(source: str, motion: BodyMotion, setting: GroundSetting | None) -> list[Notice]:
    """Return a notice if the ground under a ready motion is inclined. It is not corrected."""
    feet_m = [
        np.stack([motion.foot_path(side, point) for point in (leg.heel_m, leg.toe_m)], axis=1)
        for side, leg in motion.legs.items()
    ]
    hips_m = motion.poses.position_m[[part_index(side, "thigh") for side in SIDES]].mean(axis=0)
    ground = None if setting == "sloped" else find_ground(motion.time_s, hips_m, feet_m)
    if ground is None or ground.inclination < _REPORTED[motion.gait]:
        return []
    remedy = "Give the markers instead, whose axes can be corrected, or calibrate and export again."
    if setting is None and not ground.is_tilted():
        return [_slope_notice(source, ground, f"If it was level, the axes are tilted. {remedy}")]
    message = (
        f"The axes of {source} are tilted by {np.degrees(ground.inclination):.0f}° against the "
        "ground, so gravity is off by that much in every simulated signal."
    )
    return [Notice(code="tilted", message=message, remedy=remedy)]


def _slope_notice(source: str, ground: Ground, remedy: str) -> Notice:
    message = (
        f"The ground in {source} is inclined by {np.degrees(ground.inclination):.0f}°. That is "
        "taken as a real slope or as stairs."
    )
    return Notice(code="slope", message=message, remedy=remedy)


def _pelvis_and_feet(trial: MarkerData) -> tuple[Array, list[Array]]:
    """Return the middle of the pelvis, and the markers of each foot with those of its ankle."""
    on_pelvis = [n for n, role in trial.roles.items() if role != IGNORE and part_of(role) == PELVIS]
    groups = rigid_groups(trial.roles)
    pelvis_m, *feet_m = (
        np.stack([trial.path(name) for name in names], axis=1)
        for names in (on_pelvis, *(groups[part_index(side, "foot")] for side in SIDES))
    )
    return mean(pelvis_m, 1), feet_m


def _plane_normal(points_m: Array, body_axis: Array, between_feet_m: Array) -> Array | None:
    """Fit a plane. Across a straight path the feet say little, and the body's lean says more."""
    points_m = points_m - points_m.mean(axis=0)
    flat_m = points_m[:, [0, 2]]
    # On a treadmill the standing feet cover no more ground along the belt than across it.
    line_m = flat_m if length(flat_m.std(axis=0)) > _WIDE_EXTENT_M else between_feet_m[:, [0, 2]]
    directions = np.linalg.svd(np.nan_to_num(line_m - mean(line_m)), full_matrices=False)[2]
    extents_m = (flat_m @ directions.T).std(axis=0)
    if extents_m[0] < _MIN_EXTENT_M or not body_axis[1] > 0:
        return None
    design = np.column_stack([flat_m @ directions.T, np.ones(len(points_m))])
    weights = np.ones(len(points_m))
    for _ in range(10):  # Least absolute deviations: a swinging foot stops turning for a moment.
        solution = np.linalg.lstsq(design * weights[:, None], points_m[:, 1] * weights)[0]
        weights = np.maximum(np.abs(design @ solution - points_m[:, 1]), 0.002) ** -0.5
    along, across = solution[:2]
    if extents_m[1] < _WIDE_EXTENT_M:
        # A person who limps or walks a curve leans too, so the feet must show half of the lean.
        lean = -(body_axis[[0, 2]] @ directions[1]) / body_axis[1]
        across = median(np.array([0, lean, 2 * across]))
    rise = np.array([along, across]) @ directions
    return unit(np.array([-rise[0], 1, -rise[1]]))


def _turned(trial: MarkerData, normal: Array) -> MarkerData:
    turn = scipy.spatial.transform.Rotation.align_vectors(_UP, normal)[0].as_matrix()
    return replace(
        trial,
        positions_m=trial.positions_m @ turn.T,
        lab_to_ground=turn @ trial.lab_to_ground,
        levelling=turn,
    )


def _angle(first: Array, second: Array) -> float:
    return float(np.arccos(np.clip(first @ second, -1, 1)))
