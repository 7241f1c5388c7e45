"""A sensor on generated movement, as a network's inputs and what it should answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ, rotation_about
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.inputs import STEP, network_inputs, upright
from imuatlas.methods.gait_network.network import Wearing
from imuatlas.series import within
from imuatlas.types import GRAVITY_M_S2, Array, Float32Array, Instruments, Segment
from tools.atlas.gait_network.cycles import Cycle, at_phases, draw_cycle
from tools.atlas.gait_network.other_movement import (
    generated_movement,
    recorded_movement,
    replayed,
    shaking,
)
from tools.atlas.gait_network.timing import TIME_S, Timing
from tools.atlas.gait_network.walks import (
    GeneratedWalk,
    MovingPart,
    generate_walk,
    rate_of,
    smooth_noise,
)

_RUNNING_SHARE = 0.14
_OFFSETS_M = {  # From the upper joint: the least and the most, forward, up and to the side.
    "foot": ([-0.09, -0.07, -0.05], [0.16, 0.02, 0.05]),
    "shank": ([-0.06, -0.4, -0.06], [0.06, -0.06, 0.06]),
    "thigh": ([-0.08, -0.37, -0.08], [0.09, -0.08, 0.09]),
    "pelvis": ([-0.17, 0.04, -0.03], [-0.08, 0.24, 0.03]),
}
_BELT_M = [-0.15, 0.02, -0.17], [0.14, 0.15, 0.17]
_IMPACT = {"foot": 3.0, "shank": 2.5, "thigh": 2.0, "pelvis": 2.0}  # At most, of the signal's SD.
_OWN_PATTERN = {"foot": 0.2, "shank": 0.35, "thigh": 0.5, "pelvis": 0.9}
_INSTRUMENTS: dict[Wearing, dict[Instruments, float]] = {
    "leg": {"both": 0.6, "accelerometer": 0.26, "gyroscope": 0.14},
    "pelvis": {"both": 0.8, "accelerometer": 0.2},
}
_PLACES: dict[Wearing, tuple[str, ...]] = {
    "leg": (*2 * ("left_thigh", "right_thigh"), "left_wrist"),
    "pelvis": (*4 * ("chest",), "left_thigh", "right_wrist"),
}


@dataclass(frozen=True)
class Example:
    """Twelve seconds at the networks' rate."""

    inputs: Float32Array
    targets: Array
    """(time, output), NaN where nothing is asked."""


def examples(
    rng: np.random.Generator, wearing: Wearing, cycles: dict[bool, list[list[Cycle]]], data: Path
) -> Iterator[Example]:
    """Yield examples without end. ``cycles`` has each person's, by whether they ran."""
    recorded = recorded_movement(data, _PLACES[wearing])
    while True:
        walk = generate_walk(rng, draw_cycle(rng, cycles[rng.random() < _RUNNING_SHARE]))
        legs = [key for key in walk.parts if key[0] != "pelvis"]
        # A few sensors on the other network's segments teach it to name them.
        worn, other = (legs, [("pelvis", 0)]) if wearing == "leg" else (2 * [("pelvis", 0)], legs)
        worn = [*worn, *([other[rng.integers(len(other))]] * (rng.random() < 0.05 * len(worn)))]
        for segment, leg in worn:
            yield _of_walk(rng, wearing, walk, segment, leg)
            if (draw := rng.random()) < 0.14:
                values = replayed(rng, recorded[rng.integers(len(recorded))])
            elif draw < 0.28:
                offset_m = rng.normal(0, [0.08, 0.25, 0.05])
                values = _imperfect(rng, _readings(generated_movement(rng), offset_m))
            elif draw < 0.35:
                values = _imperfect(rng, shaking(rng))
            else:
                continue
            targets = np.full((len(TIME_S) // STEP, network.OUTPUTS), np.nan)
            targets[:, network.GAIT] = 0  # The pulses are left free, to stay bold in odd gait.
            yield _example(rng, wearing, values, targets, rng.normal(1.7, 0.11))


def _of_walk(
    rng: np.random.Generator, wearing: Wearing, walk: GeneratedWalk, segment: Segment, leg: int
) -> Example:
    on_belt = segment == "pelvis" and rng.random() < 0.25
    offset_m = rng.uniform(*(_BELT_M if on_belt else _OFFSETS_M[segment]))
    values = _readings(walk.parts[segment, leg], offset_m * walk.wearer.height_m / 1.72)
    events_s = walk.timing.events_s if segment == "pelvis" else walk.timing.events_s[2 * leg :][:2]
    sd = values.std(axis=0)
    blows = [_impacts(rng, contacts_s, sd) for contacts_s in events_s[::2]]
    values += np.sum(blows, axis=0) * _IMPACT[segment]
    own = _OWN_PATTERN[segment] * min(0.45 + 3.5 * walk.wearer.oddity, 1.5)
    values += _own_pattern(rng, walk.timing) * sd * own
    time_s, size = TIME_S[::STEP], walk.timing.size[::STEP]
    targets = np.full((len(time_s), network.OUTPUTS), np.nan)
    if (segment == "pelvis") == (wearing == "pelvis"):
        for column, times_s in enumerate(events_s):
            distances = np.subtract.outer(time_s, times_s) / network.PULSE_SD_S
            targets[:, column] = np.exp(-0.5 * distances**2).sum(axis=1).clip(max=1)
        targets[:, network.SPEED] = walk.speed_m_s[::STEP]
    targets[:, network.GAIT] = (size / 0.3).clip(0, 1)
    targets[size > 0.3, network.RUNNING] = walk.is_running
    targets[size > 0.3, network.FORWARD] = 0
    targets[size > 0.3, network.SEGMENT] = np.equal(network.SEGMENTS, segment)
    return _example(rng, wearing, _imperfect(rng, values), targets, walk.wearer.height_m)


def _example(
    rng: np.random.Generator, wearing: Wearing, values: Array, targets: Array, height_m: float
) -> Example:
    """Return the example of (time, 6) signals in a segment's axes, as some device records them."""
    shares = _INSTRUMENTS[wearing]
    instruments = list(shares)[rng.choice(len(shares), p=list(shares.values()))]
    gaps_s = [(at_s, at_s + rng.exponential(1.2)) for at_s in rng.uniform(-1, 12, rng.poisson(0.3))]
    recorded = np.asarray((values * axes_in_use(instruments)).T, np.float32)
    own = upright(recorded, ~within(TIME_S, gaps_s), instruments, on_leg=wearing == "leg")
    turn = rotation_about(1, rng.integers(2) * np.pi)
    if instruments != "gyroscope":
        turn = turn @ rotation_about(1, rng.normal(0, 0.1 if wearing == "leg" else 2))
    axes = turn @ own.axes
    targets[:, network.FORWARD] += (
        axes[:, [2, 0], 2] if instruments == "gyroscope" else axes[:, ::2, 0]
    )
    targets[~own.usable] = np.nan
    turned = (own.values.reshape(-1, 2, 3) @ turn.T).reshape(-1, 6).astype(np.float32)
    known_m = height_m if rng.random() < 0.7 else None
    return Example(network_inputs(turned, own.usable, instruments, known_m), targets)


def _readings(part: MovingPart, offset_m: Array) -> Array:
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


def _imperfect(rng: np.random.Generator, values: Array) -> Array:
    """Return signals with wobble, noise, errors of gain and bias, clipping or a low rate."""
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
    if draw < 0.38:  # Some devices smooth what they record.
        return np.asarray(scipy.ndimage.gaussian_filter1d(values, rng.uniform(1, 11), axis=0))
    return np.asarray(values)
