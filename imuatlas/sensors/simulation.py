"""Simulate what imperfect sensors record on a moving segment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.runtime.compiled import kernel
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.signals import SegmentChannels, channel_weights
from imuatlas.sensors.tissue import soft_tissue_motion
from imuatlas.types import Array, Float32Array, Indices

VERSION = 1
"""Raise this when the same stored motion, mounts and seed would give other signals. A study
simulates its signals again whenever they are asked for, so it records this."""


@dataclass(frozen=True)
class Readings:
    """What some sensors recorded, at the sensor model's rate."""

    time_s: Array
    values: Float32Array
    """(sensor, 6, time): a_x, a_y and a_z in m/s², then ω_x, ω_y and ω_z in rad/s."""

    def at(self, time_s: Array) -> Float32Array:
        """Return the values on a 100 Hz clock: averaged from a faster one, else interpolated."""
        if len(time_s) == len(self.time_s) and np.allclose(time_s, self.time_s, 0, 1e-6):
            return self.values
        fractional_index = np.interp(time_s, self.time_s, np.arange(len(self.time_s)))
        half_width = max(1.0, 1 / (RATE_HZ * (self.time_s[1] - self.time_s[0])))
        taps = np.floor(fractional_index - half_width + 1).astype(int)[:, None] + np.arange(
            np.ceil(2 * half_width)
        )
        weights = np.maximum(0, 1 - np.abs(taps - fractional_index[:, None]) / half_width)
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        return _blend(self.values, taps.clip(0, len(self.time_s) - 1).astype(np.int64), weights)


@dataclass(frozen=True)
class Simulator:
    """Simulates the sensors of one segment in one recording.

    The same seeds and site always give the same readings.
    """

    time_s: Array
    channels: SegmentChannels
    mounts: Mounts
    """The mounts of all the segment's sites."""
    model: SensorModel
    person_seed: Sequence[int]
    recording_seed: Sequence[int]

    @cached_property
    def sample_times_s(self) -> Array:
        """The times at which the sensors sample."""
        count = int((self.time_s[-1] - self.time_s[0]) * self.model.rate_hz + 1e-6) + 1
        return np.asarray(self.time_s[0] + np.arange(count) / self.model.rate_hz)

    def errors(self, rows: Indices) -> Float32Array | None:
        """Return the noise plus bias at some sites as (sensor, 6, time), or None if there is none.

        Each site has its own random stream, so its errors do not depend on which others are read.
        """
        noise_sd, bias_sd = (sd[:, None] for sd in (self.model.noise_sd(), self.model.bias_sd()))
        if not (noise_sd.any() or bias_sd.any()):
            return None
        errors = np.empty((len(rows), 6, len(self.sample_times_s)), np.float32)
        for row, site_errors in zip(rows, errors, strict=True):
            rng = np.random.default_rng([*self.recording_seed, 1 + int(row)])
            bias = bias_sd * rng.standard_normal((6, 1))
            rng.standard_normal(dtype=np.float32, out=site_errors)
            site_errors *= noise_sd.astype(np.float32)
            site_errors += bias.astype(np.float32)
        return errors

    def read(self, mounts: Mounts, errors: Float32Array | None) -> Readings:
        """Return what sensors with those errors record when they are mounted like this."""
        weights = channel_weights(mounts)
        if self.model.soft_tissue_mm_g:
            tissue_weights = weights[:, :, [0, 1, 2, 12, 13, 14]] * mounts.softness[:, None, None]
            weights = np.concatenate([weights, tissue_weights], axis=2)
        # One product per sensor. In a single one, its rounding would depend on the other sensors.
        values = weights.astype(np.float32) @ self._sources
        if errors is not None:
            values += errors
        if np.isfinite(ranges := self.model.ranges()).any():
            _digitise(values, ranges.astype(np.float32), self.model.steps().astype(np.float32))
        return Readings(self.sample_times_s, values)

    @cached_property
    def _sources(self) -> Float32Array:
        """(channel, sample): the 15 rigid channels, and the tissue's six if it moves."""
        sources = self.channels.stacked()
        if compliance_m_g := self.model.soft_tissue_mm_g / 1000:
            rngs = map(np.random.default_rng, (self.person_seed, [*self.recording_seed, 0]))
            centre_m = self.mounts.offsets_m.mean(axis=0)
            sources = np.hstack(
                [sources, soft_tissue_motion(self.channels, centre_m, compliance_m_g, *rngs)]
            )
        if self.model.rate_hz != RATE_HZ:
            sources = scipy.interpolate.CubicSpline(self.time_s, sources)(self.sample_times_s)
        return np.ascontiguousarray(sources.T, dtype=np.float32)


@kernel
def _digitise(values: Float32Array, ranges: Float32Array, steps: Float32Array) -> None:
    for sensor in range(len(values)):
        for axis in range(6):
            signal, limit, step = values[sensor, axis], ranges[axis], steps[axis]
            for t in range(len(signal)):
                clipped = min(max(signal[t], -limit), limit)
                signal[t] = np.rint(clipped / step) * step if step else clipped


@kernel
def _blend(values: Float32Array, taps: Indices, weights: Float32Array) -> Float32Array:
    blended = np.zeros((values.shape[0], values.shape[1], len(taps)), np.float32)
    for sensor in range(values.shape[0]):
        for axis in range(values.shape[1]):
            signal, out = values[sensor, axis], blended[sensor, axis]
            for t in range(len(taps)):
                for k in range(taps.shape[1]):
                    out[t] += weights[t, k] * signal[taps[t, k]]
    return blended
