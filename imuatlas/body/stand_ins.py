"""Points that stand in for missing landmarks: those that the lab computed, and estimates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from imuatlas.body.functional_joints import functional_landmarks
from imuatlas.body.landmarks import (
    HIP_CENTRES,
    IGNORE,
    LEVEL_PELVIS,
    computed_centres,
    has_pelvis_landmarks,
    landmarks,
    missing_parts,
    part_of,
    plain_name,
    recognise,
    rigid_groups,
)
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import PELVIS
from imuatlas.body.point_clouds import carry, evenly_spaced, length, mean, unit
from imuatlas.errors import Notice
from imuatlas.formats.capture import Markers
from imuatlas.types import Array

ABOVE_HIPS = "(above the hips)"
"""The point that holds the pelvis level while markers are registered, if no landmarks tilt it."""
LEVER_M = np.array([0.0, 0.15, 0.0])
"""Where that point or ``LEVEL_PELVIS`` lies from the middle of the markers that it is made from."""

_ON_ONE_LINE_M = 0.015
_WORDS = {"hip_centre": "hip", "knee_centre": "knee", "ankle_centre": "ankle", "toe": "toe"}
# Measured by benchmarks/missing_landmarks.py; see docs/results.md.
_FUNCTIONAL_COST = (
    "In five walks and runs, estimating all of them moved segment lengths by 1 to 2 cm on average, "
    "joint angles by 4 to 6° and events by 2 ms. A static trial with landmarks avoids that."
)
_KEYPOINT_COST = (
    "In five walks and runs, that moved the hip angle by 6° on average, the knee and ankle by 1° "
    "and events by 2 to 3 ms. The noise of video keypoints comes on top, and passes into the "
    "simulated accelerations."
)


def with_computed_landmarks(
    source: str, markers: Markers, computed: Markers | None, chosen: Mapping[str, str]
) -> tuple[Markers, dict[str, str], list[Notice]]:
    """Return the markers with the lab's computed points that scaling needs, and their roles.

    ``computed`` holds the points that the file itself declares as computed. Joint centres among
    the markers are known by their names.
    """
    real = recognise(markers.names, chosen)
    if not missing_parts(real.values()):
        return markers, {}, []
    columns = (
        {}
        if computed is None
        else dict(zip(computed.names, computed.positions_m.swapaxes(0, 1), strict=True))
    )
    columns = {name: path for name, path in columns.items() if name not in markers.names}
    fixed = set(map(plain_name, chosen))
    roles: dict[str, str] = {}
    for offered in (recognise(columns), computed_centres([*markers.names, *columns])):
        have = [*real.values(), *roles.values()]
        new = {
            name: role
            for name, role in offered.items()
            if role in landmarks() and role not in have and plain_name(name) not in fixed
        }
        completed = set(missing_parts(have)) - set(missing_parts([*have, *new.values()]))
        roles |= {name: role for name, role in new.items() if part_of(role) in completed}
    if not roles:
        return markers, {}, []
    added = [name for name in roles if name in columns]
    positions_m = np.hstack([markers.positions_m, *(columns[name][:, None] for name in added)])
    message = (
        f"{source} lacks some landmarks, so points that the lab's software computed are used in "
        f"their place: {', '.join(roles)}."
    )
    notice = Notice(code="landmarks-computed", message=message)
    return (
        replace(markers, names=(*markers.names, *added), positions_m=positions_m),
        roles,
        [notice],
    )


def with_level_pelvis(trial: MarkerData) -> MarkerData:
    """Add a point that keeps the pelvis from tilting, if no markers measure its tilt."""
    names = rigid_groups(trial.roles)[PELVIS]
    if {"left asis", "right asis"} <= set(trial.roles.values()):
        return trial
    paths_m = np.stack([trial.path(name) for name in names], axis=1)
    count = np.isfinite(paths_m[:, :, 0]).sum(axis=1)
    sample_m = paths_m[evenly_spaced(np.flatnonzero(count == count.max()), 50)]
    sample_m = np.nan_to_num(sample_m - mean(sample_m, 1)[:, None])
    if len(names) > 2 and np.median(np.linalg.svd(sample_m)[1][:, 1]) > _ON_ONE_LINE_M:
        return trial
    hips = [name for name in names if trial.roles[name] in HIP_CENTRES]
    above_m = _above(*map(trial.path, hips)) if len(hips) == 2 else paths_m.mean(axis=1) + LEVER_M
    message = (
        f"The points on the pelvis in {trial.source} ({', '.join(names)}) cannot show its tilt, so "
        "it is held level."
    )
    notice = Notice(code="pelvis-level", message=message, remedy=_KEYPOINT_COST)
    trial = _with_points(trial, {LEVEL_PELVIS: ("pelvis", above_m)})
    return replace(trial, notices=(*trial.notices, notice))


def with_estimated_landmarks(
    trial: MarkerData, walk: MarkerData
) -> tuple[MarkerData, tuple[Notice, ...]]:
    """Return the trial that scales the body, with functional joints where it lacks landmarks.

    ``trial`` is a static trial or the walk itself. What cannot be estimated stays absent.
    """
    lacking = missing_parts(_seen_landmarks(trial))
    estimated = {}
    for role, path_m in (functional_landmarks(walk) if lacking else {}).items():
        if part_of(role) in lacking:
            in_trial_m = path_m if trial is walk else _in_static(role, path_m, walk, trial)
            if np.isfinite(in_trial_m).any():
                estimated[f"({role})"] = role, in_trial_m
    trial = _with_points(trial, estimated)
    paths_m = _seen_landmarks(trial)
    if not has_pelvis_landmarks(paths_m) and paths_m.keys() >= set(HIP_CENTRES):
        above_m = _above(*(paths_m[hip] for hip in HIP_CENTRES))
        trial = _with_points(trial, {ABOVE_HIPS: ("pelvis", above_m)})
    if not estimated:
        return trial, ()
    joints = (role.split() for role, _ in estimated.values())
    message = (
        "For lack of landmarks, these points are estimated from how the segments move: "
        f"{', '.join(f'{side} {_WORDS[kind]}' for side, kind in joints)}."
    )
    return trial, (Notice(code="landmarks-estimated", message=message, remedy=_FUNCTIONAL_COST),)


def _seen_landmarks(trial: MarkerData) -> dict[str, Array]:
    return {role: path for role, path in trial.landmark_paths().items() if np.isfinite(path).any()}


def _in_static(role: str, path_m: Array, walk: MarkerData, static: MarkerData) -> Array:
    """Carry a point of the walk into the static trial, on the markers that both have."""
    in_static = {plain_name(n): n for n in static.names if static.roles.get(n) != IGNORE}
    shared = [n for n in rigid_groups(walk.roles)[part_of(role)] if plain_name(n) in in_static]
    if len(shared) < 3:
        return np.full((len(static.time_s), 3), np.nan)
    moving_m = np.stack([walk.path(name) for name in shared], axis=1)
    standing_m = np.stack([static.path(in_static[plain_name(name)]) for name in shared], axis=1)
    return carry(path_m, moving_m, standing_m)


def _above(first_hip_m: Array, second_hip_m: Array) -> Array:
    across = unit(second_hip_m - first_hip_m)
    upward = unit(LEVER_M - (across @ LEVER_M)[:, None] * across)
    return np.asarray((first_hip_m + second_hip_m) / 2 + length(LEVER_M) * upward)


def _with_points(trial: MarkerData, points: Mapping[str, tuple[str, Array]]) -> MarkerData:
    if not points:
        return trial
    return replace(
        trial,
        names=(*trial.names, *points),
        positions_m=np.hstack([trial.positions_m, *(path[:, None] for _, path in points.values())]),
        roles=trial.roles | {name: role for name, (role, _) in points.items()},
    )
