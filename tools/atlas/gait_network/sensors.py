"""What a real sensor would read on a generated movement. The ranges are assumptions."""

from collections.abc import Sequence

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.sensors.segments.pocket import loose_motion
from imuatlas.types import GRAVITY_M_S2, Array, Segment
from tools.atlas.gait_network.cycles import at_phases
from tools.atlas.gait_network.timing import TIME_S, Timing
from tools.atlas.gait_network.walks import GeneratedWalk, MovingPart, rate_of, smooth_noise

LEGS = ("foot", "shank", "thigh")

_POCKET_SHARE = 0.25
_OFFSETS_M = {  # From the upper joint: the least and the most, forward, up and to the side.
    "foot": ([-0.09, -0.07, -0.05], [0.16, 0.02, 0.05]),
    "shank": ([-0.06, -0.4, -0.06], [0.06, -0.06, 0.06]),
    "thigh": ([-0.08, -0.37, -0.08], [0.09, -0.08, 0.09]),
    "pelvis": ([-0.17, 0.04, -0.03], [-0.08, 0.24, 0.03]),
    "chest": ([-0.04, -0.06, -0.05], [0.14, 0.12, 0.05]),
    "wrist": ([-0.035, 0.0, -0.035], [0.035, 0.08, 0.035]),
}
_ALL_ROUND_M = {
    "pelvis": ([-0.15, 0.02, -0.17], [0.14, 0.2, 0.17]),
    "chest": ([-0.14, -0.06, -0.18], [0.14, 0.12, 0.18]),
}
# At most, as shares of the signal's SD.
_IMPACT = {"foot": 3.0, "shank": 2.5, "thigh": 2.0, "pelvis": 2.0, "chest": 1.5, "wrist": 1.5}
_OWN_PATTERN = {
    "foot": 0.2,
    "shank": 0.35,
    "thigh": 0.5,
    "pelvis": 0.9,
    "chest": 0.7,
    "wrist": 0.8,
}


def worn_readings(
    rng: np.random.Generator, walk: GeneratedWalk, segment: Segment, leg: int, part: MovingPart
) -> Array:
    """Return the (time, 6) signals somewhere on a part, with impacts and a pattern of their own."""
    is_anywhere, is_leg = segment in _ALL_ROUND_M and rng.random() < 0.25, segment in LEGS
    offset_m = rng.uniform(*(_ALL_ROUND_M if is_anywhere else _OFFSETS_M)[segment])
    if segment == "thigh" and rng.random() < _POCKET_SHARE:
        offset_m[1] /= 2.2
        part, offset_m = _in_a_pocket(rng, part, offset_m), np.zeros(3)
    values = readings(part, offset_m * walk.wearer.height_m / 1.72)
    events_s = walk.timing.events_s[2 * leg :][:2] if is_leg else walk.timing.events_s
    sd = values.std(axis=0)
    blows = [_impacts(rng, contacts_s, sd) for contacts_s in events_s[::2]]
    values += np.sum(blows, axis=0) * _IMPACT[segment]
    own = _OWN_PATTERN[segment] * min(0.45 + 3.5 * walk.wearer.oddity, 1.5)
    values += _own_pattern(rng, walk.timing) * sd * own
    return values


def _in_a_pocket(rng: np.random.Generator, thigh: MovingPart, offset_m: Array) -> MovingPart:
    velocity_m_s = thigh.velocity_m_s + rate_of(thigh.rotation) @ offset_m
    turns, rattle_m = loose_motion(rng, thigh.rotation, np.cumsum(velocity_m_s, axis=0) / RATE_HZ)
    return MovingPart(thigh.rotation @ turns, velocity_m_s + rate_of(rattle_m))


def readings(part: MovingPart, offset_m: Array) -> Array:
    """Return the (time, 6) signals of a perfect sensor, in the part's axes."""
    turning = rate_of(part.rotation)
    force = rate_of(part.velocity_m_s + turning @ offset_m) + np.array([0, GRAVITY_M_S2, 0])
    spin = part.rotation.swapaxes(1, 2) @ turning
    acc = np.einsum("tji,tj->ti", part.rotation, force)
    return np.column_stack([acc, spin[:, 2, 1], spin[:, 0, 2], spin[:, 1, 0]])


def _impacts(rng: np.random.Generator, contacts_s: Sequence[float] | Array, sd: Array) -> Array:
    """Return a damped ringing after each contact, which filtered motion capture lacks."""
    after_s, rate_hz = TIME_S[:50, None], np.exp(rng.uniform(np.log(4), np.log(20), 6))
    ringing = np.sin(2 * np.pi * rate_hz * after_s) * np.exp(
        -after_s * rate_hz * rng.uniform(0.8, 2)
    )
    direction = rng.normal([-0.5, 0.7, 0, 0, 0, 0], [0.4, 0.4, 0.4, 0.5, 0.5, 0.2]) * rng.random()
    blows = np.zeros((len(TIME_S), 1))
    samples = np.rint(RATE_HZ * np.asarray(contacts_s) + rng.uniform(-1, 3)).astype(int)
    blows[samples.clip(0, len(TIME_S) - 1), 0] = rng.uniform(0.6, 1.4, len(samples))
    return np.asarray(
        scipy.signal.fftconvolve(blows, ringing, axes=0)[: len(TIME_S)] * direction * sd
    )


def _own_pattern(rng: np.random.Generator, timing: Timing) -> Array:
    """Return (time, 6) detail that repeats with each stride, with an SD of up to about 1."""
    series = (rng.normal(size=(15, 6, 2)) @ [1, 1j]) / np.arange(2, 17)[:, None] ** 0.6 * 0.75
    series[0] = 0
    sizes = rng.random() * np.array([1, 1, 1.3, 1.3, 1.3, 0.6]) * timing.size[:, None]
    return np.asarray(at_phases(series.astype(complex), timing.phase) * sizes)


def imperfect(rng: np.random.Generator, values: Array, *, is_live: bool = False) -> Array:
    """Return signals with wobble, noise, errors of gain and bias, clipping or a low rate.

    A logger may also have smoothed them, which cannot be done to a signal that ``is_live``.
    """
    activity = np.abs(values - values.mean(axis=0)).reshape(-1, 2, 3).mean(axis=2)
    activity = np.repeat(scipy.ndimage.uniform_filter1d(activity, 30, axis=0), 3, axis=1)
    wobble = smooth_noise(rng, rng.uniform(0.015, 0.06), 6) * activity * rng.uniform(0, 0.3)
    noise = rng.normal(size=values.shape) * np.repeat([0.1, 0.02], 3) * rng.random()
    bias = rng.normal(0, np.repeat([0.2, 0.15], 3)) * rng.random() ** 3
    values = (values + wobble + noise + bias) * np.repeat(rng.normal(1, 0.015, 2), 3)
    limits = np.repeat(
        [GRAVITY_M_S2 * rng.choice([2, 4, 16, 16]), rng.choice([4.4, 8.7, 35, 35])], 3
    )
    values = values.clip(-limits, limits)
    if (draw := rng.random()) < 0.2:
        return np.asarray(scipy.interpolate.CubicSpline(TIME_S[::4], values[::4])(TIME_S))
    if draw < 0.38 and not is_live:
        return np.asarray(scipy.ndimage.gaussian_filter1d(values, rng.uniform(1, 11), axis=0))
    return np.asarray(values)
