"""Turn real sensors into their segments' axes, with no motion capture.

z is the axis that a segment turns about, in calibration movements or else in the walk. y is up
while the person stands or, if they never do, at mid-stance in a usual posture.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from imuatlas.errors import InputError, Notice
from imuatlas.series import runs, within
from imuatlas.strides.averaging import SegmentSignals, leg_events, pitch_and_up, strides_between
from imuatlas.strides.planar_body import Place, lowest_places
from imuatlas.types import Array, Mask, Span

_STILL_RAD_S, _STILL_SAMPLES = 0.15, 51
# How far the lower end of a segment is ahead of its upper one, halfway through stance.
_MID_STANCE_RAD = {"thigh": np.radians(3), "shank": np.radians(-8)}
_MAX_STANDING_TILT_RAD = np.radians(25)
_FLAT_PERCENT = 15
_MIN_CALIBRATION_RAD_S = 0.2
_MIN_SWINGS = 2


@dataclass(frozen=True)
class _Leg:
    strides_s: list[Span]
    swinging: Mask
    mid_stances_s: Array


def align(
    source: str, raw: SegmentSignals, calibrations: Mapping[Place, Array]
) -> tuple[SegmentSignals, list[Notice]]:
    """``calibrations`` are (time, 6) readings at 100 Hz."""
    legs = {place[-1]: _leg(source, raw, place) for place in lowest_places(raw.readings)}
    standing = raw.usable & _still(np.hstack([own[:, 3:] for own in raw.readings.values()]))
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
        # A person who sits is still too.
        upright = [_unit(own.mean(axis=0)) for own in at_rest if len(own)]
        upright = [each for each in upright if each @ up > np.cos(_MAX_STANDING_TILT_RAD)]
        assumed += [place] if not upright and not place.startswith("foot") else []
        axes = _axes(z, (*upright, up)[0])
        aligned[place] = (readings.reshape(-1, 2, 3) @ axes).reshape(-1, 6)
    message = (
        f"In {source} the person never stands still, so a usual posture sets "
        f"the zero of {', '.join(assumed)}."
    )
    remedy = "Joint angles may be offset; start the recording with two seconds of standing."
    notices = [Notice(code="posture-assumed", message=message, remedy=remedy)] if assumed else []
    return SegmentSignals(raw.time_s, aligned, raw.usable), notices


def _leg(source: str, raw: SegmentSignals, lowest: Place) -> _Leg:
    events = leg_events(raw.time_s, raw.readings[lowest][:, 3:], raw.usable)
    strides_s = strides_between(raw, events["IC"])
    if not strides_s or len(events["MSw"]) < _MIN_SWINGS:
        cause = f"The sensor on {lowest} shows no whole stride."
        raise InputError(source, cause, "Check its segment and rate, and record a longer walk.")
    swinging = within(raw.time_s, [(at_s - 0.1, at_s + 0.1) for at_s in events["MSw"]])
    return _Leg(strides_s, swinging, events["MSt"])


def _leg_axis(raw: SegmentSignals, place: Place, leg: _Leg, calibration: Array | None) -> Array:
    gyro = raw.readings[place][:, 3:]
    walking = gyro[within(raw.time_s, leg.strides_s)]
    axis = _main_axis(walking if (moving := _movements(calibration)) is None else moving)
    if moving is None and place.startswith("thigh"):
        # Skin turns the sensor about the thigh's length, which is roughly where gravity points.
        length = _unit(raw.readings[place][within(raw.time_s, leg.strides_s), :3].mean(axis=0))
        axis = _main_axis(walking - np.outer(walking @ length, length))
    return axis if gyro[leg.swinging].mean(axis=0) @ axis > 0 else -axis


def _pelvis_axis(raw: SegmentSignals, leg: _Leg, calibration: Array | None) -> Array:
    """What repeats with every step is forward and up; the sway repeats with the stride."""
    acc = np.mean([raw.over(raw.readings["pelvis"][:, :3], span) for span in leg.strides_s], axis=0)
    up, half = _unit(acc.mean(axis=0)), len(acc) // 2
    per_step = (acc[:half] + acc[half:]) / 2
    per_step -= np.outer(per_step @ up, up)
    z = (
        np.cross(_main_axis(per_step), up)
        if (moving := _movements(calibration)) is None
        else _main_axis(moving)
    )
    # The body speeds up before each contact and is braked after it.
    braking = per_step[-half // 3 :].mean(axis=0) - per_step[half // 10 : half // 2].mean(axis=0)
    return z if braking @ np.cross(up, z) > 0 else -z


def _up_in_walk(raw: SegmentSignals, place: Place, leg: _Leg, z: Array) -> Array:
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
        turned = (raw.readings[place][during].reshape(-1, 2, 3) @ axes).reshape(-1, 6)
        middles_s = leg.mid_stances_s[within(leg.mid_stances_s, [(start_s, end_s)])]
        at_s = (*middles_s, start_s + 0.3 * (end_s - start_s))[0]
        ups.append(pitch_and_up(turned)[1][np.searchsorted(raw.time_s[during], at_s) - 1])
    x, y, sideways = np.mean(ups, axis=0)
    own = (x + 1j * y) * np.exp(1j * _MID_STANCE_RAD[place.partition("_")[0]])
    return _unit(axes @ [own.real, own.imag, sideways])


def _movements(calibration: Array | None) -> Array | None:
    if calibration is None:
        return None
    moving = calibration[np.linalg.norm(calibration[:, 3:], axis=1) > _MIN_CALIBRATION_RAD_S, 3:]
    return moving if len(moving) > _STILL_SAMPLES else None


def _still(rates: Array) -> Mask:
    return np.asarray(minimum_filter1d(np.abs(rates).max(axis=1) < _STILL_RAD_S, _STILL_SAMPLES))


def _first_run(mask: Mask) -> slice:
    return slice(*(*runs(mask), (0, 0))[0])


def _main_axis(vectors: Array) -> Array:
    return np.asarray(np.linalg.eigh(vectors.T @ vectors)[1][:, -1])


def _axes(z: Array, up: Array) -> Array:
    """Return x, y and z as columns. The vertical is kept, as gravity is the largest signal."""
    x = _unit(np.cross(up, z))
    return np.column_stack([x, up, np.cross(x, up)])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-12))
