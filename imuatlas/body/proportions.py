"""Segment sizes from the distances between landmarks."""

from functools import cache

import numpy as np
import scipy

from imuatlas.body import skeleton
from imuatlas.body.landmarks import (
    FOREFOOT,
    HIP_CENTRES,
    has_pelvis_landmarks,
    landmarks,
    missing_landmarks,
    side_landmarks,
)
from imuatlas.body.markers import MAPPING_REMEDY, MarkerData
from imuatlas.body.motion import PARTS, PELVIS, part_index
from imuatlas.body.point_clouds import evenly_spaced
from imuatlas.errors import InputError
from imuatlas.types import SIDES, Array, Indices, Side, lateral_sign

_PLAUSIBLE_SCALE = (0.3, 1.5)
# Soft tissue and wands inflate distances on the pelvis, so its scale is tied to the shanks'.
_PELVIS_TO_SHANK = (0.8, 1.2)
_FOOT_FLAT_SHARE = 0.3


def calibration_frames(trial: MarkerData, *, is_static: bool) -> Indices:
    """Return frames, spread over the trial, that show enough landmarks to place the skeleton."""
    paths = trial.landmark_paths()
    seen = np.array([np.isfinite(path[:, 0]) for path in paths.values()], dtype=bool)
    seen = seen.reshape(-1, len(trial.time_s))
    names = np.array(list(paths), dtype=str)
    # A centre stands in for landmarks only where they are never seen.
    ever = set(names[seen.any(axis=1)])
    for index, name in enumerate(names):
        if name in HIP_CENTRES:
            seen[index] &= not has_pelvis_landmarks(ever)
        elif name.endswith("_centre"):
            seen[index] &= name.replace("centre", "lateral") not in ever

    @cache
    def has_enough(seen_in_frame: bytes) -> bool:
        return not missing_landmarks(names[np.frombuffer(seen_in_frame, dtype=bool)])

    frames = np.flatnonzero([has_enough(frame.tobytes()) for frame in seen.T])
    if not frames.size:
        lacking = missing_landmarks(names[seen.any(axis=1)])
        cause = "; ".join(lacking) or "the landmarks are never all in view together"
        remedy = MAPPING_REMEDY + ("" if is_static else " Or add a static trial that has them.")
        raise InputError(trial.source, f"The body cannot be scaled: {cause}.", remedy)
    return evenly_spaced(frames, 10 if is_static else 80)


def measure_scales(trial: MarkerData, frames: Indices) -> Array:
    """Return (part, 3) factors on the unscaled skeleton.

    They come from distances that do not change with posture, so a walk serves as well as standing.
    """
    paths = {name: path[frames] for name, path in trial.landmark_paths().items()}
    paths = {name: path for name, path in paths.items() if np.isfinite(path).any()}
    generic = {name: landmark.position_m for name, landmark in landmarks().items()}
    scales = np.ones((len(PARTS), 3))

    for side in SIDES:
        knee, ankle = (_on_joint(side, joint, paths) for joint in ("knee", "ankle"))
        knee_in_shank = generic[knee] + [0, skeleton.THIGH_M, 0]
        shank = _distance(paths[knee], paths[ankle]) / _distance(knee_in_shank, generic[ankle])
        scales[part_index(side, "shank")] = shank
        scales[part_index(side, "foot")] = _foot_scale(paths, generic, side) or shank

    shank = float(np.mean([scales[part_index(side, "shank"), 0] for side in SIDES]))
    scales[PELVIS] = _pelvis_scale(paths, generic, shank)

    for side in SIDES:
        knee = _on_joint(side, "knee", paths)
        hip = _hip_path(paths, generic, scales[PELVIS], side)
        hip_to_knee_m = _distance(hip, paths[knee])
        scales[part_index(side, "thigh")] = hip_to_knee_m / np.linalg.norm(generic[knee])

    for part, factors in zip(PARTS, scales, strict=True):
        if not _PLAUSIBLE_SCALE[0] < factors[0] < _PLAUSIBLE_SCALE[1]:
            cause = f"The markers make the {part} {factors[0]:.2f} times the size of an adult's."
            raise InputError(
                trial.source, cause, "Check the labels of the markers on and next to it."
            )
    return scales


def expected_landmarks(trial: MarkerData, frames: Indices, scales: Array) -> dict[str, Array]:
    """Return the landmarks on the scaled skeleton, with the foot markers at their real height.

    Labs put heel and toe markers anywhere from 2 to 6 cm above the floor. Taking their heights from
    the frames with a flat foot keeps the model's sole, and so the shoe, level.
    """
    expected = {
        name: landmark.position_m * scales[landmark.part] for name, landmark in landmarks().items()
    }
    paths = {name: path[frames] for name, path in trial.landmark_paths().items()}
    paths = {name: path for name, path in paths.items() if np.isfinite(path).any()}
    for side in SIDES:
        ankle = _on_joint(side, "ankle", paths)
        on_foot = side_landmarks(side, ("heel", *FOREFOOT), paths)
        on_foot = [name for name in on_foot if np.isfinite(paths[name][:, 1]).mean() > 0.9]
        heights = np.array([paths[name][:, 1] for name in (ankle, *on_foot)])
        flat = np.argsort(heights.sum(axis=0))[: max(round(_FOOT_FLAT_SHARE * len(frames)), 1)]
        below_joint = expected[ankle][1] + skeleton.SHANK_M * scales[part_index(side, "shank"), 1]
        joint = -skeleton.CALCANEUS.joint_in_parent_m[1] * scales[part_index(side, "foot"), 1]
        for name, height in zip(on_foot, heights[1:], strict=True):
            above_ankle = np.median((height - heights[0])[flat])
            if np.isfinite(above_ankle):
                expected[name][1] = joint + below_joint + above_ankle
    return expected


def rigid_fit(
    local_m: Array, measured_m: Array
) -> tuple["scipy.spatial.transform.Rotation", Array]:
    """Return the rotation and translation that best carry (point, 3) onto (point, 3)."""
    local_centre, centre = local_m.mean(axis=0), measured_m.mean(axis=0)
    rotation, *_ = scipy.spatial.transform.Rotation.align_vectors(
        measured_m - centre, local_m - local_centre
    )
    return rotation, centre - rotation.apply(local_centre)


def _distance(first_m: Array, second_m: Array) -> float:
    distances = np.atleast_1d(np.linalg.norm(first_m - second_m, axis=-1))
    distances = distances[np.isfinite(distances)]
    return float(np.median(distances)) if distances.size else np.nan


def _on_joint(side: Side, joint: str, paths: dict[str, Array]) -> str:
    """Return the landmark that measures a knee or an ankle: its marker, or else its centre."""
    return side_landmarks(side, (f"{joint}_lateral", f"{joint}_centre"), paths)[0]


def _pelvis_scale(paths: dict[str, Array], generic: dict[str, Array], shank: float) -> Array:
    if has_pelvis_landmarks(paths):
        front, back, across = _pelvis(paths)
        generic_front, generic_back, generic_across = _pelvis(generic)
        depth = _distance(front, back) / _distance(generic_front, generic_back)
        width = _distance(across, 0 * across) / _distance(generic_across, 0 * generic_across)
    else:
        left, right = HIP_CENTRES
        depth = shank
        width = _distance(paths[left], paths[right]) / _distance(generic[left], generic[right])
    depth, width = np.clip([depth, width], *(shank * np.array(_PELVIS_TO_SHANK)))
    return np.array([depth, (width + shank) / 2, width])


def _foot_scale(paths: dict[str, Array], generic: dict[str, Array], side: Side) -> float | None:
    heel = f"{side} heel"
    if heel not in paths:
        return None
    ratios = [
        _distance(paths[heel], paths[name]) / _distance(generic[heel], generic[name])
        for name in side_landmarks(side, FOREFOOT, paths)
    ]
    return float(np.nanmedian(ratios)) if np.isfinite(ratios).any() else None


def _pelvis(points: dict[str, Array]) -> tuple[Array, Array, Array]:
    """Return the middle of its front, the middle of its back, and the vector across its front."""
    left, right = points["left asis"], points["right asis"]
    back = points.get("sacrum", np.full_like(left, np.nan))
    if "left psis" in points and "right psis" in points:
        between = (points["left psis"] + points["right psis"]) / 2
        back = np.where(np.isfinite(between), between, back)
    return (left + right) / 2, back, right - left


def _hip_path(
    paths: dict[str, Array], generic: dict[str, Array], scale: Array, side: Side
) -> Array:
    if not has_pelvis_landmarks(paths):
        return paths[f"{side} hip_centre"]

    def corners(front: Array, back: Array, across: Array) -> Array:
        return np.stack([front - across / 2, front + across / 2, back], axis=-2)

    hip_m = np.array(skeleton.FEMUR.joint_in_parent_m) * [1, 1, lateral_sign(side)] * scale
    local_m = corners(*_pelvis(generic)) * scale
    fits = (rigid_fit(local_m, measured_m) for measured_m in corners(*_pelvis(paths)))
    return np.array([rotation.apply(hip_m) + shift for rotation, shift in fits])
