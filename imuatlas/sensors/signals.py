"""What ideal accelerometers and gyroscopes read when they are rigidly fixed to a moving segment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.sensors.mounting import Mounts
from imuatlas.types import GRAVITY_M_S2, Array


@dataclass(frozen=True)
class SegmentChannels:
    """The 15 signals, in a segment's axes, of which each sensor reads a linear combination."""

    origin_specific_force: Array
    """(time, 3): Rᵀ(a₀ − g)"""
    lever: Array
    """(time, 3, 3): the matrix that gives α × r + ω × (ω × r) for an offset r."""
    angular_velocity: Array
    """(time, 3)"""

    def stacked(self) -> Array:
        """Return (time, 15), in the order of the fields."""
        lever = self.lever.reshape(-1, 9)
        return np.hstack([self.origin_specific_force, lever, self.angular_velocity])

    def filtered(
        self, acceleration: Callable[[Array], Array], rotation: Callable[[Array], Array]
    ) -> "SegmentChannels":
        """Apply linear filters once here, which equals applying them to every sensor."""
        return SegmentChannels(
            acceleration(self.origin_specific_force),
            acceleration(self.lever),
            rotation(self.angular_velocity),
        )


def differentiate(time_s: Array, rotation: Array, position_m: Array) -> SegmentChannels:
    """Return the channels of a segment from its (time, 3, 3) rotation and (time, 3) position."""
    # Finite differences at 100 Hz would lose 1 % of a 6 Hz acceleration; a quintic loses none.
    rotation_spline = scipy.interpolate.make_interp_spline(time_s, rotation, k=5)
    acceleration = scipy.interpolate.make_interp_spline(time_s, position_m, k=5)(time_s, 2)
    to_segment = rotation.transpose(0, 2, 1)
    spin = to_segment @ rotation_spline(time_s, 1)
    return SegmentChannels(
        np.einsum("tij,tj->ti", to_segment, acceleration + np.array([0, GRAVITY_M_S2, 0])),
        to_segment @ rotation_spline(time_s, 2),
        (spin - spin.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / 2,
    )


def channel_weights(mounts: Mounts) -> Array:
    """Return (sensor, 6, 15): the weights of the stacked channels in a_x to ω_z."""
    axes = mounts.rotations.transpose(0, 2, 1)
    weights = np.zeros((len(axes), 6, 15))
    weights[:, :3, :3] = weights[:, 3:, 12:] = axes
    weights[:, :3, 3:12] = np.einsum("sai,sj->saij", axes, mounts.offsets_m).reshape(-1, 3, 9)
    return weights


def accelerometer(channels: SegmentChannels, mounts: Mounts, axis: int) -> Array:
    """Return one axis of every accelerometer as (sensor, time), in m/s². At rest, up is +9.81."""
    return np.asarray(channel_weights(mounts)[:, axis] @ channels.stacked().T)


def gyroscope(channels: SegmentChannels, mounts: Mounts, axis: int) -> Array:
    """Return one axis of every gyroscope as (sensor, time), in rad/s."""
    return np.asarray(mounts.rotations[:, :, axis] @ channels.angular_velocity.T)
