"""Pose a model by the joint angles of a motion file."""

import re
from typing import Any

import numpy as np
import opensim
from scipy.spatial.transform import Rotation

from imuatlas.body.fit import Solution
from imuatlas.body.landmarks import plain_name
from imuatlas.body.motion import PARTS, PELVIS, Poses
from imuatlas.body.native.models import load_model
from imuatlas.body.native.rig import Rig, as_poses
from imuatlas.body.upper_body import UpperPoints
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Angles
from imuatlas.types import Array, Progress


def replay_angles(
    source: str, angles: Angles, model: tuple[str, str], progress: Progress
) -> Solution:
    """Pose a model, given as its name and XML, in every frame of a motion file."""
    rig = Rig(model[0], load_model(*model))
    values, notices = coordinate_values(source, angles, rig)
    columns = _columns(angles)  # The legs' angles were converted if the file is in degrees.
    in_degrees = any(np.nanmax(np.abs(v - columns[plain_name(n)])) for n, v in values.items())
    moved, upper_values = _upper_body(columns, rig, in_degrees)
    rows = rig.replay(values | upper_values, progress, list(moved.values()))
    rotation, position_m = vars(_y_up(as_poses(rows), rig)).values()
    legs = len(PARTS)
    bodies = dict(zip(moved, zip(rotation[legs:], position_m[legs:], strict=True), strict=True))
    poses, upper = (
        Poses(rotation[:legs], position_m[:legs]),
        UpperPoints.of_bodies(angles.time_s, bodies),
    )
    return Solution(poses, rig.legs, notices=notices, upper=upper)


def _upper_body(
    columns: dict[str, Array], rig: Rig, in_degrees: bool
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return the upper bodies that a motion moves, and the coordinates that move them."""
    bodies, values = rig.upper_bodies(), {}
    ends = [*rig.bodies, *(body for name, body in bodies.items() if name == "trunk")]
    moved = {}
    for part, body in bodies.items():
        own = {n: columns.get(plain_name(n)) for n in rig.coordinates_above(body, ends)}
        known = {n: c for n, c in own.items() if c is not None and np.isfinite(c).all()}
        if any(np.ptp(column) for column in known.values()):
            moved[part] = body
        for name, column in known.items():
            is_angle = rig.coordinates[name].getMotionType() != opensim.Coordinate.Translational
            values[name] = np.radians(column) if is_angle and in_degrees else column
    return moved, values


def _columns(angles: Angles) -> dict[str, Array]:
    # States files name a column like /jointset/hip_r/hip_flexion_r/value.
    return {
        plain_name(re.sub(r"^.*/([^/]+)/value$", r"\1", name)): column
        for name, column in zip(angles.names, angles.values.T, strict=True)
        if np.isfinite(column).any()
    }


def coordinate_values(
    source: str, angles: Angles, rig: Rig
) -> tuple[dict[str, Array], tuple[Notice, ...]]:
    """Return the columns that move the pelvis and legs, in radians and metres."""
    columns = _columns(angles)
    values: dict[str, Array] = {}
    absent = []
    for part, part_name in enumerate(PARTS):
        names = rig.coordinates_moving(part)
        missing = [name for name in names if plain_name(name) not in columns]
        if names and (missing == names or (part == PELVIS and missing)):
            cause = f"It lacks {', '.join(missing)}, which move the {part_name} of {rig.source}."
            raise InputError(source, cause, "Use the motion that was solved with this model.")
        values |= {name: columns[plain_name(name)] for name in names if name not in missing}
        absent += [name for name in missing if not rig.coordinates[name].getDefaultLocked()]

    notices = []
    if absent:
        message = f"{source} lacks {', '.join(absent)}; the model's default values are used."
        notices.append(Notice(code="coordinates-missing", message=message))
    translational = opensim.Coordinate.Translational
    rotational = [name for name in values if rig.coordinates[name].getMotionType() != translational]
    # A walking leg's joints swing through 20 to 70°, which is never as much as 3 rad.
    joints = [name for name in rotational if name not in rig.coordinates_moving(PELVIS)]
    ranges = sorted(np.ptp(np.nanpercentile(values[name], [10, 90])) for name in joints)
    in_degrees = angles.in_degrees
    if ranges and ranges[len(ranges) // 2] > 3:
        in_degrees = True
    elif not in_degrees or max(np.nanmax(np.abs(values[name])) for name in joints) < 3:
        # The walk may be a small share of a recording in which the person mostly stands.
        widest = max((np.ptp(np.nanpercentile(values[n], [0.5, 99.5])) for n in joints), default=0)
        in_degrees = bool(ranges and (ranges[-1] > 7 or widest > 20))
    if in_degrees != angles.in_degrees:
        unit = "degrees" if in_degrees else "radians"
        header = "does not say" if angles.in_degrees is None else "says otherwise"
        message = f"The angles in {source} are read as {unit}, by their size; its header {header}."
        notices.append(Notice(code="angle-unit", message=message))
    if in_degrees:
        values |= {name: np.radians(values[name]) for name in rotational}
    return values, tuple(notices)


def _y_up(poses: Poses, rig: Rig) -> Poses:
    gravity = rig.model.getGravity().to_numpy()
    if not gravity.any():
        return poses
    turn = Rotation.align_vectors([0, -1, 0], gravity)[0].as_matrix()
    return Poses(turn @ poses.rotation, poses.position_m @ turn.T)
