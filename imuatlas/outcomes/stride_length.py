"""How far a foot travels from one mid-stance to the next, over the ground or over a belt."""

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ, part_index
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.per_stride import StrideOutcome, whole_strides
from imuatlas.types import SIDES, Array, Side

_STANCE_SHARE = {False: 0.62, True: 0.35}  # Of a stride, by whether it is run.
_MARGIN_S = 0.1
_PLANTED = (0.25, 0.55)  # The part of a stance in which the sole moves with the ground.
_LEAST_BELT_M_S = 0.12  # A fitted foot creeps less than this on a floor.
_BELT_STANCES = 6  # An even number, so that a difference between the feet does not alternate.


class StrideLength(StrideOutcome):
    """The horizontal travel of the middle of the sole."""

    name, title = "stride_length", "Stride length"
    unit, shown = "m", ("cm", 100)
    negligible, useless = 0.002, 0.30
    colour_range = 20
    upload_column = "stride_length_m"

    def reference(self, recording: SimulatedRecording, side: Side) -> StrideValues:
        middle_s, time_s = _mid_stances_s(recording, side), recording.time_s
        sole_m = _sole_path_m(recording, side, 0.5) - _belt_path_m(recording)
        at_m = np.column_stack([np.interp(middle_s, time_s, axis) for axis in sole_m.T])
        lengths_m = np.linalg.norm(np.diff(at_m, axis=0), axis=1)
        sensor = np.zeros(len(lengths_m), np.int64)
        return whole_strides(
            recording, StrideValues(sensor, middle_s[:-1], middle_s[1:], lengths_m)
        )


def _stances_s(recording: SimulatedRecording, side: Side) -> Array:
    """Return (stance, 2) contacts and toe-offs. One that the recording cuts is as long as usual."""
    contact_s, off_s = (recording.reference(side, event)[0] for event in ("IC", "TO"))
    stride_s = recording.timing.stride_s
    stance_s = np.append(off_s, np.inf)[np.searchsorted(off_s, contact_s)] - contact_s
    is_whole = stance_s < stride_s
    usual_s = _STANCE_SHARE[recording.timing.running] * stride_s
    usual_s = np.median(stance_s[is_whole]) if is_whole.any() else usual_s
    return np.column_stack([contact_s, contact_s + np.where(is_whole, stance_s, usual_s)])


def _mid_stances_s(recording: SimulatedRecording, side: Side) -> Array:
    middle_s, (first_s, last_s) = _stances_s(recording, side).mean(axis=1), recording.timing.span_s
    return np.asarray(middle_s[(middle_s > first_s + _MARGIN_S) & (middle_s < last_s - _MARGIN_S)])


def _sole_path_m(recording: SimulatedRecording, side: Side, forward: float) -> Array:
    """Return the (time, 2) level path of a point of the sole, from the heel (0) to the toes (1)."""
    leg, poses = recording.dimensions.legs[side], recording.poses
    assert poses is not None
    point_m = leg.heel_m + forward * (leg.toe_m - leg.heel_m)
    return poses.to_ground(part_index(side, "foot"), point_m)[:, [0, 2]]


def _belt_path_m(recording: SimulatedRecording) -> Array:
    """Return how far the ground has moved at each time, as (time, 2). A floor does not."""
    time_s, middles_s, velocities = recording.time_s, [], []
    for side in SIDES:
        velocity = np.gradient(_sole_path_m(recording, side, 1.0), axis=0) * RATE_HZ
        for contact_s, off_s in _stances_s(recording, side):
            span_s = contact_s + np.array(_PLANTED) * (off_s - contact_s)
            planted = slice(*np.searchsorted(time_s, span_s))
            if span_s[1] < time_s[-1] and len(usable := recording.usable[planted]) and usable.all():
                middles_s.append(span_s.mean())
                velocities.append(velocity[planted].mean(axis=0))
    if not velocities or np.linalg.norm(np.median(velocities, axis=0)) < _LEAST_BELT_M_S:
        return np.zeros((len(time_s), 2))
    order = np.argsort(middles_s)
    steady = scipy.ndimage.uniform_filter1d(np.array(velocities)[order], _BELT_STANCES, axis=0)
    belt = [np.interp(time_s, np.array(middles_s)[order], axis) for axis in steady.T]
    return np.asarray(np.cumsum(belt, axis=1).T / RATE_HZ)
