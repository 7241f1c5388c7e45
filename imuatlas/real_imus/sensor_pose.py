"""The position and orientation of a real IMU on its segment, fitted to its readings.

After Mundt et al. 2020, section 2.3, with closed-form steps in place of their search.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.real_imus.orientation import nearest_rotation
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.signals import SegmentChannels, channel_weights
from imuatlas.types import Array, Mask

_MAX_ITERATIONS, _TOLERANCE_M = 300, 1e-7
_MAX_SHIFT_M, _MAX_TURN_RAD = 0.05, np.pi / 2
# A leg rotates mostly about one axis, so the offset along that axis needs a prior.
# The residual repeats with the stride, so all strides together count for about one stride's values.
_PRIOR_M, _INDEPENDENT_VALUES = 0.1, 36


@dataclass(frozen=True)
class SensorPose:
    """A sensor's (3,) offset from its segment's origin, and its orientation."""

    offset_m: Array
    rotation: Array
    """The (3, 3) rotation from the sensor's axes to the segment's."""

    def in_segment_axes(self, readings: Array) -> Array:
        """Rotate (time, 6) readings from the sensor's axes to the segment's."""
        return np.asarray((readings.reshape(-1, 2, 3) @ self.rotation.T).reshape(-1, 6))

    def twin(self) -> Mounts:
        """Return the virtual twin: a sensor at this offset that has the segment's axes."""
        return Mounts(self.offset_m[None], np.eye(3)[None], self.offset_m[None], np.zeros(1))

    def simulate(self, channels: SegmentChannels) -> Array:
        """Return the twin's (time, 6) readings, in m/s² and rad/s."""
        return np.asarray(channels.stacked() @ channel_weights(self.twin())[0].T)


@dataclass(frozen=True)
class PoseFit:
    """A fitted sensor pose, and how well it fits."""

    pose: SensorPose
    misfit: float
    """The mean of both signals' squared residuals, as shares of their variances."""
    is_bounded: bool
    """Whether the fit stopped at its limit of 50 mm or 90° from the nominal pose."""
    offset_sd_m: Array
    """Roughly how well the motion determines the offset along each axis."""


def fit_sensor_pose(
    channels: SegmentChannels,
    readings: Array,
    trusted: Mask,
    centre_m: Array,
    nominal: SensorPose | None = None,
) -> PoseFit:
    """Fit a sensor's pose to (time, 6) readings by least squares, each signal scaled by its SD.

    ``trusted`` is a (time, 2) mask of the accelerometer and gyroscope samples to use. The offset is
    drawn weakly towards ``centre_m``, the middle of the segment. With a ``nominal`` pose it is
    drawn towards that instead, and the fit stays within 50 mm per axis and 90° of it. An absent
    gyroscope reads NaN.
    """
    has_gyro = bool(np.isfinite(readings[:, 3:]).any())
    acc, gyro = readings[trusted[:, 0], :3], np.nan_to_num(readings[trusted[:, 1], 3:])
    force, lever = channels.origin_specific_force[trusted[:, 0]], channels.lever[trusted[:, 0]]
    spin = channels.angular_velocity[trusted[:, 1]]
    gyro, spin = gyro - gyro.mean(axis=0), spin - spin.mean(axis=0)  # Removes the gyroscope's bias.
    acc_weight, gyro_weight = (1 / max(len(v) * v.var(axis=0).sum(), 1e-12) for v in (acc, gyro))
    gyro_weight *= has_gyro
    # Sums over time that stay the same in every iteration.
    cross_covariance = acc_weight * force.T @ acc + gyro_weight * spin.T @ gyro
    lever_acc = np.einsum("tij,tk->jik", lever, acc)
    lever_force = np.einsum("tij,ti->j", lever, force)
    normal = np.einsum("tij,tik->jk", lever, lever)

    start_m = nominal.offset_m if nominal else centre_m
    max_shift_m = _MAX_SHIFT_M if nominal else np.inf
    offset_m, rotation, is_rotation_limited = start_m, np.eye(3), False

    def squared_residual() -> float:
        return float(np.sum((acc @ rotation.T - force - lever @ offset_m) ** 2))

    # Alternate between the best rotation for the offset and the best offset for the rotation.
    for _ in range(_MAX_ITERATIONS):
        rotation = nearest_rotation(
            cross_covariance + acc_weight * np.tensordot(offset_m, lever_acc, 1)
        )
        if nominal:
            rotation, is_rotation_limited = _limit_rotation(rotation, nominal.rotation)
        prior = squared_residual() / _INDEPENDENT_VALUES / _PRIOR_M**2 + 1e-9
        right_side = np.einsum("jik,ik->j", lever_acc, rotation) - lever_force - normal @ start_m
        cholesky = np.linalg.cholesky(normal + prior * np.eye(3))
        bounds = -max_shift_m, max_shift_m
        shift_m = scipy.optimize.lsq_linear(
            cholesky.T, np.linalg.solve(cholesky, right_side), bounds, "bvls"
        ).x
        step_m, offset_m = np.abs(start_m + shift_m - offset_m).max(), start_m + shift_m
        if step_m < _TOLERANCE_M:
            break
    misfit = acc_weight * squared_residual() + gyro_weight * np.sum((gyro @ rotation.T - spin) ** 2)
    is_bounded = is_rotation_limited or bool(np.abs(shift_m).max() > max_shift_m - _TOLERANCE_M)
    offset_sd_m = _PRIOR_M * np.sqrt(prior * np.diag(np.linalg.inv(cholesky @ cholesky.T)))
    return PoseFit(
        SensorPose(offset_m, rotation), float(misfit / (1 + has_gyro)), is_bounded, offset_sd_m
    )


def _limit_rotation(rotation: Array, nominal: Array) -> tuple[Array, bool]:
    """Return the rotation brought within 90° of the nominal one, and whether it had to be."""
    turn = Rotation.from_matrix(nominal.T @ rotation).as_rotvec()
    share = _MAX_TURN_RAD / max(float(np.linalg.norm(turn)), _MAX_TURN_RAD)
    return nominal @ Rotation.from_rotvec(share * turn).as_matrix(), share < 1
