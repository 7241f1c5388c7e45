"""Fit a body to markers or joint angles. OpenSim runs in a child process."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from pydantic import TypeAdapter

from imuatlas.body.gait import choose_cutoff, gait_from_markers, gait_from_poses
from imuatlas.body.landmarks import LEVEL_PELVIS
from imuatlas.body.markers import MarkerData, filter_and_resample
from imuatlas.body.motion import (
    CUTOFF_HZ,
    PARTS,
    BodyMotion,
    LegGeometry,
    Poses,
    analysis_clock,
    bridge_poses,
    sagittal_angles,
    smooth_poses,
)
from imuatlas.body.upper_body import UpperPoints, upper_poses
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Angles
from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.isolation import ChildCrashError
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.series import spans_of
from imuatlas.types import SIDES, Array, Indices, Mask, Progress, Side, Span, silent

Solver: TypeAlias = Literal["compiled", "opensim"]

METHOD_VERSION = 3
"""Raise this when a change alters the fitted motion, so that cached fits are not reused."""

POOR_FIT_M = 0.025
"""The RMS marker error above which a segment is followed poorly."""

_KEYPOINT_TOLERANCE = 2.0
_MUCH_BETTER = 0.6
_STATIC_UNUSED = "static-unused"
_MIN_DURATION_S = 0.5
_MIN_RATE_HZ = 20.0
_MAX_HYPEREXTENSION = np.radians(25)
_MAX_TYPICAL_ERROR_M = 0.05

_LEGS = TypeAdapter(dict[Side, LegGeometry])


@dataclass(frozen=True)
class TrackedMarkers:
    """The markers that inverse kinematics used, and how well the model followed them."""

    names: tuple[str, ...]
    parts: Indices
    """(marker,): the index in ``PARTS`` of the part that each marker is on."""
    positions_m: Array
    """(frame, marker, 3), filtered, in the ground frame."""
    error_m: Array
    """(frame, marker) distance to the model's marker; NaN where not seen or not solved."""

    @property
    def tolerance(self) -> float:
        """How many times as far off as an optical marker a point may be before it is doubted."""
        return _KEYPOINT_TOLERANCE if LEVEL_PELVIS in self.names else 1.0

    def during(self, frames: Mask | slice) -> "TrackedMarkers":
        """Return only some of the frames."""
        return replace(self, positions_m=self.positions_m[frames], error_m=self.error_m[frames])

    def rms_m(self, part: int | None = None) -> float:
        """Return the RMS marker error of one part, or of all."""
        errors = self.error_m if part is None else self.error_m[:, self.parts == part]
        return float(np.sqrt(np.nanmean(errors**2)))

    def rms_by_part_m(self) -> dict[str, float]:
        """Return the RMS marker error by the names in ``PARTS``."""
        return {name: self.rms_m(part) for part, name in enumerate(PARTS)}


@dataclass(frozen=True)
class Solution:
    """What the child process returns: a pose for every frame, NaN where it was not solved."""

    poses: Poses
    legs: dict[Side, LegGeometry]
    markers: TrackedMarkers | None = None
    notices: tuple[Notice, ...] = ()
    upper: UpperPoints | None = None
    """Unfiltered, if the poses were not solved from markers."""


@dataclass(frozen=True)
class BodyFit:
    """A body fitted to a recording, with its gaps and marker errors."""

    motion: BodyMotion
    """From the first solved frame to the last, interpolated across the gaps between."""
    gaps_s: list[Span]
    """Where the recording could not be solved, its ends included."""
    markers: TrackedMarkers | None = None
    notices: list[Notice] = field(default_factory=list)
    absent_parts: dict[str, str] = field(default_factory=dict)
    """Why each of the ``UPPER_PARTS`` that has no pose has none."""

    def why_absent(self, part: str) -> str | None:
        """Return why a part has no pose on some side, or ``None`` if it has."""
        names = (part, *(f"{side} {part}" for side in SIDES))
        return next(filter(None, map(self.absent_parts.get, names)), None)

    def with_upper_body(self, points: UpperPoints) -> "BodyFit":
        """Return it with the trunk and the forearms that some filtered points show."""
        upper, absent = upper_poses(points, self.motion)
        return replace(self, motion=replace(self.motion, upper=upper), absent_parts=absent)

    @property
    def rejected_static(self) -> bool:
        """Whether a static trial was given, and the walk fitted better without it."""
        return any(notice.code == _STATIC_UNUSED for notice in self.notices)

    def save(self, path: Path) -> None:
        """Write the fit as an NPZ file."""
        motion = self.motion
        arrays: dict[str, Any] = {"time_s": motion.time_s, **asdict(motion.poses)}
        if self.markers:
            arrays |= {f"marker_{key}": np.asarray(v) for key, v in asdict(self.markers).items()}
        if motion.upper:
            arrays |= {f"upper_{key}": values for key, values in vars(motion.upper).items()}
        facts = {
            "absent_parts": self.absent_parts,
            "legs": {side: asdict(leg) for side, leg in motion.legs.items()},
            "gait": motion.gait,
            "cutoff_hz": motion.cutoff_hz,
            "gaps_s": self.gaps_s,
            "notices": [notice.model_dump() for notice in self.notices],
        }
        write_arrays(path, arrays, facts, compressed=False)  # It would save a twentieth.

    @classmethod
    def load(cls, path: Path) -> "BodyFit":
        """Read a fit that ``save`` wrote."""
        arrays, facts = read_arrays(path)
        legs = _LEGS.validate_python(facts["legs"])
        markers = None
        if "marker_names" in arrays:
            columns = (arrays[f"marker_{key}"] for key in ("parts", "positions_m", "error_m"))
            markers = TrackedMarkers(tuple(arrays["marker_names"].tolist()), *columns)
        poses = Poses(arrays["rotation"], arrays["position_m"])
        upper = None
        if "upper_rotation" in arrays:
            upper = Poses(arrays["upper_rotation"], arrays["upper_position_m"])
        return cls(
            BodyMotion(arrays["time_s"], poses, legs, facts["gait"], facts["cutoff_hz"], upper),
            [(start, end) for start, end in facts["gaps_s"]],
            markers,
            [Notice(**notice) for notice in facts["notices"]],
            facts.get("absent_parts", {}),
        )


def fit_markers(
    walk: MarkerData,
    static: MarkerData | None = None,
    model: tuple[str, str] | None = None,
    *,
    solver: Solver = "compiled",
    cutoff_hz: float | None = None,
    progress: Progress = silent,
) -> BodyFit:
    """Solve inverse kinematics for a walk. Raises ``InputError`` if the body does not fit.

    ``model`` is the name and XML of a user's scaled model. Without it, the built-in skeleton is
    scaled to the static trial, or to the walk if there is none or it does harm. By default
    ``cutoff_hz`` follows the gait.
    """
    _check_clock(walk.source, walk.time_s)
    gait = gait_from_markers(walk)
    cutoff_hz = choose_cutoff(walk.source, walk.time_s, gait, cutoff_hz)
    walk = filter_and_resample(walk, cutoff_hz)

    def fit_with(calibration: MarkerData | None) -> BodyFit:
        fit = _track(walk, calibration, model, solver, progress)
        return replace(fit, motion=replace(fit.motion, gait=gait, cutoff_hz=cutoff_hz))

    fit = _better_of(fit_with, static) if static else fit_with(None)
    return fit.with_upper_body(UpperPoints.of_markers(walk))


def static_unused_notice(source: str, reason: str) -> Notice:
    """Return the notice for a static trial that is set aside, for a reason given as a sentence."""
    message = f"The static trial {source} is not used; the walk scales the body alone. {reason}"
    remedy = "Check that it is of this person and session, and check its labels."
    return Notice(code=_STATIC_UNUSED, message=message, remedy=remedy)


def _better_of(fit_with: Callable[[MarkerData | None], BodyFit], static: MarkerData) -> BodyFit:
    """Fit with a static trial, but without it if that fails or is much the worse."""

    def worst_m(fit: BodyFit) -> float:
        assert fit.markers is not None
        return max(fit.markers.rms_by_part_m().values())

    def noted(fit: BodyFit, reason: str) -> BodyFit:
        return replace(fit, notices=[static_unused_notice(static.source, reason), *fit.notices])

    try:
        fit = fit_with(static)
    except InputError as error:
        with suppress(InputError):
            return noted(fit_with(None), f"With it: {error.cause}")
        raise
    if worst_m(fit) > POOR_FIT_M:
        with suppress(InputError):
            if worst_m(alone := fit_with(None)) < worst_m(fit) * _MUCH_BETTER:
                return noted(alone, f"With it, a segment is {100 * worst_m(fit):.1f} cm off.")
    return fit


def _track(
    walk: MarkerData,
    static: MarkerData | None,
    model: tuple[str, str] | None,
    solver: Solver,
    progress: Progress,
) -> BodyFit:
    solution = _solve(
        "tracking:track_markers", model, walk, static, model, solver, progress=progress
    )
    fit = _assemble(walk.source, walk.time_s, solution)
    assert fit.markers is not None
    typical_m = np.nanmedian(fit.markers.error_m)
    if typical_m > _MAX_TYPICAL_ERROR_M * fit.markers.tolerance:
        cause = f"The body does not fit: a typical marker is {100 * typical_m:.0f} cm off."
        remedy = "Check the marker labels, and that any static trial or model is this person's."
        raise InputError(walk.source, cause, remedy)
    return fit


def fit_angles(
    source: str,
    angles: Angles,
    model: tuple[str, str],
    progress: Progress = silent,
    *,
    cutoff_hz: float | None = None,
) -> BodyFit:
    """Pose a scaled model by the joint angles of a motion file, filtered as markers would be."""
    _check_clock(source, angles.time_s)
    solution = _solve("replay:replay_angles", model, source, angles, model, progress=progress)
    _check_knees(source, model[0], _assemble(source, angles.time_s, solution).motion.poses)
    return fit_solution(source, angles.time_s, solution, cutoff_hz)


def fit_solution(
    source: str, frame_times_s: Array, solution: Solution, cutoff_hz: float | None
) -> BodyFit:
    """Filter and resample poses that were not solved from markers. Raises ``InputError``."""
    _check_clock(source, frame_times_s)
    fit = _assemble(source, frame_times_s, solution)
    time_s = analysis_clock(fit.motion.time_s)
    poses = smooth_poses(fit.motion.time_s, fit.motion.poses, time_s, CUTOFF_HZ)
    gait = gait_from_poses(poses)
    cutoff_hz = choose_cutoff(source, frame_times_s, gait, cutoff_hz)
    if cutoff_hz != CUTOFF_HZ:
        poses = smooth_poses(fit.motion.time_s, fit.motion.poses, time_s, cutoff_hz)
    fit = replace(fit, motion=BodyMotion(time_s, poses, solution.legs, gait, cutoff_hz))
    points = solution.upper or UpperPoints.of_bodies(frame_times_s, {})
    return fit.with_upper_body(points.smoothed(time_s[0], cutoff_hz))


def model_marker_parts(model: tuple[str, str]) -> dict[str, str]:
    """Return the part that each of a model's markers is on, by its plain name."""
    parts: dict[str, str] = _solve("tracking:model_marker_parts", model, *model)
    return parts


def _solve(
    function: str, model: tuple[str, str] | None, *arguments: Any, progress: Progress = silent
) -> Any:
    try:
        return native_children.run(
            f"imuatlas.body.native.{function}", *arguments, progress=progress
        )
    except ChildCrashError as error:
        if model is None:
            raise
        remedy = "Check that it opens in OpenSim 4, and save it from there."
        raise InputError(model[0], "OpenSim crashed on this model.", remedy) from error


def _check_clock(source: str, time_s: Array) -> None:
    duration_s = time_s[-1] - time_s[0]
    if duration_s < _MIN_DURATION_S:
        cause = f"The recording lasts {duration_s:.2f} s, which is less than one stride."
        raise InputError(source, cause, "Use a walk with at least one whole stride.")
    if (rate_hz := 1 / (time_s[1] - time_s[0])) < _MIN_RATE_HZ:
        cause = f"It has {rate_hz:.3g} frames a second; at least {_MIN_RATE_HZ:g} are needed."
        raise InputError(source, cause, "Check that its times are in seconds.")


def _check_knees(source: str, model: str, poses: Poses) -> None:
    """Models disagree on the knee's sign, so another model's motion bends it the wrong way."""
    for side in SIDES:
        flexed, extended = np.percentile(sagittal_angles(poses, side)["knee"], [5, 95])
        if extended > max(-flexed, _MAX_HYPEREXTENSION):
            cause = f"It bends the {side} knee of {model} the wrong way."
            raise InputError(source, cause, "Use the model that this motion was solved with.")


def _assemble(source: str, time_s: Array, solution: Solution) -> BodyFit:
    solved = solution.poses.solved
    if solved.sum() * (time_s[1] - time_s[0]) < _MIN_DURATION_S:
        cause = "The pelvis and both legs are in view together for less than one stride."
        raise InputError(source, cause, "Fill the gaps in the capture software and export again.")
    first, last = np.flatnonzero(solved)[[0, -1]]
    kept = slice(first, last + 1)
    poses = Poses(solution.poses.rotation[:, kept], solution.poses.position_m[:, kept])
    markers = solution.markers and solution.markers.during(kept)
    motion = BodyMotion(time_s[kept], bridge_poses(time_s[kept], poses), solution.legs)
    return BodyFit(motion, spans_of(~solved, time_s), markers, list(solution.notices))
