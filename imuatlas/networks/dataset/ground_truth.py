"""A recording's joint angles and moments from motion capture: the networks' ground truth."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from imuatlas.body.fit import Solver
from imuatlas.body.motion import Poses
from imuatlas.errors import Notice
from imuatlas.networks.dataset.windows import phase_times
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import ProcessedRecording, process_recording
from imuatlas.runtime.storage import cache_path, is_intact, read_arrays, write_arrays
from imuatlas.series import interpolate_periodic, overlaps
from imuatlas.strides.averaging import MAX_TURN_RAD
from imuatlas.strides.from_recordings import recording_key
from imuatlas.strides.spec import GaitRecording
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Side, Span

METHOD_VERSION = 2
"""Raise this when a change alters the angles or moments, to retire cached ones."""

_MAX_STRIDE_RATIO = 1.5


@dataclass(frozen=True)
class JointReference:
    """The angles and moments of both legs, with the motion that they were computed from."""

    processed: ProcessedRecording
    """The recording. Its built-in skeleton has three rotations at the knee and the ankle."""
    curves: dict[Side, Array]
    """(time, target) in degrees and in percent of weight × height, NaN where not known."""
    notices: list[Notice]

    def cycles(self) -> tuple[list[tuple[Side, Span]], int]:
        """Return the whole, straight cycles of both legs, and the number left out as turns."""
        motion, facts = self.processed.motion, self.processed.quality
        forward = motion.heading()
        heading = np.unwrap(np.arctan2(forward[:, 2], forward[:, 0]))
        whole = [
            (side, (start_s, end_s))
            for side in SIDES
            for start_s, end_s in pairwise(self.processed.reference.times(side, "IC")[0].tolist())
            if abs(np.log((end_s - start_s) / facts.stride_s)) < np.log(_MAX_STRIDE_RATIO)
            and not overlaps(np.array([start_s]), np.array([end_s]), facts.excluded_s)[0]
        ]
        straight = [
            (side, span_s)
            for side, span_s in whole
            if np.ptp(np.interp(span_s, motion.time_s, heading)) < MAX_TURN_RAD
        ]
        return straight, len(whole) - len(straight)

    def at_phases(self, side: Side, span_s: Span) -> Array:
        """Return one cycle's targets as (phase, target).

        Beyond the ends of the recording, angles repeat the cycle and moments keep their last value.
        """
        time_s, at_s = self.processed.motion.time_s, phase_times(span_s)
        angles, moments = np.hsplit(self.curves[side], 2)
        held = [np.interp(at_s, time_s, moment) for moment in moments.T]
        return np.column_stack(
            [interpolate_periodic(time_s, angles, at_s, span_s[1] - span_s[0]), *held]
        )


def joint_reference(recording: GaitRecording, solver: Solver, cache: Path) -> JointReference:
    """Compute a recording's angles and moments, or read them from the cache."""
    processed = process_recording(recording.without_imus(), cache, solver=solver)
    path = cache_path(cache, "joints", [METHOD_VERSION, solver, recording_key(recording)])
    if not is_intact(path):
        kinetics = find_kinetics(processed, solver, free=True)
        joints, arrays = kinetics.joints, vars(kinetics.joints.poses).copy()
        percent = 100 / (processed.quality.mass_kg * GRAVITY_M_S2 * processed.quality.height_m)
        for side in SIDES:
            curves = np.degrees(joints.angles[side]), percent * joints.moments_nm[side]
            arrays[side] = np.hstack(curves).reshape(len(curves[0]), -1)
        write_arrays(path, arrays, [notice.model_dump() for notice in kinetics.notices])
    arrays, notices = read_arrays(path)
    motion = replace(processed.motion, poses=Poses(arrays["rotation"], arrays["position_m"]))
    return JointReference(
        replace(processed, fit=replace(processed.fit, motion=motion)),
        {side: arrays[side] for side in SIDES},
        [Notice(**notice) for notice in notices],
    )
