"""What the atlas knows of one gait on one segment: its regression and its mean stride."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.regression import CHANNELS, Window, smoothed
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.pretrained.files import arrays_of, facts_of
from imuatlas.methods.pretrained.fusion import is_retimed
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.real_imus.orientation import HALF_TURN, principal_axes
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.limb import Limb
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import channel_weights
from imuatlas.types import Array, Float32Array, Gait, Indices, Instruments, Segment

_PHASES = np.arange(32) / 32
_PARTS = 3


@dataclass(frozen=True)
class GaitModel:
    """The atlas's detector for a sensor anywhere on a right segment, and the signals it expects."""

    window: Window
    weights: Float32Array | None
    """(input, output), where the regression times the steps."""
    from_principal_axes: Array
    """The rotation from the mean stride's ``principal_axes`` to the segment's."""
    compared: tuple[slice, ...]
    """Which of the six signals are compared with the mean stride, by instrument."""
    mean_strides: Array
    """(part, 6, phase) on each third of the segment, low-passed, without each signal's mean."""

    def similarity(self, smooth: Float32Array, contacts: Array) -> Array:
        """Return how like the cohort's mean stride each stride between some contacts is.

        ``smooth`` are (6, time) signals in the segment's axes. The similarity is Pearson's r,
        averaged over the instruments, with the part of the segment where it is highest.
        """
        similarities = []
        for signals in self.compared:
            strides = _cut(smooth[signals], contacts[:-1], contacts[1:])
            expected = self.mean_strides[:, signals]
            products = np.einsum("sap,kap->ks", strides, expected)
            similarities.append(products / np.outer(_sizes(expected), _sizes(strides)))
        return np.asarray(np.mean(similarities, axis=0).max(axis=0))


@cache
def gait_model(gait: Gait, segment: Segment, instruments: Instruments) -> GaitModel:
    """Return the atlas's model for a sensor with these instruments."""
    fitted = AtlasRegression.nearest(DetectorOptions(signals=instruments))
    weights = fitted.anywhere(gait, segment).copy() if is_retimed(segment) else None
    strides = _mean_strides(gait if segment in facts_of(gait).segments else "walking", segment)
    axes = principal_axes(strides.mean(axis=0), segment, instruments)
    axes = axes if axes[2, 2] > 0 else HALF_TURN @ axes
    is_planar = SEGMENTS[segment].wearing == "leg"
    acc, gyro = (slice(0, 2), slice(5, 6)) if is_planar else (slice(0, 3), slice(3, 6))
    if instruments == "gyroscope":
        # Without gravity only z is known, so x and y count as their mean over all turns about it.
        axes, gyro = np.eye(3), slice(5, 6)
        if weights is not None:
            weights[3:-1:CHANNELS] = weights[4:-1:CHANNELS] = 0
    compared = {"both": (acc, gyro), "accelerometer": (acc,), "gyroscope": (gyro,)}[instruments]
    at_phases = strides[:, :, (_PHASES * strides.shape[2]).astype(int)].astype(float)
    centred = at_phases - at_phases.mean(axis=2, keepdims=True)
    return GaitModel(fitted.plan.window, weights, axes.T, compared, centred)


def _mean_strides(gait: Gait, segment: Segment) -> Float32Array:
    """Return the cohort's (part, 6, time) low-passed signals at 100 Hz, along the segment."""
    sites = mount(GRID.spec, "right", segment, STANDARD_DIMENSIONS)
    unturned = replace(sites, rotations=np.broadcast_to(np.eye(3), sites.rotations.shape))
    is_limb = isinstance(SEGMENTS[segment], Limb)
    along = np.argsort(sites.offsets_m[:, int(is_limb)]).repeat(_PARTS)
    by_part = np.split(channel_weights(unturned)[along], _PARTS)
    weights = np.vstack([part.mean(axis=0) for part in by_part])
    curves = weights @ arrays_of(gait)[f"curves/{SEGMENTS[segment].part}/mean"].astype(float).T
    samples = round(RATE_HZ * float(np.median([p.stride_s for p in facts_of(gait).people])))
    phases, known = np.arange(samples) / samples, np.linspace(0, 1, curves.shape[1])
    stride = np.array([np.interp(phases, known, curve) for curve in curves], np.float32)
    # The stride is filtered between two copies of itself.
    return smoothed(np.tile(stride, 3))[:, samples : 2 * samples].reshape(_PARTS, 6, samples)


def _cut(signals: Float32Array, starts: Array, ends: Array) -> Array:
    """Return (stride, signal, phase) from (signal, time), without each stride's means."""
    samples: Indices = np.rint(starts[:, None] + np.outer(ends - starts, _PHASES)).astype(int)
    strides = signals[:, samples.clip(0, signals.shape[1] - 1)].swapaxes(0, 1).astype(float)
    return np.asarray(strides - strides.mean(axis=2, keepdims=True))


def _sizes(strides: Array) -> Array:
    return np.asarray(np.linalg.norm(strides, axis=(1, 2)).clip(1e-9))
