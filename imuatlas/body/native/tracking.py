"""From marker trials to poses: scale, register the markers, and follow them."""

from dataclasses import replace

import numpy as np

from imuatlas.body import skeleton
from imuatlas.body.fit import Solution, Solver, TrackedMarkers
from imuatlas.body.landmarks import (
    HIP_CENTRES,
    IGNORE,
    LEVEL_PELVIS,
    landmarks,
    part_of,
    plain_name,
)
from imuatlas.body.marker_faults import stray_notice
from imuatlas.body.marker_outliers import outlier_samples
from imuatlas.body.markers import MAPPING_REMEDY, MarkerData
from imuatlas.body.motion import PARTS, PELVIS, RATE_HZ, LegGeometry, Poses, part_index
from imuatlas.body.native.ik import InverseKinematics, ModelMarker, solvable
from imuatlas.body.native.models import build_skeleton, load_model, scale_skeleton
from imuatlas.body.native.rig import Rig
from imuatlas.body.point_clouds import evenly_spaced
from imuatlas.body.proportions import (
    calibration_frames,
    expected_landmarks,
    measure_scales,
)
from imuatlas.body.stand_ins import ABOVE_HIPS, LEVER_M, with_estimated_landmarks
from imuatlas.errors import InputError, Notice
from imuatlas.types import SIDES, Array, Indices, Progress, Side

# Skin moves about half as much over bony landmarks as elsewhere; weights are inverse variances.
_LANDMARK_WEIGHT = 4.0
# A marker with an unknown name belongs to the part that it stays this still on and this near to.
_MAX_SCATTER_M = 0.015
_MAX_REACH_M = 0.15
_OUTLIER_ROUNDS = 3
_MIN_MODEL_MARKERS = 12
_WORTH_A_MARKER = 0.2  # The share of a recording.


def warm_up() -> None:
    """Load OpenSim's classes and the compiled kernels."""
    InverseKinematics(Rig(skeleton.NAME, build_skeleton()), "compiled")


def model_marker_parts(source: str, xml: str, progress: Progress) -> dict[str, str]:
    """Return the part that each of a model's markers is on, by its plain name."""
    markers = Rig(source, load_model(source, xml)).markers
    return {plain_name(name): PARTS[part] for name, (part, _) in markers.items()}


def track_markers(
    walk: MarkerData,
    static: MarkerData | None,
    model: tuple[str, str] | None,
    solver: Solver,
    progress: Progress,
) -> Solution:
    """Fit the built-in skeleton, or a user's scaled model given as its name and XML, to a walk."""
    progress(0.0, "Scaling the body")
    ik, placed, notices = _register(walk, static, model, solver, free=False)
    solution = _track_without_outliers(ik, walk, placed, progress)
    return replace(solution, notices=(*notices, *solution.notices))


def register(
    walk: MarkerData,
    static: MarkerData | None,
    model: tuple[str, str] | None,
    solver: Solver,
    *,
    free: bool = False,
) -> tuple[InverseKinematics, dict[str, ModelMarker]]:
    """Return the solver for the scaled body, and where on it each of the walk's markers is."""
    return _register(walk, static, model, solver, free=free)[:2]


def _register(
    walk: MarkerData,
    static: MarkerData | None,
    model: tuple[str, str] | None,
    solver: Solver,
    *,
    free: bool,
) -> tuple[InverseKinematics, dict[str, ModelMarker], tuple[Notice, ...]]:
    rig = Rig(model[0], load_model(*model)) if model else None
    placed = _model_markers(rig, walk) if rig else {}
    if rig and placed:
        return InverseKinematics(rig, solver), placed, ()
    calibration, notices = with_estimated_landmarks(static or walk, walk)
    frames = calibration_frames(calibration, is_static=static is not None)
    scales = measure_scales(calibration, frames)
    if rig:
        scales = _model_scales(rig.legs, scales)
    ik = InverseKinematics(rig or Rig(skeleton.NAME, scale_skeleton(scales, free=free)), solver)
    placed = _register_on_landmarks(
        ik, calibration, frames, expected_landmarks(calibration, frames, scales)
    )
    placed = _shared_with_walk(placed, calibration, walk)
    return ik, placed | _register_the_rest(ik, walk, placed), notices


def _track_without_outliers(
    ik: InverseKinematics, walk: MarkerData, placed: dict[str, ModelMarker], progress: Progress
) -> Solution:
    """Track the markers, then leave out the outliers and track again, three times at most."""
    positions_m = _positions(walk, placed)
    _drop_lost_markers(walk, placed, positions_m)
    blanked = np.zeros(positions_m.shape[:2], dtype=bool)
    poses, tracked = _track(ik, placed, positions_m, progress)
    for _ in range(_OUTLIER_ROUNDS):
        if not (outliers := outlier_samples(tracked, walk)).any():
            break
        blanked |= outliers
        positions_m[outliers] = np.nan
        poses, tracked = _track(ik, placed, positions_m, progress)
    notices = (stray_notice(tracked.names, blanked, RATE_HZ),) if blanked.any() else ()
    return Solution(poses, ik.rig.legs, tracked, ik.notices + notices)


def _drop_lost_markers(
    walk: MarkerData, placed: dict[str, ModelMarker], positions_m: Array
) -> None:
    """Do without a marker that came off, if the frames without it could not be solved otherwise.

    One marker is enough between two joints, and on a forefoot, but only if it is always the same.
    """
    markers = list(placed.values())
    for index, name in enumerate(placed):
        if name not in walk.lost or (part := markers[index].part) == PELVIS:
            continue
        others = [walk.roles.get(n, "") for n, m in placed.items() if m.part == part and n != name]
        if PARTS[part].endswith("foot") and all(role.endswith("heel") for role in others):
            continue
        without_m = positions_m.copy()
        without_m[:, index] = np.nan
        gained = solvable(markers, without_m).mean() - solvable(markers, positions_m).mean()
        if gained > _WORTH_A_MARKER:
            positions_m[:, index] = np.nan


def _track(
    ik: InverseKinematics, placed: dict[str, ModelMarker], positions_m: Array, progress: Progress
) -> tuple[Poses, TrackedMarkers]:
    markers = list(placed.values())
    poses = ik.track(markers, positions_m, progress).poses
    fitted_m = np.stack([poses.to_ground(m.part, m.position_m) for m in markers], axis=1)
    parts = np.array([marker.part for marker in markers])
    error_m = np.linalg.norm(fitted_m - positions_m, axis=2)
    return poses, TrackedMarkers(tuple(placed), parts, positions_m, error_m)


def _model_markers(rig: Rig, walk: MarkerData) -> dict[str, ModelMarker]:
    """Return the walk's markers as the model places them, if that covers the whole lower body."""
    on_model = {plain_name(name): marker for name, marker in rig.markers.items()}
    placed = {
        name: ModelMarker(*on_model[plain_name(name)], _weight(walk.roles.get(name)))
        for name in _in_view(walk)
        if plain_name(name) in on_model
    }
    covered = len({marker.part for marker in placed.values()}) == len(PARTS)
    # Video keypoints have fewer, but a model that has their hips was made for them.
    has_hips = set(HIP_CENTRES) <= {walk.roles.get(name) for name in placed}
    if not covered or (len(placed) < _MIN_MODEL_MARKERS and not has_hips):
        return {}
    if LEVEL_PELVIS in walk.names:
        middle_m = np.mean([m.position_m for m in placed.values() if m.part == PELVIS], axis=0)
        placed[LEVEL_PELVIS] = ModelMarker(PELVIS, middle_m + LEVER_M, 1.0)
    return placed


def _model_scales(legs: dict[Side, LegGeometry], measured: Array) -> Array:
    scales = measured.copy()
    for side, leg in legs.items():
        scales[part_index(side, "thigh")] = leg.thigh_m / skeleton.THIGH_M
        scales[part_index(side, "shank")] = leg.shank_m / skeleton.SHANK_M
        scales[part_index(side, "foot")] = leg.foot_m / skeleton.FOOT_M
    return scales


def _register_on_landmarks(
    ik: InverseKinematics, trial: MarkerData, frames: Indices, expected: dict[str, Array]
) -> dict[str, ModelMarker]:
    """Pose the skeleton by its landmarks, then move every named marker to where it was seen."""
    on_landmarks = {
        name: ModelMarker(part_of(role), expected[role], 1.0)
        for name, role in trial.roles.items()
        if role in landmarks() and np.isfinite(trial.path(name)[frames, 0]).mean() > 0.5
    }
    if ABOVE_HIPS in trial.names:
        on_landmarks = {
            name: marker
            for name, marker in on_landmarks.items()
            if marker.part != PELVIS or trial.roles[name] in HIP_CENTRES
        }
        middle_m = np.mean([expected[hip] for hip in HIP_CENTRES], axis=0)
        on_landmarks[ABOVE_HIPS] = ModelMarker(PELVIS, middle_m + LEVER_M, 1.0)
    poses = ik.calibrate(list(on_landmarks.values()), _positions(trial, on_landmarks)[frames])
    placed = {}
    for name, role in trial.roles.items():
        if role != IGNORE and (local_m := _in_part_axes(poses, trial.path(name)[frames])).size:
            position_m = np.median(local_m[part_of(role)], axis=0)
            placed[name] = ModelMarker(part_of(role), position_m, _weight(role))
    return placed


def _shared_with_walk(
    placed: dict[str, ModelMarker], calibration: MarkerData, walk: MarkerData
) -> dict[str, ModelMarker]:
    """Return the registered markers that the walk has too, by their landmark or their name."""

    def identity(trial: MarkerData, name: str) -> str:
        role = trial.roles.get(name, "")
        return role if role in landmarks() else plain_name(name)

    known = {identity(calibration, name): marker for name, marker in placed.items()}
    carried = {n: known[identity(walk, n)] for n in _in_view(walk) if identity(walk, n) in known}
    covered = {marker.part for marker in carried.values()}
    if lacking := [name for part, name in enumerate(PARTS) if part not in covered]:
        cause = f"It shares no marker on the {' or the '.join(lacking)} with {calibration.source}."
        raise InputError(walk.source, cause, MAPPING_REMEDY)
    return carried


def _register_the_rest(
    ik: InverseKinematics, walk: MarkerData, placed: dict[str, ModelMarker]
) -> dict[str, ModelMarker]:
    """Place markers that the static trial lacks, or whose names say nothing, by how they move."""
    markers, positions_m = list(placed.values()), _positions(walk, placed)
    rest = [name for name in _in_view(walk) if name not in placed]
    frames = np.flatnonzero(solvable(markers, positions_m))
    if not rest or not frames.size:
        return {}
    frames = evenly_spaced(frames, 60)
    poses = ik.calibrate(markers, positions_m[frames])
    registered = {}
    for name in rest:
        local_m = _in_part_axes(poses, walk.path(name)[frames])
        if local_m.shape[1] < len(frames) / 3:
            continue
        centres_m = np.median(local_m, axis=1)
        scatter_m = np.sqrt(local_m.var(axis=1).sum(axis=1))
        role = walk.roles.get(name)
        part = part_of(role) if role else int(np.argmin(scatter_m))
        if role or (
            scatter_m[part] < _MAX_SCATTER_M and _is_near(part, centres_m[part], ik.rig.legs)
        ):
            registered[name] = ModelMarker(part, centres_m[part], _weight(role))
    return registered


def _is_near(part: int, position_m: Array, legs: dict[Side, LegGeometry]) -> bool:
    bones = {PELVIS: (np.array([-0.15, 0, 0]), np.zeros(3))}
    for side in SIDES:
        leg = legs[side]
        bones[part_index(side, "thigh")] = (np.zeros(3), np.array([0, -leg.thigh_m, 0]))
        bones[part_index(side, "shank")] = (np.zeros(3), np.array([0, -leg.shank_m, 0]))
        bones[part_index(side, "foot")] = (leg.heel_m, leg.toe_m)
    distances_m = np.linalg.norm(np.linspace(*bones[part], 10) - position_m, axis=1)
    return bool(distances_m.min() < _MAX_REACH_M)


def _in_part_axes(poses: Poses, path_m: Array) -> Array:
    local_m = poses.to_parts(path_m)
    return local_m[:, np.isfinite(local_m[PELVIS, :, 0])]


def _in_view(trial: MarkerData) -> list[str]:
    seen = np.ravel(trial.seen.any(axis=0))
    return [n for n, s in zip(trial.names, seen, strict=True) if s and trial.roles.get(n) != IGNORE]


def _positions(trial: MarkerData, placed: dict[str, ModelMarker]) -> Array:
    return np.stack([trial.path(name) for name in placed], axis=1)


def _weight(role: str | None) -> float:
    return _LANDMARK_WEIGHT if role in landmarks() else 1.0
