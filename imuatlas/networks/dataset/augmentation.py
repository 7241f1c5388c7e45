"""Copies of training cycles in which the joints bend differently.

A few people's cycles can be learnt by heart. But whatever the gait, a joint flexes by what the
gyroscopes on its two sides differ. The copies teach that, so the network follows unseen gait.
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
    """A sagittal angle with a sensor on both sides, by its output and their input channels."""

    target: int
    above: int
    below: int


def hinges_of(places: Sequence[Place], targets: Sequence[Target]) -> list[Hinge]:
    return [
        Hinge(targets.index(target), *(6 * places.index(place) + _GYRO_Z for place in sides))
        for joint, *sides in zip(JOINTS, PLACES, PLACES[1:], strict=False)
        if (target := Target("angle", joint, "sagittal")) in targets and set(sides) <= set(places)
    ]


def perturb_joint_angles(examples: Examples, hinges: Sequence[Hinge], seed: int) -> Examples:
    """Add a smooth swing of mean zero to each segment. Only the hinges' angles stay known."""
    rng, turns = np.random.default_rng(seed), 2 * np.pi * _HARMONICS
    waves = np.exp(1j * np.outer(turns, np.linspace(0, 1, FRAMES)))
    inputs, outputs, swings = examples.inputs.copy(), np.full_like(examples.outputs, np.nan), {}
    for channel in sorted({side for hinge in hinges for side in (hinge.above, hinge.below)}):
        sizes = _SD_RAD * (rng.standard_normal((len(examples), len(turns), 2)) @ [1, 1j])
        swings[channel] = np.degrees((sizes @ waves).real)
        inputs[:, :, channel] += (1j * turns * sizes @ waves).real
    for hinge in hinges:
        change = swings[hinge.below] - swings[hinge.above]
        outputs[:, :, hinge.target] = examples.outputs[:, :, hinge.target] + change
    return replace(examples, inputs=inputs, outputs=outputs)
