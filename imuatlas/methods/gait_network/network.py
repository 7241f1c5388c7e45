"""A temporal convolutional network that looks both ways, for a sensor on a leg, trunk or wrist.

``tools/atlas/gait_network`` trains two for each on generated gait and on movement that is not gait.
Each of the two knows half of the atlas's people, so the other half can test it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import scipy

from imuatlas.body.motion import rotation_about
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.methods.gait_network.inputs import STEP, network_inputs, upright
from imuatlas.methods.gait_network.rhythm import weighted_by_rhythm
from imuatlas.runtime.storage import read_arrays
from imuatlas.types import Float32Array, Instruments, Mask, Side, Wearing

NAME = "gait-network"
MEMBERS = (0, 1)
SEGMENTS = ("foot", "shank", "thigh", "pelvis")
DILATIONS = (1, 2, 4, 8, 16, 32, 2, 1)
PAIR = 2
"""The hidden layers see the samples in pairs, at 25 Hz."""
PULSE_SD_S = 0.04
PULSES, GAIT, RUNNING, SPEED, FORWARD, SEGMENT = slice(0, 4), 4, 5, 6, slice(7, 9), slice(9, 13)
"""The outputs. The pulses are IC and TO of the sensor's own side or the right, then the other."""
OUTPUTS = SEGMENT.stop

_REACH = PAIR * (sum(DILATIONS) + 1)
_CHUNK = 8000
_FOLDER = Path(__file__).with_name("weights")


@dataclass(frozen=True)
class GaitReading:
    """What a network makes of each sample at 50 Hz. All but the last three are probabilities."""

    pulses: Float32Array
    """(time, leg, event): a Gaussian pulse at each IC and TO. On the trunk, right comes first."""
    gait: Float32Array
    running: Float32Array
    """Given that it is gait."""
    segments: Float32Array
    """(time, segment), in the order of ``SEGMENTS``."""
    speed_m_s: Float32Array
    forward: Float32Array
    """(time, 3) in the sensor's axes; shorter where it is in doubt. For a gyroscope alone, it is
    the axis that points to the right."""
    must_repeat: Float32Array | None
    """The (time, signal) values of a wrist, where much that is not gait looks like a step."""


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
    *,
    side: Side = "right",
    members: Sequence[int] = MEMBERS,
) -> GaitReading:
    """Run the networks on (6, time) signals at 100 Hz, facing each way in turn, and average.

    ``side`` matters for a wrist, as its networks know the right one alone.
    """
    mirror = MIRROR if (wearing, side) == ("wrist", "left") else np.ones_like(MIRROR)
    own = upright(values * mirror[:, None], usable, instruments, on_leg=wearing == "leg")
    # Off the legs the main axis says little, so the second pair of passes faces across it.
    across = 0 if wearing == "leg" else np.pi / 2
    pairs = dict.fromkeys([(members[0], 0), (members[-1], across)])
    passes = [(member, angle + half) for member, angle in pairs for half in (0, np.pi)]
    mean, pulses = np.zeros((len(own.values), OUTPUTS), np.float32), []
    for member, angle_rad in passes:
        turn = rotation_about(1, angle_rad).astype(np.float32)
        turned = (own.values.reshape(-1, 3) @ turn.T).reshape(-1, 6)
        inputs = network_inputs(turned, own.usable, instruments, height_m)
        outputs = _outputs(_weights(wearing, member), inputs)
        outputs[:, FORWARD] = outputs[:, FORWARD] @ turn[::2, ::2]
        outputs[:, :SPEED] = scipy.special.expit(outputs[:, :SPEED])
        mean += outputs / len(passes)
        pulses.append(outputs[:, PULSES].copy())
    if wearing != "leg":
        mean[:, PULSES] = weighted_by_rhythm(np.array(pulses), own.values * own.usable[:, None])
    level_axes = own.axes[:, [2, 0]] if instruments == "gyroscope" else own.axes[:, ::2]
    return GaitReading(
        mean[:, PULSES].reshape(-1, 2, 2) * own.usable[:, None, None],
        mean[:, GAIT],
        mean[:, RUNNING],
        scipy.special.softmax(mean[:, SEGMENT], axis=1),
        mean[:, SPEED].clip(0),
        np.einsum("tk,tkj->tj", mean[:, FORWARD], level_axes) * mirror[:3],
        own.values if wearing == "wrist" else None,
    )


def at_network_rate(first: float, last: float) -> slice:
    """Return the networks' samples that span some samples of 100 Hz."""
    return slice(max(int(first) // STEP, 0), int(last) // STEP + 1)


def can_read(wearing: Wearing | None, instruments: Instruments) -> bool:
    """Return whether there is a network for a sensor. Off the legs, it needs the accelerometer."""
    return wearing == "leg" or (wearing is not None and instruments != "gyroscope")


def weights_file(wearing: Wearing, member: int) -> Path:
    """Return where a network's weights are kept."""
    return _FOLDER / f"{wearing}-{member}.npz"


@cache
def _weights(wearing: Wearing, member: int) -> dict[str, Float32Array]:
    stored = read_arrays(weights_file(wearing, member))[0]
    return {name: values.astype(np.float32) for name, values in stored.items()}


def _outputs(weights: Mapping[str, Float32Array], inputs: Float32Array) -> Float32Array:
    """Return (time, output), computed in chunks that overlap by all that the network sees."""
    padded, parts = np.pad(inputs, ((0, len(inputs) % PAIR), (0, 0))), []
    for first in range(0, len(padded), _CHUNK):
        start = max(first - _REACH, 0)
        outputs = layers(weights, padded[None, start : first + _CHUNK + _REACH])[0]
        parts.append(outputs[first - start :][:_CHUNK])
    return np.vstack(parts)[: len(inputs)]
