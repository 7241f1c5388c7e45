"""Fit a body to segment poses, which need no markers, model or inverse kinematics.

The file's skeleton is kept as it is. Its poses are only put in metres, in a ground frame whose y is
up, and in OpenSim's segment axes: x forward, y up along the segment, and z to the right.
"""

from dataclasses import dataclass

import numpy as np

from imuatlas.body import skeleton
from imuatlas.body.fit import BodyFit, Solution, fit_solution
from imuatlas.body.markers import LengthUnit, UpAxis
from imuatlas.body.motion import PARTS, LegGeometry, Poses
from imuatlas.body.upper_body import UpperPoints
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import unit_length_m
from imuatlas.formats.segments import Segments
from imuatlas.types import SIDES, Array, Side, lateral_sign

# Thigh and shank together, and the foot, as shares of height (Drillis and Contini 1966).
_LEG_SHARE, _FOOT_SHARE = 0.491, 0.152
_LEG_RANGE_M, _TYPICAL_LEG_M = (0.35, 1.15), 0.85
_UNITS = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "metres": 1.0}
_SAME_AXIS = np.cos(np.radians(40))
_UPRIGHT = 0.75
_FLAT_SHARE = 0.2
_MIN_BOUNCE_M = 0.002


@dataclass(frozen=True)
class UprightSegments:
    """A file's segments as the poses of ``PARTS``, unfiltered and at the file's own times."""

    source: str
    time_s: Array
    solution: Solution
    lab_to_ground: Array
    """(3, 3), from the lab's axes to the ground's. It does not scale."""


def fit_segments(segments: UprightSegments, *, cutoff_hz: float | None = None) -> BodyFit:
    """Return the poses at 100 Hz, filtered as markers would be. Raises ``InputError``."""
    return fit_solution(segments.source, segments.time_s, segments.solution, cutoff_hz)


def orient_segments(
    source: str,
    segments: Segments,
    *,
    up_axis: UpAxis | None = None,
    length_unit: LengthUnit | None = None,
    height_m: float | None = None,
) -> UprightSegments:
    """Find the unit, the vertical and each segment's axes from the body. Raises ``InputError``.

    ``height_m`` sets the scale of a file whose legs fit no unit of length.
    """
    tracked = np.all(
        [np.isfinite(segments.position[part]).all(axis=1) for part in PARTS]
        + [np.isfinite(segments.rotation[part]).all(axis=(1, 2)) for part in PARTS],
        axis=0,
    )
    if not tracked.any():
        cause = "The pelvis and both legs are never tracked together."
        raise InputError(source, cause, "Export a trial in which the whole body is in view.")
    position = {name: path[tracked] for name, path in segments.position.items()}
    stated_m = unit_length_m(length_unit) if length_unit else segments.unit_m
    leg = np.mean([sum(_lengths(position, side)) for side in SIDES])
    unit_m, notices = _unit_m(source, float(leg), stated_m, bool(length_unit), height_m)
    lab_to_ground = _lab_to_ground(source, position, up_axis)
    if _is_mirrored(position, lab_to_ground[1]):
        lab_to_ground[2] *= -1
        message = f"In {source} the right leg is on the person's left. The names are trusted."
        notices.append(Notice(code="mirrored", message=message))
    # A mirrored lab also mirrors each segment's own axes, which keeps rotations proper.
    handedness = np.linalg.det(lab_to_ground)
    position = {name: unit_m * path @ lab_to_ground.T for name, path in position.items()}
    rotation = {p: handedness * lab_to_ground @ segments.rotation[p][tracked] for p in PARTS}

    rotation = {part: rotation[part] @ axes for part, axes in _axes(rotation, position).items()}
    legs = {side: _leg(source, position, side) for side in SIDES}
    hips_m = _between(position, "thigh")
    scale = unit_m * leg / (skeleton.THIGH_M + skeleton.SHANK_M)
    hips_in_pelvis_m = scale * np.array(skeleton.FEMUR.joint_in_parent_m) * [1, 1, 0]
    position["pelvis"] = hips_m - rotation["pelvis"] @ hips_in_pelvis_m
    for side in SIDES:
        position[f"{side} foot"] -= rotation[f"{side} foot"] @ legs[side].ankle_in_foot_m
    if np.ptp(hips_m[:, 1]) < _MIN_BOUNCE_M:
        message = f"In {source} the pelvis does not rise and fall, so accelerations lack that part."
        remedy = "Export it with the translation of the root."
        notices.append(Notice(code="pelvis-fixed", message=message, remedy=remedy))
    message = (
        f"{source} holds segment poses. They are used as they are, with any smoothing by the "
        "system that made them, and there is no marker error to judge them by."
    )
    notices.append(Notice(code="segment-poses", message=message))

    frames = len(tracked)
    poses = Poses(
        np.full((len(PARTS), frames, 3, 3), np.nan), np.full((len(PARTS), frames, 3), np.nan)
    )
    poses.rotation[:, tracked] = [rotation[part] for part in PARTS]
    poses.position_m[:, tracked] = [position[part] for part in PARTS]
    bodies = {
        name: (lab_to_ground @ segments.rotation[name], unit_m * path @ lab_to_ground.T)
        for name, path in segments.position.items()
    }
    upper = UpperPoints.of_bodies(segments.time_s, bodies)
    solution = Solution(poses, legs, notices=tuple(notices), upper=upper)
    return UprightSegments(source, segments.time_s, solution, lab_to_ground)


def _lengths(position: dict[str, Array], side: Side) -> tuple[float, float]:
    hip, knee, ankle = (position[f"{side} {segment}"] for segment in ("thigh", "shank", "foot"))
    thigh, shank = np.median(np.linalg.norm([hip - knee, knee - ankle], axis=2), axis=1)
    return float(thigh), float(shank)


def _between(position: dict[str, Array], segment: str) -> Array:
    return (position[f"left {segment}"] + position[f"right {segment}"]) / 2


def _unit_m(
    source: str, leg: float, stated_m: float | None, is_chosen: bool, height_m: float | None
) -> tuple[float, list[Notice]]:
    """Return the unit in which a leg of this length is a person's."""

    def fits(unit_m: float) -> bool:
        return _LEG_RANGE_M[0] <= leg * unit_m <= _LEG_RANGE_M[1]

    if stated_m and fits(stated_m):
        return stated_m, []
    expected_m = _LEG_SHARE * height_m if height_m else _TYPICAL_LEG_M
    word = min(_UNITS, key=lambda word: abs(leg * _UNITS[word] - expected_m))
    unit_m, how = _UNITS[word], f"read in {word}"
    # Inches also make a child's leg of the arbitrary units of some animation files.
    is_near = abs(leg * unit_m / expected_m - 1) < (0.2 if height_m or word == "inches" else 1)
    if height_m and leg > 0 and not is_near:
        unit_m, how, is_near = expected_m / leg, "scaled to the given height", True
    if is_chosen or not (is_near and fits(unit_m)):
        unit = "the given unit" if is_chosen else "any usual unit"
        cause = f"Its legs are {leg:.3g} units long, which fits no person in {unit}."
        raise InputError(source, cause, "Give the person's height (height_m), and no length_unit.")
    message = f"{source} is {how}, which makes the legs {leg * unit_m:.2f} m long."
    code = "unit-corrected" if stated_m else "unit-inferred"
    return unit_m, [Notice(code=code, message=message, remedy="If not, set length_unit.")]


def _lab_to_ground(source: str, position: dict[str, Array], up_axis: UpAxis | None) -> Array:
    """Return the turn that makes y up. It leaves a lab whose y is up already as it is."""
    leg = np.median(_between(position, "thigh") - _between(position, "foot"), axis=0)
    axis = int(np.argmax(np.abs(leg)))
    name = up_axis or ("-" if leg[axis] < 0 else "") + "xyz"[axis]
    up = np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1)
    if not up @ leg > _UPRIGHT * np.linalg.norm(leg):
        cause = f"The person is not upright along {name}."
        raise InputError(source, cause, "Check the up axis, and use a trial of walking or running.")
    level = np.eye(3)[1 if name[-1] == "x" else 0]
    return np.array([level, up, np.cross(level, up)])


def _is_mirrored(position: dict[str, Array], up: Array) -> bool:
    """Whether the knees bend backward, if the hips' names are taken to show the right side."""
    forward = np.cross(up, position["right thigh"] - position["left thigh"])
    knee_ahead = 2 * _between(position, "shank")
    knee_ahead -= _between(position, "thigh") + _between(position, "foot")
    ahead = [knee_ahead]
    if "left toes" in position and "right toes" in position:
        ahead.append(np.nan_to_num(_between(position, "toes") - _between(position, "foot")))
    return bool(np.sum(forward * np.array(ahead)) < 0)


def _axes(rotation: dict[str, Array], position: dict[str, Array]) -> dict[str, Array]:
    """Return OpenSim's axes of each part, as columns in the axes that the file gives the part.

    In most skeletons all segments have the same axes in the rest pose, so the pelvis's right and up
    hold for all. Where the motion contradicts that, its own mean directions are used.
    """

    def in_part(part: str, direction: Array, frames: Array | slice = slice(None)) -> Array:
        local = np.einsum("tji,tj->ti", rotation[part], np.broadcast_to(direction, across.shape))
        return _unit(local[frames].mean(axis=0))

    def confirmed(at_rest: Array, in_motion: Array) -> Array:
        return at_rest if at_rest @ in_motion > _SAME_AXIS else in_motion

    across, vertical = position["right thigh"] - position["left thigh"], np.array([0.0, 1, 0])
    right, mean_up = in_part("pelvis", across), in_part("pelvis", vertical)
    up = np.sign(mean_up) * (np.abs(mean_up) == np.abs(mean_up).max())
    axes = {"pelvis": _frame(confirmed(_unit(up), mean_up), right)}
    for side in SIDES:
        thigh, shank, foot = (f"{side} {segment}" for segment in ("thigh", "shank", "foot"))
        turning = np.linalg.norm(
            np.diff(rotation[foot], axis=0, append=rotation[foot][-1:]), axis=(1, 2)
        )
        flat = turning <= np.quantile(turning, _FLAT_SHARE)
        ups = {
            thigh: in_part(thigh, position[thigh] - position[shank]),
            shank: in_part(shank, position[shank] - position[foot]),
            foot: confirmed(_unit(up), in_part(foot, vertical, flat)),
        }
        axes |= {p: _frame(ups[p], confirmed(right, in_part(p, across))) for p in ups}
    return axes


def _frame(up: Array, right: Array) -> Array:
    forward = _unit(np.cross(up, right))
    return np.column_stack([forward, up, np.cross(forward, up)])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-12))


def _leg(source: str, position: dict[str, Array], side: Side) -> LegGeometry:
    """Size the foot by the leg, since skeletons disagree on where a toe joint lies."""
    thigh_m, shank_m = _lengths(position, side)
    hips_m = np.median(np.linalg.norm(position["right thigh"] - position["left thigh"], axis=1))
    if not (0.5 * shank_m < thigh_m < 2 * shank_m and hips_m > 0.05 * (thigh_m + shank_m)):
        cause = (
            f"Its {side} thigh is {thigh_m:.2f} m long, the shank {shank_m:.2f} m, and the hips "
            f"are {hips_m:.2f} m apart, which fits no person."
        )
        raise InputError(source, cause, "Export segments that start at the hip, knee and ankle.")
    foot_m = (thigh_m + shank_m) * _FOOT_SHARE / _LEG_SHARE
    in_talus_m = np.array(skeleton.CALCANEUS.joint_in_parent_m) * [1, 1, lateral_sign(side)]
    x, y, z = (-foot_m / skeleton.FOOT_M * in_talus_m).tolist()
    return LegGeometry(thigh_m, shank_m, foot_m, (x, y, z))
