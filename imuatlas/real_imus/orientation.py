"""How a sensor is turned on its segment, as far as the statistics of a few strides tell.

A rotation here is the (3, 3) matrix from a sensor's axes to those of a right segment: x forward,
y up and z to the right.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.body.point_clouds import unit
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Float32Array, Instruments, Segment

HALF_TURN = np.diag([-1.0, 1.0, -1.0])
"""About the segment's long axis. Statistics alone cannot tell forward from backward."""

_STILLEST_PCT = 20


def principal_axes(smooth: Float32Array, segment: Segment, instruments: Instruments) -> Array:
    """Return the rotation to axes that (6, time) low-passed signals of gait define.

    y is the mean specific force: over the stillest samples on a foot, when it lies flat, and over
    all samples elsewhere. z is the main axis of rotation about the horizontal; rotation about y
    is left out, as skin and circumduction add much of it. Without a gyroscope, and off the legs, x
    is the main axis of the horizontal acceleration. Without an accelerometer, y is the axis about
    which the sensor turns least. The result may be off by ``HALF_TURN``.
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
    y = unit(up)
    if instruments == "both" and SEGMENTS[segment].wearing == "leg":
        z = _main_axis_across(y, gyro)
        return np.array([np.cross(y, z), y, z])
    x = _main_axis_across(y, acc)
    return np.array([x, y, np.cross(x, y)])


def facing_axes(
    smooth: Float32Array, segment: Segment, instruments: Instruments, forward: Array
) -> Array:
    """Return the ``principal_axes`` that face a direction; for a gyroscope alone, it is z's.

    On the trunk, sway can exceed the forward motion, so x is that direction itself.
    """
    axes = principal_axes(smooth, segment, instruments)
    if SEGMENTS[segment].wearing == "trunk":
        z = unit(np.cross(forward, axes[1]))
        return np.array([np.cross(axes[1], z), axes[1], z])
    return axes if axes[2 if instruments == "gyroscope" else 0] @ forward > 0 else HALF_TURN @ axes


def rotated(values: Float32Array, rotation: Array) -> Float32Array:
    """Return (6, time) signals in other axes."""
    return (rotation.astype(np.float32) @ values.reshape(2, 3, -1)).reshape(6, -1)


def nearest_rotation(matrices: Array) -> Array:
    """Kabsch's solution, for one (3, 3) sum of outer products or of rotations, or for many."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return np.asarray(left @ right)


def angle_between(first: Array, second: Array) -> float:
    """Return the angle in radians between two (3, 3) rotations."""
    return float(Rotation.from_matrix(first.T @ second).magnitude())


def _main_axis_across(up: Array, vectors: Array) -> Array:
    """Return the principal axis of the horizontal part of (3, time) vectors."""
    return np.asarray(np.linalg.eigh(np.cov(vectors - np.outer(up, up @ vectors)))[1][:, -1])
