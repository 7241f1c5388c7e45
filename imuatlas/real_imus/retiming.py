"""The atlas's regression on a real sensor's bout, to whose peaks the network's events move."""

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.peak_picking import MAX_SHIFT
from imuatlas.events.detectors.regression import CHANNELS, TAP_STEP, TAPS, channels_of
from imuatlas.methods.gait_network.steps import Steps
from imuatlas.methods.gait_network.timing import REACH_S, moved_to_peaks
from imuatlas.real_imus.gait_model import GaitModel
from imuatlas.types import EVENTS, Array, Float32Array

_LEAST_HEIGHT = 0.1
_OUTPUTS = [EVENTS.index("IC"), EVENTS.index("TO"), len(EVENTS), len(EVENTS) + 1]


def retimed(steps: Steps, values: Float32Array, model: GaitModel) -> Steps:
    """Return a bout's events, moved to the pulses in (6, time) signals in the segment's axes."""
    length, lags = values.shape[1], model.window.lags
    channels = channels_of(np.ascontiguousarray(values)[None], "right", "both")[0]
    padded = channels[:, np.arange(lags[0], length + lags[-1]).clip(0, length - 1)]
    assert model.weights is not None
    weights = model.weights[:, _OUTPUTS]
    outputs = weights[-1, :, None] + sum(
        weights[CHANNELS * tap : CHANNELS * (tap + 1)].T @ padded[:, TAP_STEP * tap :][:, :length]
        for tap in range(TAPS)
    )
    return Steps(*map(_moved, steps, outputs[:2], outputs[2:]))


def _moved(events: Array, pulse: Float32Array, shift: Float32Array) -> Array:
    at = scipy.signal.find_peaks(pulse, height=_LEAST_HEIGHT, distance=2 * REACH_S * RATE_HZ)[0]
    before, height, after = (pulse[at + step].astype(float) for step in (-1, 0, 1))
    tops = at + 0.5 * (before - after) / (before - 2 * height + after).clip(max=-1e-9)
    tops += np.interp(tops, np.arange(len(shift)), shift).clip(-MAX_SHIFT, MAX_SHIFT)
    moved = RATE_HZ * moved_to_peaks(events / RATE_HZ, tops / RATE_HZ)
    return np.asarray(moved.clip(0, len(pulse) - 1))
