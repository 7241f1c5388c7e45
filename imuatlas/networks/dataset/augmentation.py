"""Data augmentation: copies of training cycles with perturbed sagittal joint angles.

A network can memorise the cycles of a few people. In any gait, however, a joint's angular velocity
is the difference between the gyroscopes on its two segments. The copies keep that relation while
the gait varies, so the network learns it and generalises to unseen gait.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.features import integrated
from imuatlas.networks.targets import Target
from imuatlas.strides.planar_body import JOINTS, PLACES, Place
from imuatlas.types import GRAVITY_M_S2, Float32Array, Indices

_HARMONICS = np.arange(1, 6)
_SD_RAD = np.radians(4) / _HARMONICS
_GYRO_Z = 5
# The share of the copies that has each, and its least and greatest size.
_CROUCH_RAD = 0.1, np.radians(15), np.radians(35)
_KNEE_MOTION_LOST = 0.2, 0.0, 0.7
_SPEED_LOST = 0.25, 0.0, 0.6


@dataclass(frozen=True)
class Hinge:
    """A sagittal joint angle with a sensor on both of its segments."""

    target: int
    """The index of the angle among the outputs."""
    proximal: int
    """The input channel of the proximal segment's angular velocity about z."""
    distal: int
    """The same for the distal segment."""
    is_knee: bool = False


def hinges_of(places: Sequence[Place], targets: Sequence[Target]) -> list[Hinge]:
    """Return the right leg's joints whose angle is a target and whose segments have sensors."""
    hinges = []
    for joint, *segments in zip(JOINTS, PLACES, PLACES[1:], strict=False):
        target = Target("angle", joint, "sagittal")
        if target in targets and set(segments) <= set(places):
            proximal, distal = (6 * places.index(place) + _GYRO_Z for place in segments)
            hinges.append(Hinge(targets.index(target), proximal, distal, joint == "knee"))
    return hinges


def chains_of(hinges: Sequence[Hinge]) -> Indices:
    """Return the (chain, 3) sensors above, on and below each segment that lies between hinges."""
    channels = [
        (upper.proximal, upper.distal, lower.distal)
        for upper, lower in pairwise(hinges)
        if upper.distal == lower.proximal
    ]
    return np.asarray(np.array(channels, int).reshape(-1, 3) // 6)


def _perturb_joint_angles(examples: Examples, hinges: Sequence[Hinge], seed: int) -> Examples:
    """Return copies in which each segment of a hinge makes an extra smooth, zero-mean rotation.

    The gyroscopes and the hinges' angles change to match. All other targets become NaN.
    """
    rng, frequencies = np.random.default_rng(seed), 2 * np.pi * _HARMONICS
    waves = np.exp(1j * np.outer(frequencies, np.linspace(0, 1, FRAMES)))
    inputs, outputs, rotations_deg = (
        examples.inputs.copy(),
        np.full_like(examples.outputs, np.nan),
        {},
    )
    for channel in sorted({side for hinge in hinges for side in (hinge.proximal, hinge.distal)}):
        amplitudes = _SD_RAD * (rng.standard_normal((len(examples), len(frequencies), 2)) @ [1, 1j])
        rotations_deg[channel] = np.degrees((amplitudes @ waves).real)
        inputs[:, :, channel] += (1j * frequencies * amplitudes @ waves).real
    for hinge in hinges:
        change = rotations_deg[hinge.distal] - rotations_deg[hinge.proximal]
        outputs[:, :, hinge.target] = examples.outputs[:, :, hinge.target] + change
    return replace(examples, inputs=inputs, outputs=outputs)


def vary_gait(
    examples: Examples,
    pitch: Float32Array,
    hinges: Sequence[Hinge],
    seed: int,
    *,
    is_calibrated: bool,
) -> Examples:
    """Return copies with random swings, of which some also crouch, have a stiff knee or are slow.

    ``pitch`` is each sensor's (example, frame, sensor) angle from the vertical.
    The accelerometers turn with their segments. Their paths stay as they were, which is wrong
    for moments, so all targets but the hinges' angles become NaN. Unless the sensors' tilt
    ``is_calibrated`` none crouch, as that could not be told from a tilted sensor.
    """
    rng, count = np.random.default_rng([seed, 1]), len(examples)
    varied = _perturb_joint_angles(examples, hinges, seed)
    inputs, outputs = varied.inputs, varied.outputs
    crouch, stiffness, slowing = (
        rng.uniform(least, most, (count, 1)) * (rng.random((count, 1)) < share)
        for share, least, most in (_CROUCH_RAD, _KNEE_MOTION_LOST, _SPEED_LOST)
    )
    crouch *= is_calibrated
    offsets = np.zeros((count, inputs.shape[2] // 6))
    for knee in (hinge for hinge in hinges if hinge.is_knee):
        lost = stiffness * (
            examples.inputs[:, :, knee.proximal] - examples.inputs[:, :, knee.distal]
        )
        inputs[:, :, knee.distal] += lost
        offsets[:, [knee.proximal // 6, knee.distal // 6]] = crouch * rng.uniform(
            [0.6, -1], [1, -0.4], (count, 2)
        )
    turns = integrated((inputs - examples.inputs)[:, :, _GYRO_Z::6]) + offsets[:, None]
    for hinge in hinges:
        change = np.degrees(turns[:, :, hinge.distal // 6] - turns[:, :, hinge.proximal // 6])
        outputs[:, :, hinge.target] = examples.outputs[:, :, hinge.target] + change
    gravity = 1j * GRAVITY_M_S2 * np.exp(-1j * pitch)
    moving = inputs[:, :, 0::6] + 1j * inputs[:, :, 1::6] - gravity
    turned = (gravity + (1 - slowing[:, :, None]) ** 2 * moving) * np.exp(-1j * turns)
    inputs[:, :, 0::6], inputs[:, :, 1::6] = turned.real, turned.imag
    return varied
