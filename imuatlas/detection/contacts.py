"""Contacts and toe-offs in a few strides of one gait, from the pulses of the atlas's regression.

A device must judge each peak as it comes. Here the whole walk is known, so peaks are judged by the
walk's own stride time and its own typical peak. That keeps the low pulses of a slow walker, or of
an accelerometer alone. The latter's pulses also peak at the wrong moments, so each of its peaks is
weighted by how much the stride around it is like the cohort's.
"""

from typing import NamedTuple

import numpy as np
import scipy

from imuatlas.detection.model import GaitModel
from imuatlas.detection.signals import smoothed
from imuatlas.events.detectors.peak_picking import MAX_SHIFT
from imuatlas.events.detectors.regression import CHANNELS, TAP_STEP, TAPS, channels_of
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.types import EVENTS, Array, Float32Array, Mask

MIN_STRIDE, MAX_STRIDE = 45, 350
"""In samples of 100 Hz."""

_SPACING = 0.6  # Of the stride time.
_MIN_HEIGHT, _MIN_RELATIVE_HEIGHT = 0.06, 0.3
_NEAR_BEST_CORRELATION = 0.75
_MATCH_OFFSETS = np.array([-4, 0, 4])
_OUTPUTS = [EVENTS.index("IC"), EVENTS.index("TO"), len(EVENTS), len(EVENTS) + 1]


class Peaks(NamedTuple):
    """Candidates for one kind of event."""

    position: Array
    """In samples, sorted."""
    height: Array
    """The higher of two peaks is the likelier event."""


def stride_samples(smooth: Float32Array) -> int | None:
    """Return the period of (6, time) signals in samples, or ``None`` if they do not repeat."""
    length = smooth.shape[1]
    padded = scipy.fft.next_fast_len(length + MAX_STRIDE, real=True)
    power = np.abs(scipy.fft.rfft(smooth - smooth.mean(axis=1, keepdims=True), padded)) ** 2
    by_instrument = scipy.fft.irfft(power.reshape(2, 3, -1).sum(axis=1), padded)
    correlation = (by_instrument / by_instrument[:, :1].clip(1e-9)).sum(axis=0)
    lags = scipy.signal.find_peaks(correlation[: min(MAX_STRIDE, length)], height=0)[0]
    if not len(lags := lags[lags >= MIN_STRIDE]):
        return None
    # Two strides correlate nearly as well as one.
    return int(lags[correlation[lags] >= _NEAR_BEST_CORRELATION * correlation[lags].max()][0])


def find_contacts(
    values: Float32Array, usable: Mask, model: GaitModel, stride: int
) -> tuple[Peaks, Peaks]:
    """Return the initial contacts and the toe-offs in (6, time) signals in the segment's axes.

    ``stride`` is the stride time in samples. No peak is taken from a sample that is not ``usable``.
    """
    length, lags = values.shape[1], model.window.lags
    channels = channels_of(np.ascontiguousarray(values)[None], "right", "both")[0]
    padded = channels[:, np.arange(lags[0], length + lags[-1]).clip(0, length - 1)]
    weights = model.weights[:, _OUTPUTS]
    outputs = weights[-1, :, None] + sum(
        weights[CHANNELS * tap : CHANNELS * (tap + 1)].T @ padded[:, TAP_STEP * tap :][:, :length]
        for tap in range(TAPS)
    )
    events = []
    for event, pulse, shift in zip(CONTACT_EVENTS, outputs[:2], outputs[2:], strict=True):
        at = scipy.signal.find_peaks(pulse, height=np.where(usable, _MIN_HEIGHT, np.inf))[0]
        scores = np.zeros(length)
        scores[at] = pulse[at]
        if model.instruments == "accelerometer":
            starts = (at + _MATCH_OFFSETS[:, None]).ravel() - stride / 2
            phase = model.event_phases[event] - 0.5
            similarity, _ = model.compare(smoothed(values), starts, starts + stride, phase)
            scores[at] *= similarity.reshape(len(_MATCH_OFFSETS), -1).max(axis=0).clip(0) ** 3
        events.append(_highest(scores, pulse, shift, stride))
    return events[0], events[1]


def _highest(scores: Array, pulse: Float32Array, shift: Float32Array, stride: int) -> Peaks:
    """Return the peaks with the best score in their stride, timed between the samples."""
    at = scipy.signal.find_peaks(scores, distance=_SPACING * stride)[0]
    if len(at):
        typical = np.sort(pulse[at])[3 * len(at) // 4]
        at = at[pulse[at] >= _MIN_RELATIVE_HEIGHT * min(typical, 1)]
    before, height, after = (pulse[at + step].astype(float) for step in (-1, 0, 1))
    position = at + 0.5 * (before - after) / (before - 2 * height + after).clip(max=-1e-9)
    position += np.interp(position, np.arange(len(shift)), shift).clip(-MAX_SHIFT, MAX_SHIFT)
    return Peaks(position.clip(0, len(pulse) - 1), scores[at])
