"""How a sensor is turned on its segment, as far as the statistics of a few strides tell.

A rotation here is the (3, 3) matrix from a sensor's axes to those of a right segment: x forward,
y up and z to the right.
"""

import numpy as np

from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Float32Array, Instruments, Segment

HALF_TURN = np.diag([-1.0, 1.0, -1.0])
"""About the segment's long axis. Statistics alone cannot tell forward from backward."""

_STILLEST_PCT = 20


def principal_axes(smooth: Float32Array, segment: Segment, instruments: Instruments) -> Array:
    """Return the rotation to axes that (6, time) low-passed signals of gait define.

    y is the mean specific force: over the stillest samples on a foot, when it lies flat, and over
    all samples elsewhere. z is the gyroscope's principal axis. Without a gyroscope, and off the
    legs, x is the principal axis of the horizontal acceleration. Without an accelerometer, y is
    the axis about which the sensor turns least. The result may be off by ``HALF_TURN``.
    """
    acc, gyro = smooth[:3].astype(float), smooth[3:].astype(float)
    if instruments == "gyroscope":
        _, y, z = np.linalg.eigh(np.cov(gyro))[1].T
        return np.array([np.cross(y, z), y, z])
    up = acc.mean(axis=1)
    if segment == "foot":
        change = gyro if instruments == "both" else np.gradient(acc, axis=1)
        unrest = np.linalg.norm(change, axis=0)
        up = acc[:, unrest <= np.percentile(unrest, _STILLEST_PCT)].mean(axis=1)
    if instruments == "both" and SEGMENTS[segment].wearing == "leg":
        z = np.linalg.eigh(np.cov(gyro))[1][:, -1]
        y = _unit(up - z * (up @ z))
        return np.array([np.cross(y, z), y, z])
    y = _unit(up)
    x = np.linalg.eigh(np.cov(acc - np.outer(y, y @ acc)))[1][:, -1]
    return np.array([x, y, np.cross(x, y)])


def facing_axes(
    smooth: Float32Array, segment: Segment, instruments: Instruments, forward: Array
) -> Array:
    """Return the ``principal_axes`` that face a direction; for a gyroscope alone, it is z's.

    On the trunk, sway can exceed the forward motion, so x is that direction itself.
    """
    axes = principal_axes(smooth, segment, instruments)
    if SEGMENTS[segment].wearing == "trunk":
        z = _unit(np.cross(forward, axes[1]))
        return np.array([np.cross(axes[1], z), axes[1], z])
    return axes if axes[2 if instruments == "gyroscope" else 0] @ forward > 0 else HALF_TURN @ axes


def rotated(values: Float32Array, rotation: Array) -> Float32Array:
    """Return (6, time) signals in other axes."""
    return (rotation.astype(np.float32) @ values.reshape(2, 3, -1)).reshape(6, -1)


def mean_rotation(rotations: Array, weights: Array) -> Array:
    """Return the weighted chordal mean of (n, 3, 3) rotations that lie near each other."""
    left, _, right = np.linalg.svd(np.tensordot(weights, rotations, 1))
    return np.asarray(left @ right)


def angles_rad(rotations: Array, rotation: Array) -> Array:
    """Return the angle between each of (n, 3, 3) rotations and one more."""
    return np.asarray(np.arccos(((np.sum(rotations * rotation, axis=(1, 2)) - 1) / 2).clip(-1, 1)))


def _unit(vector: Array) -> Array:
    return vector / max(float(np.linalg.norm(vector)), 1e-9)
