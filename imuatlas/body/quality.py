"""Classify a walk's path, and find the stretches that are not usable walking."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy

from imuatlas.body.fit import BodyFit
from imuatlas.body.motion import CUTOFF_HZ, PELVIS, RATE_HZ, BodyMotion
from imuatlas.series import merge_spans, spans_of
from imuatlas.types import SIDES, Mask, Span

Reason: TypeAlias = Literal["gap", "glitch", "standing", "user"]
WalkPath: TypeAlias = Literal["treadmill", "straight", "with turns"]

# The filters between the markers and a detector spread a fault over about this long.
_MARGIN_S = 0.25
# Filtered at 6 Hz, fast running stays under both, and walking under half. A motion with a higher
# cut-off is smoothed to that first, so that its impacts and its noise do not count as glitches.
_MAX_ACCELERATION_M_S2 = 150.0
_MAX_TURNING_RAD_S = 25.0
_MAX_MARKER_ERROR_M = 0.08
_STANDING_WINDOW_S = 1.2
_STANDING_RANGE_M = 0.06


@dataclass(frozen=True)
class Exclusion:
    """A span of a recording that is left out of the analysis, and why."""

    span_s: Span
    reason: Reason


def classify_path(motion: BodyMotion) -> WalkPath:
    """Return whether a walk is on a treadmill, straight or with turns. No method depends on it."""
    forward = motion.poses.rotation[PELVIS, :, :, 0]
    if np.ptp(np.unwrap(np.arctan2(forward[:, 2], forward[:, 0]))) > np.radians(70):
        return "with turns"
    # On a belt the feet travel as far as ever, while the pelvis stays.
    heel_m = motion.ahead_of_pelvis(motion.foot_path("right", motion.legs["right"].heel_m))
    travel_m = np.linalg.norm(np.ptp(motion.poses.position_m[PELVIS], axis=0))
    return "treadmill" if travel_m < 0.25 * np.abs(np.diff(heel_m)).sum() else "straight"


def find_exclusions(fit: BodyFit) -> list[Exclusion]:
    """Return long marker gaps, tracking glitches and standing, in order of time."""
    time_s = fit.motion.time_s
    # A gap at either end is cut off, not bridged, so it disturbs nothing next to it.
    gaps = [
        (max(start - _MARGIN_S, time_s[0]), min(end + _MARGIN_S, time_s[-1]))
        if time_s[0] < start < time_s[-1]
        else (start, end)
        for start, end in fit.gaps_s
    ]
    glitches = spans_of(
        _implausibly_fast(fit.motion) | _mislabelled(fit), time_s, margin_s=_MARGIN_S
    )
    glitches = [
        glitch
        for glitch in glitches
        if not any(
            gap_start - 0.1 <= glitch[0] and glitch[1] <= gap_end + 0.1
            for gap_start, gap_end in gaps
        )
    ]
    spans_by_reason: dict[Reason, list[Span]] = {
        "gap": merge_spans(gaps),
        "glitch": glitches,
        "standing": spans_of(_standing(fit.motion), time_s),
    }
    exclusions = [
        Exclusion(span, reason) for reason, spans in spans_by_reason.items() for span in spans
    ]
    return sorted(exclusions, key=lambda exclusion: exclusion.span_s)


def _implausibly_fast(motion: BodyMotion) -> Mask:
    poses = motion.smoothed_to(CUTOFF_HZ).poses
    acceleration = np.linalg.norm(np.diff(poses.position_m, 2, axis=1), axis=2) * RATE_HZ**2
    angular_speed = (
        np.linalg.norm(np.diff(poses.rotation, axis=1), axis=(2, 3)) * RATE_HZ / np.sqrt(2)
    )
    too_sudden = np.pad((acceleration > _MAX_ACCELERATION_M_S2).any(axis=0), 1)
    return np.asarray(too_sudden | np.pad((angular_speed > _MAX_TURNING_RAD_S).any(axis=0), (0, 1)))


def _mislabelled(fit: BodyFit) -> Mask:
    """Return the frames where a marker is far from its usual place, as after a swap of labels."""
    if fit.markers is None:
        return np.zeros(len(fit.motion.time_s), dtype=bool)
    error_m = np.nan_to_num(fit.markers.error_m)
    limit_m = _MAX_MARKER_ERROR_M * fit.markers.tolerance
    return np.asarray((error_m - np.median(error_m, axis=0) > limit_m).any(axis=1))


def _standing(motion: BodyMotion) -> Mask:
    """Return the frames of every window in which neither foot moves past the other."""
    left, right = (
        motion.ahead_of_pelvis(motion.foot_path(side, motion.legs[side].heel_m)) for side in SIDES
    )
    size = min(round(_STANDING_WINDOW_S * RATE_HZ), len(left) - 1) | 1
    range_m = scipy.ndimage.maximum_filter1d(left - right, size) - scipy.ndimage.minimum_filter1d(
        left - right, size
    )
    centres = range_m < _STANDING_RANGE_M
    centres[: size // 2] = centres[len(left) - size // 2 :] = False
    return np.asarray(scipy.ndimage.binary_dilation(centres, np.ones(size, dtype=bool)))
