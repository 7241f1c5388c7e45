"""Generated walks and runs: a recorded stride, repeated by a generated wearer."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import RATE_HZ, rotation_about
from imuatlas.types import Array, Segment
from tools.atlas.gait_network.cycles import PARTS, PITCH, ROLL, TWIST, Cycle, at_phases
from tools.atlas.gait_network.impairments import Wearer, draw_wearer, impaired
from tools.atlas.gait_network.timing import TIME_S, Timing, draw_timing

_MIRRORED = np.array([1, -1, -1])
_HALF_HIPS = 0.048  # Of the height.
_FOLLOWS_FOOT = np.array([0.4, 0.8, 1.0])  # Thigh, shank and foot, while the foot is planted.


@dataclass(frozen=True)
class MovingPart:
    """A rigid part over ``TIME_S``."""

    rotation: Array
    """(time, 3, 3)"""
    velocity_m_s: Array
    """(time, 3) of its upper joint, or of the point between the hips."""


@dataclass(frozen=True)
class GeneratedWalk:
    """It was computed, and is no recording of anyone."""

    wearer: Wearer
    timing: Timing
    is_running: bool
    parts: dict[tuple[Segment, int], MovingPart]
    """By segment and leg: 0 is right and 1 is left. The pelvis has 0."""
    speed_m_s: Array


def rate_of(values: Array) -> Array:
    """Return the derivative of (time, …) values."""
    return np.asarray(np.gradient(values, axis=0) * RATE_HZ)


def rotations(angles: Array, heading_rad: Array | float = 0.0) -> Array:
    """Return the (…, 3, 3) rotations of (…, angle) angles."""
    pitch, roll, twist = np.moveaxis(angles, -1, 0)
    upright = rotation_about(1, heading_rad) @ rotation_about(2, pitch)
    return np.asarray(upright @ rotation_about(0, roll) @ rotation_about(1, twist))


def smooth_noise(rng: np.random.Generator, sd_s: float, channels: int) -> Array:
    """Return (time, channel) noise with an SD of 1, as smooth as a Gaussian of ``sd_s``."""
    frequencies_hz = np.fft.rfftfreq(2 * len(TIME_S), 1 / RATE_HZ)
    gains = np.exp(-2 * (np.pi * sd_s * frequencies_hz) ** 2)[:, None]
    spectrum = gains * (rng.normal(size=(len(gains), channels, 2)) @ [1, 1j])
    noise = np.fft.irfft(spectrum, axis=0)[: len(TIME_S)]
    return np.asarray(noise * len(TIME_S) / np.sqrt(np.sum(gains**2)))


def generate_walk(rng: np.random.Generator, cycle: Cycle) -> GeneratedWalk:
    """Return a walk whose speed is what keeps the planted feet from sliding."""
    wearer = draw_wearer(rng, cycle)
    timing = draw_timing(rng, cycle, wearer)
    leg = BodyDimensions.of_height(wearer.height_m * rng.normal(1, 0.025)).legs["right"]
    bones_m = np.array([[0, -leg.thigh_m, 0], [0, -leg.shank_m, 0], [0.06, -0.06, 0]])
    pelvis, sway_m = swaying(rng, cycle, wearer, timing)
    by_leg = []
    for index in range(2):
        rotation, planted = _leg(rng, cycle, wearer, timing, index)
        hip_m = sway_m + pelvis[:, :, 2] * (1 - 2 * index) * _HALF_HIPS * wearer.height_m
        bones = np.einsum("tpij,pj->tpi", rotation, bones_m)
        joints_m = np.cumsum(np.concatenate([hip_m[:, None], bones], axis=1), axis=1)
        by_leg.append((rotation, rate_of(joints_m), planted))

    ahead = rotation_about(1, timing.heading_rad)[:, :, 0]
    sliding = sum(w * np.sum(joints[:, -1] * ahead, axis=1) for _, joints, w in by_leg)
    sums = scipy.ndimage.gaussian_filter1d(
        [sliding, by_leg[0][2] + by_leg[1][2]], 0.28 * RATE_HZ * wearer.stride_s
    )
    speed_m_s = (-sums[0] / sums[1].clip(1e-6)).clip(0)
    travel = speed_m_s[:, None] * ahead
    parts = {("pelvis", 0): MovingPart(pelvis, rate_of(sway_m) + travel)}
    for index, (rotation, joints, planted) in enumerate(by_leg):
        slip = planted[:, None] * (joints[:, -1] + travel)
        for part, segment in enumerate(PARTS[1:]):
            velocity_m_s = joints[:, part] + travel - _FOLLOWS_FOOT[part] * slip
            parts[segment, index] = MovingPart(rotation[:, part], velocity_m_s)
    return GeneratedWalk(wearer, timing, cycle.gait == "running", parts, speed_m_s)


def varied(
    rng: np.random.Generator, series: NDArray[np.complex128], oddity: float
) -> NDArray[np.complex128]:
    """Return a Fourier series with each harmonic's size changed, and a little of its phase."""
    size, phase = rng.normal(0, oddity, (2, *series.shape))
    order = np.minimum(np.arange(len(series)), 3).reshape(-1, *[1] * (series.ndim - 1))
    return np.asarray(series * np.exp((0.3 + 0.25 * order) * size + 0.25j * order * phase))


def swaying(
    rng: np.random.Generator, cycle: Cycle, wearer: Wearer, timing: Timing
) -> tuple[Array, Array]:
    """Return the rotation of a cycle's first part, and its path without the travel."""
    right, left = wearer.legs
    sweep, slowness = (right.sweep + left.sweep) / 2, wearer.stride_s / cycle.duration_s
    # An inverted pendulum falls with the square of its step, and sways wider if it has more time.
    sway = varied(rng, cycle.sway, wearer.oddity) * wearer.height_m / cycle.height_m
    # A runner's flight needs the same acceleration at any pace.
    bounce = slowness**2 * rng.uniform(0.7, 1.2) if cycle.gait == "running" else sweep**1.6
    sway *= [sweep, bounce, slowness ** rng.uniform(0.3, 1.3)] * np.exp(rng.normal(0, 0.12, 3))
    angles = varied(rng, cycle.angles[:, 0], 1.3 * wearer.oddity) * rng.uniform(0.3, 1.4, 3)
    angles[1] *= np.exp(1j * rng.normal(0, 0.5, 3))
    # A limp repeats once a stride, and makes the two steps unequal.
    limp = abs(right.sweep - left.sweep) + abs(wearer.step - 0.5) * 3 + 0.3 * wearer.oddity
    sway[1, :2] += 0.012 * limp * (rng.normal(size=(2, 2)) @ [1, 1j])
    angles[1] += 0.05 * limp * (rng.normal(size=(3, 2)) @ [1, 1j])
    angles[0] = 0
    size = timing.size[:, None]
    sway_m = at_phases(sway, timing.phase) * size.clip(0) ** [1, 1.6, 0.6]
    unequal = np.cos(2 * np.pi * (timing.phase + rng.random())) * min(
        2.5 * limp * rng.random(), 0.8
    )
    sway_m[:, :2] *= 1 + unequal[:, None]
    sway_m += 0.25 * wearer.irregularity * smooth_noise(rng, 0.45, 3) * [1, 0.2, 1]
    posture = smooth_noise(rng, rng.uniform(0.3, 1), 3) * [2, 0.7, 2] * wearer.irregularity
    standing = (1 - 2 * size).clip(0) ** 2 * rng.uniform(0, 0.25)
    posture += standing * smooth_noise(rng, rng.uniform(0.25, 0.8), 3) * [1, 0.3, 1]
    for _ in range(
        rng.poisson(0.4 if cycle.gait == "walking" else 0)
    ):  # Stooping, or sitting down.
        bell = np.exp(-0.5 * ((TIME_S - rng.uniform(0, TIME_S[-1])) / rng.uniform(0.35, 1)) ** 2)
        depth = rng.uniform(0.1, 0.8) * bell * (1 - 0.7 * timing.size.clip(max=1))
        posture[:, PITCH] -= depth
        sway_m[:, 1] -= rng.uniform(0, 0.4) * depth
    turned_m = np.einsum("tij,tj->ti", rotation_about(1, timing.heading_rad), sway_m)
    moving = at_phases(angles, timing.phase)
    for index, leg in enumerate(wearer.legs):  # The hip is hiked to clear the foot.
        from_swing = (timing.phase - index / 2 - cycle.stance / 2) % 1 - 0.5
        hike_rad = leg.circumduction_rad * rng.random() * np.exp(-0.5 * (from_swing / 0.12) ** 2)
        moving[:, ROLL] += (2 * index - 1) * hike_rad
    moving *= np.sqrt(size.clip(0))
    return rotations(moving + posture, timing.heading_rad), turned_m


def _leg(
    rng: np.random.Generator, cycle: Cycle, wearer: Wearer, timing: Timing, index: int
) -> tuple[Array, Array]:
    """Return the (time, part, 3, 3) rotations of a leg, and how firmly its foot is planted."""
    series = varied(rng, cycle.angles[:, 1:], wearer.oddity)
    # Out of the sagittal plane, a sensor on skin has little in common with the bone.
    series[1:, :, [ROLL, TWIST]] *= rng.uniform(0.3, 1.7, (3, 2))
    skin_rad = rng.normal(size=(4, 3, 3, 2)) @ [1, 1j] / np.arange(1, 5)[:, None, None] ** 1.3
    series[1:5] += skin_rad * np.outer([1, 0.6, 0.3], [0.008, 0.012, 0.035]) * rng.uniform(0, 1.3)
    phase = timing.phase - index / 2
    stance = (phase - cycle.stance / 2) % 1 + cycle.stance / 2
    swing = (stance - cycle.stance) / (1 - cycle.stance)
    angles = at_phases(series, phase)
    from_flat = (phase - 0.42 * cycle.stance + 0.5) % 1 - 0.5
    planted = np.exp(-((from_flat / (0.25 * cycle.stance)) ** 4))
    at_flat = at_phases(series, np.array([0.42 * cycle.stance]))[:, 2] * [0, 1, 1]
    angles[:, 2] += 0.8 * planted[:, None] * (at_flat - angles[:, 2])
    angles = impaired(angles, wearer.legs[index], swing)
    twists = rng.normal(size=(5, 2, 2)) @ [1, 1j] * np.array([0, 1, 0.7, 0.4, 0.2])[:, None]
    twisting = (at_phases(twists, phase) + 0.5 * smooth_noise(rng, 0.13, 2)) * [0.3, 1]
    free = 1 - np.outer(planted, [0, 0.3, 1])[:, :, None]
    angles[:, :, [ROLL, TWIST]] += wearer.legs[index].twisting_rad * twisting[:, None] * free
    angles *= timing.size[:, None, None]
    angles[:, :2, PITCH] += 0.4 * wearer.irregularity * smooth_noise(rng, 0.3, 2)
    # A foot turns only in the air.
    held = (
        np.floor(phase)
        + cycle.stance / 2
        + ((phase % 1 - cycle.stance) / (1 - cycle.stance)).clip(0)
    )
    foot_rad = scipy.ndimage.gaussian_filter1d(
        np.interp(held, phase, timing.heading_rad), 6 * wearer.stride_s
    )
    heading_rad = timing.heading_rad[:, None] + np.outer(
        foot_rad - timing.heading_rad, _FOLLOWS_FOOT
    )
    return rotations(angles * (_MIRRORED if index else 1), heading_rad), planted
