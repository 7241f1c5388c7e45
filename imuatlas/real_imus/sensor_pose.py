"""Where on its segment a sensor sits and how it is turned, from what it read.

After Mundt et al. 2020, section 2.3, with closed-form steps in place of their search.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.signals import SegmentChannels, mixing
from imuatlas.types import Array, Mask

_ROUNDS, _SETTLED_M = 300, 1e-7
_MAX_SHIFT_M, _MAX_TURN_RAD = 0.05, np.pi / 2
# A leg turns about little but one axis, so the offset along that axis needs some prior belief.
# The residual repeats with the stride, so all strides together count for about one stride's values.
_PRIOR_M, _INDEPENDENT_VALUES = 0.1, 36


@dataclass(frozen=True)
class SensorPose:
    offset_m: Array
    rotation: Array
    """From the sensor's axes to the segment's."""

    def in_segment_axes(self, readings: Array) -> Array:
        """Turn (time, 6) readings."""
        return np.asarray((readings.reshape(-1, 2, 3) @ self.rotation.T).reshape(-1, 6))

    def twin(self) -> Mounts:
        """Return a virtual sensor at this place, with the segment's axes."""
        return Mounts(self.offset_m[None], np.eye(3)[None], self.offset_m[None], np.zeros(1))

    def simulate(self, channels: SegmentChannels) -> Array:
        """Return what that twin reads, as (time, 6)."""
        return np.asarray(channels.stacked() @ mixing(self.twin())[0].T)


@dataclass(frozen=True)
class PoseFit:
    placement: SensorPose
    misfit: float
    """The mean of both signals' squared residuals, as shares of their variances."""
    is_bounded: bool
    offset_sd_m: Array
    """Roughly how well the motion determines the offset along each axis."""


def fit_sensor_pose(
    channels: SegmentChannels,
    readings: Array,
    trusted: Mask,
    centre_m: Array,
    nominal: SensorPose | None = None,
) -> PoseFit:
    """Minimise the squared difference of both signals, each in units of its own spread.

    ``trusted`` is (time, 2), for accelerometer and gyroscope. ``centre_m`` is the segment's middle.
    """
    acc, gyro = readings[trusted[:, 0], :3], readings[trusted[:, 1], 3:]
    force, lever = channels.origin_specific_force[trusted[:, 0]], channels.lever[trusted[:, 0]]
    spin = channels.angular_velocity[trusted[:, 1]]
    gyro, spin = gyro - gyro.mean(axis=0), spin - spin.mean(axis=0)  # A bias is no rotation.
    acc_weight, gyro_weight = (1 / max(len(v) * v.var(axis=0).sum(), 1e-12) for v in (acc, gyro))
    # All that the rounds need are these sums.
    turning = acc_weight * force.T @ acc + gyro_weight * spin.T @ gyro
    lever_acc = np.einsum("tij,tk->jik", lever, acc)
    lever_force = np.einsum("tij,ti->j", lever, force)
    normal = np.einsum("tij,tik->jk", lever, lever)

    start_m = nominal.offset_m if nominal else centre_m
    reach_m = _MAX_SHIFT_M if nominal else np.inf
    offset_m, rotation, is_turned_back = start_m, np.eye(3), False

    def squared_residual() -> float:
        return float(np.sum((acc @ rotation.T - force - lever @ offset_m) ** 2))

    for _ in range(_ROUNDS):
        rotation = nearest_rotation(turning + acc_weight * np.tensordot(offset_m, lever_acc, 1))
        if nominal:
            rotation, is_turned_back = _within_reach(rotation, nominal.rotation)
        prior = squared_residual() / _INDEPENDENT_VALUES / _PRIOR_M**2 + 1e-9
        wanted = np.einsum("jik,ik->j", lever_acc, rotation) - lever_force - normal @ start_m
        root = np.linalg.cholesky(normal + prior * np.eye(3))
        bounds = -reach_m, reach_m
        shift_m = scipy.optimize.lsq_linear(root.T, np.linalg.solve(root, wanted), bounds, "bvls").x
        step_m, offset_m = np.abs(start_m + shift_m - offset_m).max(), start_m + shift_m
        if step_m < _SETTLED_M:
            break
    misfit = acc_weight * squared_residual() + gyro_weight * np.sum((gyro @ rotation.T - spin) ** 2)
    is_bounded = is_turned_back or bool(np.abs(shift_m).max() > reach_m - _SETTLED_M)
    offset_sd_m = _PRIOR_M * np.sqrt(prior * np.diag(np.linalg.inv(root @ root.T)))
    return PoseFit(SensorPose(offset_m, rotation), float(misfit / 2), is_bounded, offset_sd_m)


def nearest_rotation(matrices: Array) -> Array:
    """Kabsch's solution, for one (3, 3) sum of outer products or many."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return np.asarray(left @ right)


def angle_between(first: Array, second: Array) -> float:
    return float(Rotation.from_matrix(first.T @ second).magnitude())


def _within_reach(rotation: Array, nominal: Array) -> tuple[Array, bool]:
    turn = Rotation.from_matrix(nominal.T @ rotation).as_rotvec()
    share = _MAX_TURN_RAD / max(float(np.linalg.norm(turn)), _MAX_TURN_RAD)
    return nominal @ Rotation.from_rotvec(share * turn).as_matrix(), share < 1
