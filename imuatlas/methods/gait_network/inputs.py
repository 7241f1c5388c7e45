"""A sensor's signals in axes that follow the last and the next second of its own movement.

Up is the mean specific force. On a leg, z is the main axis of rotation about the horizontal; on the
trunk and without a gyroscope, x is the main axis of horizontal jerk. Nothing here depends on how
the sensor is turned or where a file begins, except for a half turn about the vertical.
"""

from typing import NamedTuple

import numpy as np
import scipy

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.events.detectors.regression import smoothed
from imuatlas.types import GRAVITY_M_S2, Array, Float32Array, Instruments, Mask

STEP = 2
"""The networks' samples are this many samples of 100 Hz apart."""
CHANNELS = 10

_BLOCK, _SD_BLOCKS = 10, 5  # Axes are found five times a second, over a Gaussian of 1 s.
_ACC_M_S2, _GYRO_RAD_S, _GAIN = 1.0, 0.4, 0.6  # Larger signals are compressed.


class Upright(NamedTuple):
    """Low-passed signals at 50 Hz, without gravity."""

    values: Float32Array
    """(time, 6)"""
    axes: Float32Array
    """(time, 3, 3), from the sensor's axes to those of ``values``."""
    usable: Mask


def upright(
    values: Float32Array, usable: Mask, instruments: Instruments, *, on_leg: bool
) -> Upright:
    """Return (6, time) signals at 100 Hz in their own moving axes."""
    smooth, usable = smoothed(values)[:, ::STEP].T, usable[::STEP]
    acc, gyro = smooth[:, :3], smooth[:, 3:]
    if instruments == "gyroscope":
        z = _at_samples(_main_axis(_covariance(gyro, usable)), len(gyro))
        axes, values = np.zeros((len(z), 3, 3), np.float32), np.zeros_like(smooth)
        axes[:, 2], values[:, 5] = z, np.sum(gyro * z, axis=1)
        values[:, 4] = np.linalg.norm(np.cross(gyro, z), axis=1)
        return Upright(values, axes, usable)
    by_rotation = on_leg and instruments == "both"
    up = _unit(_local_mean(acc, usable))
    level = np.eye(3) - up[:, :, None] * up[:, None, :]
    spread = _covariance(gyro if by_rotation else np.gradient(acc, axis=0), usable)
    main = _at_samples(_main_axis(level @ spread @ level), len(acc))
    y = _at_samples(up, len(acc))
    across = _unit(np.cross(y, main))
    pair = (across, y, np.cross(across, y)) if by_rotation else (np.cross(across, y), y, -across)
    axes = np.stack(pair, axis=1).astype(np.float32)
    values = (smooth.reshape(-1, 2, 3) @ axes.swapaxes(1, 2)).reshape(-1, 6)
    values[:, 1] -= GRAVITY_M_S2
    return Upright(values, axes, usable)


def network_inputs(
    values: Float32Array, usable: Mask, instruments: Instruments, height_m: float | None
) -> Float32Array:
    """Return (time, channel) from ``Upright.values``. Unusable samples are zero, as padding is."""
    tallness = 10 * np.log(height_m / STANDARD_DIMENSIONS.height_m) if height_m else 0
    facts = [1, instruments == "accelerometer", instruments == "gyroscope", tallness]
    compressed = _GAIN * np.arcsinh(values / np.repeat([_ACC_M_S2, _GYRO_RAD_S], 3))
    inputs = np.hstack([compressed, np.broadcast_to(facts, (len(values), len(facts)))])
    return np.asarray(inputs * usable[:, None], np.float32)


def _local_mean(values: Float32Array, usable: Mask) -> Array:
    """Return the (block, channel) mean of the usable samples around each block."""
    weighted = np.column_stack([values * usable[:, None], usable])
    blocks = np.add.reduceat(weighted, np.arange(0, len(values), _BLOCK), dtype=float)
    sums = scipy.ndimage.gaussian_filter1d(blocks, _SD_BLOCKS, axis=0, mode="constant")
    return np.asarray(sums[:, :-1] / sums[:, -1:].clip(1e-9))


def _covariance(vectors: Float32Array, usable: Mask) -> Array:
    mean = _local_mean(vectors, usable)
    products = _local_mean((vectors[:, :, None] * vectors[:, None, :]).reshape(-1, 9), usable)
    return np.asarray(products.reshape(-1, 3, 3) - mean[:, :, None] * mean[:, None, :])


def _main_axis(covariance: Array) -> Array:
    """Return the (block, 3) first principal axes, each on the side of the one before."""
    axis = np.linalg.eigh(covariance)[1][..., -1]
    is_reversed = np.sum(axis[1:] * axis[:-1], axis=1) < 0
    return np.asarray(axis * np.cumprod(np.append(1, 1 - 2 * is_reversed))[:, None])


def _at_samples(by_block: Array, samples: int) -> Array:
    middles = _BLOCK * np.arange(len(by_block)) + (_BLOCK - 1) / 2
    return _unit(np.column_stack([np.interp(np.arange(samples), middles, v) for v in by_block.T]))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-9))
