"""A gated recurrent network (Cho et al. 2014) on the signals of a right segment, in its axes.

``tools/atlas/gait_network`` trains two for each kind of place, each on half of the atlas's people.
The second is the one that ships in a device. ``firmware/c/gait_network.h`` is the same in C.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from imuatlas.runtime.compiled import fused_kernel
from imuatlas.runtime.storage import read_arrays
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import GRAVITY_M_S2, Event, Float32Array, Instruments, Segment, Wearing

SHIPPED = 1
STEP = 2
"""It takes a step for every two samples of 100 Hz."""
FEATURES, UNITS = 8, 48
EVENTS: tuple[Event, ...] = ("IC", "MSt", "TO", "MSw", "HO")
NEAR, SINCE, WALKING, SPEED, FACING = slice(0, 5), slice(5, 10), 10, 11, 12
"""The outputs: for each event the log-odds that one is near, and the time since it; the log-odds of
walking or running; the speed in m/s; and the cosine of the turn between x and forward."""
OUTPUTS = FACING + 1
SINCE_UNIT_S = 0.1
CONTEXTS = ("accelerometer", "gyroscope", "foot", "shank", "thigh", "pelvis", "trunk", "forearm")
"""What is fixed for a device: a lone instrument, and the part. Each adds to the bias."""

_UNITS_OF_FEATURES = np.array([2, 2, 2, 0.6, 0.6, 0.6, 2, 2], np.float32)
_FOLDER = Path(__file__).with_name("weights")


@dataclass(frozen=True)
class StreamingNetwork:
    """The weights for one kind of device on one segment. A last row is a bias."""

    inputs: Float32Array
    """(feature + 1, 3 × unit): for the update gates, the reset gates and the candidates."""
    recurrent: Float32Array
    """(unit, 3 × unit)"""
    outputs: Float32Array
    """(unit + 1, output)"""

    @classmethod
    def shipped(cls, segment: Segment, instruments: Instruments, member: int = SHIPPED) -> Self:
        """Return a trained network."""
        declared = SEGMENTS[segment]
        assert declared.wearing
        weights = _weights(declared.wearing, member)
        bias = weights["bias"] + context_of(declared.part, instruments) @ weights["contexts"]
        return cls(np.vstack([weights["inputs"], bias]), weights["recurrent"], weights["outputs"])

    def states(self, values: Float32Array, instruments: Instruments) -> Float32Array:
        """Return the (sensor, step, unit) states after (sensor, 6, time) signals at 100 Hz."""
        return _states(features_of(values, instruments), self.inputs, self.recurrent)

    def read(self, states: Float32Array) -> Float32Array:
        """Return the (…, output) outputs of (…, unit) states."""
        return np.asarray(states @ self.outputs[:-1] + self.outputs[-1])


def features_of(values: Float32Array, instruments: Instruments) -> Float32Array:
    """Return (…, step, feature) for (…, 6, time): the means of each two samples, the size of the
    acceleration and its change. Gravity is taken off, and large values are compressed.
    """
    pairs = values[..., : values.shape[-1] // STEP * STEP].swapaxes(-1, -2)
    earlier, later = pairs[..., ::STEP, :], pairs[..., 1::STEP, :]
    mean = (earlier + later) / 2
    sizes = [np.linalg.norm(v[..., :3], axis=-1, keepdims=True) for v in (mean, later - earlier)]
    features = np.concatenate([mean, *sizes], axis=-1)
    features[..., [1, 6]] -= GRAVITY_M_S2
    features[..., 3:6] *= instruments != "accelerometer"
    features[..., [0, 1, 2, 6, 7]] *= instruments != "gyroscope"
    features /= _UNITS_OF_FEATURES
    return np.ascontiguousarray(features / np.sqrt(np.sqrt(1 + features**2)), np.float32)


def context_of(part: str, instruments: Instruments) -> Float32Array:
    """Return which of ``CONTEXTS`` hold."""
    return np.isin(CONTEXTS, [part, instruments]).astype(np.float32)


def weights_file(wearing: Wearing, member: int) -> Path:
    """Return where a network's weights are kept."""
    return _FOLDER / f"{wearing}-{member}.npz"


@cache
def _weights(wearing: Wearing, member: int) -> dict[str, Float32Array]:
    stored = read_arrays(weights_file(wearing, member))[0]
    return {name: values.astype(np.float32) for name, values in stored.items()}


@fused_kernel
def _states(features: Float32Array, inputs: Float32Array, recurrent: Float32Array) -> Float32Array:
    """x / √(1 + x²) stands for tanh, which a microcontroller has no instruction for."""
    states = np.empty((features.shape[0], features.shape[1], UNITS), np.float32)
    seen, recalled = np.empty(3 * UNITS, np.float32), np.empty(3 * UNITS, np.float32)
    one, half = np.float32(1), np.float32(0.5)
    for sensor in range(features.shape[0]):
        state = np.zeros(UNITS, np.float32)
        for step in range(features.shape[1]):
            for i in range(3 * UNITS):
                seen[i], recalled[i] = inputs[FEATURES, i], 0
            for row in range(FEATURES):
                value = features[sensor, step, row]
                for i in range(3 * UNITS):
                    seen[i] += value * inputs[row, i]
            for row in range(0, UNITS, 4):  # Four at a time, which spares stores.
                a, b, c, d = state[row], state[row + 1], state[row + 2], state[row + 3]
                for i in range(3 * UNITS):
                    recalled[i] += (a * recurrent[row, i] + b * recurrent[row + 1, i]) + (
                        c * recurrent[row + 2, i] + d * recurrent[row + 3, i]
                    )
            for i in range(2 * UNITS):
                gate = seen[i] + recalled[i]
                seen[i] = half + half * gate / np.sqrt(one + gate * gate)
            for i in range(UNITS):
                new = seen[2 * UNITS + i] + seen[UNITS + i] * recalled[2 * UNITS + i]
                state[i] += seen[i] * (new / np.sqrt(one + new * new) - state[i])
                states[sensor, step, i] = state[i]
    return states
