"""Sensor-to-segment alignment of real IMUs, without motion capture.

z is the main axis of a segment's rotation, in calibration movements or else in the walk. y follows
from gravity and a usual posture: that of standing or, if the person never stands, of mid-stance.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import rotation_about
from imuatlas.errors import InputError, Notice
from imuatlas.series import runs, within
from imuatlas.strides.averaging import SegmentSignals, leg_events, pitch_and_up, strides_between
from imuatlas.strides.planar_body import Place, lowest_places
from imuatlas.types import Array, Mask, Span

_STILL_RAD_S, _STILL_SAMPLES = 0.15, 51
# How far the lower end of a segment is ahead of its upper one, halfway through stance.
_MID_STANCE_RAD = {"thigh": np.radians(3), "shank": np.radians(-8)}
# The same in quiet standing: means of 25 static trials, by benchmarks/standing_posture.py.
_STANDING_RAD = {"thigh": np.radians(-3.9), "shank": np.radians(-3.4), "foot": np.radians(0.7)}
_MAX_STANDING_TILT_RAD = np.radians(25)
_FLAT_PERCENT = 15
_MIN_CALIBRATION_RAD_S = 0.2
_MIN_SWINGS = 2


@dataclass(frozen=True)
class _LegTiming:
    strides_s: list[Span]
    swinging: Mask
    mid_stances_s: Array


def align(
    source: str, raw: SegmentSignals, calibrations: Mapping[Place, Array]
) -> tuple[SegmentSignals, list[Notice]]:
    """Rotate each sensor's readings into its segment's axes.

    ``calibrations`` are (time, 6) readings of calibration movements at 100 Hz, for the sensors that
    have them. ``source`` names the file in errors and notices.
    """
    legs = {place[-1]: _leg_timing(source, raw, place) for place in lowest_places(raw.readings)}
    standing = raw.usable & _still(np.hstack([values[:, 3:] for values in raw.readings.values()]))
    aligned, assumed = {}, []
    for place, readings in raw.readings.items():
        leg = next(iter(legs.values())) if place == "pelvis" else legs[place[-1]]
        calibration = calibrations.get(place)
        z = (
            _pelvis_axis(raw, leg, calibration)
            if place == "pelvis"
            else _leg_axis(raw, place, leg, calibration)
        )
        up = _up_in_walk(raw, place, leg, z)
        at_rest = [readings[standing, :3]]
        if calibration is not None:
            at_rest.insert(0, calibration[_first_run(_still(calibration[:, 3:])), :3])
        # A seated person is also still, so the vertical must be near that of the walk.
        verticals = [_unit(acc.mean(axis=0)) for acc in at_rest if len(acc)]
        upright = [axis for axis in verticals if axis @ up > np.cos(_MAX_STANDING_TILT_RAD)]
        if not upright and not place.startswith("foot"):
            assumed.append(place)
        axes = _axes(z, upright[0] if upright else up)
        if upright:
            axes = axes @ rotation_about(2, _STANDING_RAD.get(place.partition("_")[0], 0.0))
        aligned[place] = (readings.reshape(-1, 2, 3) @ axes).reshape(-1, 6)
    message = (
        f"In {source} the person never stands still, so a usual posture sets "
        f"the zero of {', '.join(assumed)}."
    )
    remedy = "Joint angles may be offset; start the recording with two seconds of standing."
    notices = [Notice(code="posture-assumed", message=message, remedy=remedy)] if assumed else []
    return SegmentSignals(raw.time_s, aligned, raw.usable), notices


def _leg_timing(source: str, raw: SegmentSignals, lowest: Place) -> _LegTiming:
    events = leg_events(raw, lowest)
    strides_s = strides_between(raw, events["IC"])
    if not strides_s or len(events["MSw"]) < _MIN_SWINGS:
        cause = f"The sensor on {lowest} shows no whole stride."
        raise InputError(source, cause, "Check its segment and rate, and record a longer walk.")
    swinging = within(raw.time_s, [(at_s - 0.1, at_s + 0.1) for at_s in events["MSw"]])
    return _LegTiming(strides_s, swinging, events["MSt"])


def _leg_axis(
    raw: SegmentSignals, place: Place, leg: _LegTiming, calibration: Array | None
) -> Array:
    """Return a leg sensor's z axis, signed so that the swing is a positive rotation."""
    gyro = raw.readings[place][:, 3:]
    walking = gyro[within(raw.time_s, leg.strides_s)]
    axis = _main_axis(walking if (moving := _calibration_rates(calibration)) is None else moving)
    if moving is None and place.startswith("thigh"):
        # Skin turns the sensor about the thigh's length, which is roughly where gravity points.
        length = _unit(raw.readings[place][within(raw.time_s, leg.strides_s), :3].mean(axis=0))
        axis = _main_axis(walking - np.outer(walking @ length, length))
    return axis if gyro[leg.swinging].mean(axis=0) @ axis > 0 else -axis


def _pelvis_axis(raw: SegmentSignals, leg: _LegTiming, calibration: Array | None) -> Array:
    """Return the pelvis sensor's z axis.

    Forward and vertical accelerations repeat with every step, but lateral ones only with every
    stride, so the mean of the two steps lies in the sagittal plane.
    """
    acc = np.mean(
        [raw.resample_stride(raw.readings["pelvis"][:, :3], span) for span in leg.strides_s], axis=0
    )
    up, half = _unit(acc.mean(axis=0)), len(acc) // 2
    per_step = (acc[:half] + acc[half:]) / 2
    per_step -= np.outer(per_step @ up, up)
    z = (
        np.cross(_main_axis(per_step), up)
        if (moving := _calibration_rates(calibration)) is None
        else _main_axis(moving)
    )
    # The body speeds up before each contact and is braked after it.
    braking = per_step[-half // 3 :].mean(axis=0) - per_step[half // 10 : half // 2].mean(axis=0)
    return z if braking @ np.cross(up, z) > 0 else -z


def _up_in_walk(raw: SegmentSignals, place: Place, leg: _LegTiming, z: Array) -> Array:
    """Estimate from the walk which direction of the sensor would point up in standing."""
    readings = raw.readings[place][within(raw.time_s, leg.strides_s)]
    rough = _unit(readings[:, :3].mean(axis=0))
    if place == "pelvis":
        return rough
    if place.startswith("foot"):
        speed = np.linalg.norm(readings[:, 3:], axis=1)
        return _unit(readings[speed <= np.percentile(speed, _FLAT_PERCENT), :3].mean(axis=0))
    axes, ups = _axes(z, rough), []
    for start_s, end_s in leg.strides_s:
        during = slice(*np.searchsorted(raw.time_s, [start_s, end_s]))
        rotated = (raw.readings[place][during].reshape(-1, 2, 3) @ axes).reshape(-1, 6)
        middles_s = leg.mid_stances_s[within(leg.mid_stances_s, [(start_s, end_s)])]
        at_s = middles_s[0] if len(middles_s) else start_s + 0.3 * (end_s - start_s)
        ups.append(pitch_and_up(rotated)[1][np.searchsorted(raw.time_s[during], at_s) - 1])
    x, y, sideways = np.mean(ups, axis=0)
    upright = (x + 1j * y) * np.exp(1j * _MID_STANCE_RAD[place.partition("_")[0]])
    return _unit(axes @ [upright.real, upright.imag, sideways])


def _calibration_rates(calibration: Array | None) -> Array | None:
    if calibration is None:
        return None
    moving = calibration[np.linalg.norm(calibration[:, 3:], axis=1) > _MIN_CALIBRATION_RAD_S, 3:]
    return moving if len(moving) > _STILL_SAMPLES else None


def _still(rates: Array) -> Mask:
    return np.asarray(
        scipy.ndimage.minimum_filter1d(np.abs(rates).max(axis=1) < _STILL_RAD_S, _STILL_SAMPLES)
    )


def _first_run(mask: Mask) -> slice:
    start, stop = next(iter(runs(mask)), (0, 0))
    return slice(start, stop)


def _main_axis(vectors: Array) -> Array:
    """Return the first principal axis of (n, 3) vectors, without centring them."""
    return np.asarray(np.linalg.eigh(vectors.T @ vectors)[1][:, -1])


def _axes(z: Array, up: Array) -> Array:
    """Return x, y and z as columns. The vertical is kept, as gravity is the largest signal."""
    x = _unit(np.cross(up, z))
    return np.column_stack([x, up, np.cross(x, up)])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-12))
