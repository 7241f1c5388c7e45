"""Finer times for the network's events, from the pulses of the atlas's regression.

The network is the better at saying that there is a step, and the regression at saying when, as
long as the gait is like that of its healthy people.
"""

import numpy as np
import scipy

from imuatlas.detection.model import GaitModel
from imuatlas.detection.steps import Steps
from imuatlas.events.detectors.peak_picking import MAX_SHIFT
from imuatlas.events.detectors.regression import CHANNELS, TAP_STEP, TAPS, channels_of
from imuatlas.types import EVENTS, Array, Float32Array

# In samples of 100 Hz.
_REACH, _SCATTER = 8, 4
_LEAST_HEIGHT, _LEAST_SHARE = 0.1, 0.6
_OUTPUTS = [EVENTS.index("IC"), EVENTS.index("TO"), len(EVENTS), len(EVENTS) + 1]


def retimed(steps: Steps, values: Float32Array, model: GaitModel) -> Steps:
    """Return a bout's events, moved to the pulses in (6, time) signals in the segment's axes."""
    length, lags = values.shape[1], model.window.lags
    channels = channels_of(np.ascontiguousarray(values)[None], "right", "both")[0]
    padded = channels[:, np.arange(lags[0], length + lags[-1]).clip(0, length - 1)]
    weights = model.weights[:, _OUTPUTS]
    outputs = weights[-1, :, None] + sum(
        weights[CHANNELS * tap : CHANNELS * (tap + 1)].T @ padded[:, TAP_STEP * tap :][:, :length]
        for tap in range(TAPS)
    )
    return Steps(*map(_moved, steps, outputs[:2], outputs[2:]))


def _moved(events: Array, pulse: Float32Array, shift: Float32Array) -> Array:
    """Move events to their pulses. One without a pulse moves as far as the others do."""
    at = scipy.signal.find_peaks(pulse, height=_LEAST_HEIGHT, distance=2 * _REACH)[0]
    if not len(at) or not len(events):
        return events
    at = at[np.searchsorted((at[:-1] + at[1:]) / 2, events)]
    before, height, after = (pulse[at + step].astype(float) for step in (-1, 0, 1))
    tops = at + 0.5 * (before - after) / (before - 2 * height + after).clip(max=-1e-9)
    moves = (
        tops + np.interp(tops, np.arange(len(shift)), shift).clip(-MAX_SHIFT, MAX_SHIFT) - events
    )
    if (is_near := np.abs(moves) < _REACH).mean() < _LEAST_SHARE:
        return events
    usual = np.median(moves[is_near])
    moved = events + np.where(np.abs(moves - usual) < _SCATTER, moves, usual)
    return np.asarray(moved.clip(0, len(pulse) - 1))
