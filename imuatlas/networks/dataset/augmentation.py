"""Data augmentation: copies of training cycles with perturbed sagittal joint angles.

A network can memorise the cycles of a few people. In any gait, however, a joint's angular velocity
is the difference between the gyroscopes on its two segments. The copies keep that relation while
the gait varies, so the network learns it and generalises to unseen gait.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.targets import Target
from imuatlas.strides.planar_body import JOINTS, PLACES, Place

_HARMONICS = np.arange(1, 6)
_SD_RAD = np.radians(4) / _HARMONICS
_GYRO_Z = 5


@dataclass(frozen=True)
class Hinge:
    """A sagittal joint angle with a sensor on both of its segments."""

    target: int
    """The index of the angle among the outputs."""
    proximal: int
    """The input channel of the proximal segment's angular velocity about z."""
    distal: int
    """The same for the distal segment."""


def hinges_of(places: Sequence[Place], targets: Sequence[Target]) -> list[Hinge]:
    """Return the right leg's joints whose angle is a target and whose segments have sensors."""
    hinges = []
    for joint, *segments in zip(JOINTS, PLACES, PLACES[1:], strict=False):
        target = Target("angle", joint, "sagittal")
        if target in targets and set(segments) <= set(places):
            proximal, distal = (6 * places.index(place) + _GYRO_Z for place in segments)
            hinges.append(Hinge(targets.index(target), proximal, distal))
    return hinges


def perturb_joint_angles(examples: Examples, hinges: Sequence[Hinge], seed: int) -> Examples:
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
