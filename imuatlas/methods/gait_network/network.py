"""A temporal convolutional network that looks both ways, for a sensor on a leg or on the pelvis.

``tools/atlas/gait_network`` trains one of each on generated gait and on movement that is not gait.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy

from imuatlas.body.motion import rotation_about
from imuatlas.methods.gait_network.inputs import STEP, network_inputs, upright
from imuatlas.methods.pretrained.files import FOLDER
from imuatlas.runtime.storage import read_arrays
from imuatlas.types import Float32Array, Instruments, Mask

Wearing: TypeAlias = Literal["leg", "pelvis"]

NAME = "gait-network"
SEGMENTS = ("foot", "shank", "thigh", "pelvis")
DILATIONS = (1, 2, 4, 8, 16, 32, 2, 1)
PAIR = 2
"""The hidden layers see the samples in pairs, at 25 Hz."""
PULSE_SD_S = 0.04
PULSES, GAIT, RUNNING, SPEED, FORWARD, SEGMENT = slice(0, 4), 4, 5, 6, slice(7, 9), slice(9, 13)
"""The outputs. The pulses are IC and TO of the sensor's own leg or the right one, then the left."""
OUTPUTS = SEGMENT.stop

_REACH = PAIR * (sum(DILATIONS) + 1)
_CHUNK = 8000
_TURNS: dict[Wearing, int] = {"leg": 2, "pelvis": 4}


@dataclass(frozen=True)
class GaitReading:
    """What a network makes of each sample at 50 Hz. All but the last two are probabilities."""

    pulses: Float32Array
    """(time, leg, event): a Gaussian pulse at each IC and TO. On the pelvis, right comes first."""
    gait: Float32Array
    running: Float32Array
    """Given that it is gait."""
    segments: Float32Array
    """(time, segment), in the order of ``SEGMENTS``."""
    speed_m_s: Float32Array
    forward: Float32Array
    """(time, 3) in the sensor's axes; shorter where it is in doubt. For a gyroscope alone, it is
    the axis that points to the right."""


def layers(weights: Mapping[str, Any], inputs: Any, xp: ModuleType = np) -> Any:
    """Return (batch, time, output) for (batch, time, channel). ``xp`` is NumPy or JAX's."""

    def convolved(values: Any, name: str, dilation: int) -> Any:
        padded, length = xp.pad(values, ((0, 0), (dilation, dilation), (0, 0))), values.shape[1]
        taps = xp.concatenate([padded[:, i * dilation :][:, :length] for i in range(3)], axis=2)
        return taps @ weights[f"{name}/kernel"] + weights[f"{name}/bias"]

    batch, samples, _ = inputs.shape
    hidden = convolved(inputs.reshape(batch, samples // PAIR, -1), "first", 1)
    for index, dilation in enumerate(DILATIONS):
        hidden = hidden + convolved(xp.maximum(hidden, 0), str(index), dilation)
    outputs = xp.maximum(hidden, 0) @ weights["last/kernel"] + weights["last/bias"]
    return outputs.reshape(batch, samples, OUTPUTS)


def read_gait(
    values: Float32Array,
    usable: Mask,
    instruments: Instruments,
    wearing: Wearing,
    height_m: float | None = None,
) -> GaitReading:
    """Run a network on (6, time) signals at 100 Hz, facing each way in turn, and average."""
    own = upright(values, usable, instruments, on_leg=wearing == "leg")
    turns = rotation_about(1, np.linspace(0, 2 * np.pi, _TURNS[wearing], endpoint=False))
    mean = np.zeros((len(own.values), OUTPUTS), np.float32)
    for turn in turns.astype(np.float32):
        turned = (own.values.reshape(-1, 2, 3) @ turn.T).reshape(-1, 6)
        outputs = _outputs(wearing, network_inputs(turned, own.usable, instruments, height_m))
        outputs[:, FORWARD] = outputs[:, FORWARD] @ turn[::2, ::2]
        outputs[:, :SPEED] = scipy.special.expit(outputs[:, :SPEED])
        mean += outputs / len(turns)
    level_axes = own.axes[:, [2, 0]] if instruments == "gyroscope" else own.axes[:, ::2]
    return GaitReading(
        mean[:, PULSES].reshape(-1, 2, 2) * own.usable[:, None, None],
        mean[:, GAIT],
        mean[:, RUNNING],
        scipy.special.softmax(mean[:, SEGMENT], axis=1),
        mean[:, SPEED].clip(0),
        np.einsum("tk,tkj->tj", mean[:, FORWARD], level_axes),
    )


def at_network_rate(first: float, last: float) -> slice:
    """Return the networks' samples that span some samples of 100 Hz."""
    return slice(max(int(first) // STEP, 0), int(last) // STEP + 1)


def weights_file(wearing: Wearing) -> Path:
    """Return where a network's weights are kept."""
    return FOLDER / f"gait-{wearing}.npz"


@cache
def _weights(wearing: Wearing) -> dict[str, Float32Array]:
    return {k: v.astype(np.float32) for k, v in read_arrays(weights_file(wearing))[0].items()}


def _outputs(wearing: Wearing, inputs: Float32Array) -> Float32Array:
    """Return (time, output), computed in chunks that overlap by all that the network sees."""
    padded, parts = np.pad(inputs, ((0, len(inputs) % PAIR), (0, 0))), []
    for first in range(0, len(padded), _CHUNK):
        start = max(first - _REACH, 0)
        outputs = layers(_weights(wearing), padded[None, start : first + _CHUNK + _REACH])[0]
        parts.append(outputs[first - start :][:_CHUNK])
    return np.vstack(parts)[: len(inputs)]
