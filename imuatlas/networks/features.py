"""What physics adds to a sensor's six channels: its angles, and its acceleration in level axes."""

import numpy as np

from imuatlas.types import Float32Array

CHANNELS = 12
"""Per sensor: the six signals, then the four angles and two accelerations of ``derive``."""
PITCH = 8
"""The channel with the sensor's angle about z from the vertical."""
OUT_OF_PLANE = (2, 3, 4, 6, 7)
"""Those outside the sagittal plane, where a sensor on skin hardly follows the bone."""


def derive(inputs: Float32Array) -> Float32Array:
    """Return (example, frame, 12 × sensor) channels for (example, frame, 6 × sensor) inputs.

    The gyroscope is integrated about each axis, with a mean of zero. The angle about z is given
    twice, the first time with the offset that makes the mean acceleration point up, since over a
    stride that is gravity. Last comes the acceleration forward and up in those level axes.
    """
    signals = inputs.reshape(*inputs.shape[:2], -1, 6)
    angles = integrated(signals[..., 3:])
    turn = np.cos(angles[..., 2:]) + 1j * np.sin(angles[..., 2:])  # A complex exp is far slower.
    level = (signals[..., :1] + 1j * signals[..., 1:2]) * turn
    offset = np.angle(1j * level.mean(axis=1, keepdims=True).conj())
    level *= np.exp(1j * offset)
    parts = (
        signals,
        angles[..., :2],
        angles[..., 2:] + offset,
        angles[..., 2:],
        level.real,
        level.imag,
    )
    return np.concatenate(parts, axis=-1, dtype=np.float32).reshape(*inputs.shape[:2], -1)


def integrated(rates: Float32Array) -> Float32Array:
    """Return the angles, with a mean of zero, of (example, frame, …) rates in radians per cycle."""
    angles = (np.cumsum(rates, axis=1) - rates / 2) / (rates.shape[1] - 1)
    return np.asarray(angles - angles.mean(axis=1, keepdims=True))


def mean_pitch(inputs: Float32Array) -> Float32Array:
    """Return each sensor's mean angle from the vertical in radians, as (example, sensor)."""
    return np.asarray(derive(inputs)[:, :, PITCH::CHANNELS].mean(axis=1))
