"""A sensor model for placement studies, sized by how a real IMU differs from its twin."""

from collections.abc import Sequence

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.sensors.hardware import SensorModel
from imuatlas.types import GRAVITY_M_S2, Array


def residual_preset(trials: Sequence[SyncedImu], pose: SensorPose) -> SensorModel:
    """Return a sensor whose bias and white noise are as large as the residual's mean and spread.

    This is an approximation: the true residual repeats with the stride, and white noise does not.
    """
    residuals = [_residual(synced, pose) for synced in trials]
    bias = np.sqrt(
        np.mean([residual.mean(axis=0).reshape(2, 3) ** 2 for residual in residuals], (0, 2))
    )
    centred = np.concatenate([residual - residual.mean(axis=0) for residual in residuals]).reshape(
        -1, 2, 3
    )
    density = centred.std(axis=(0, 2)) / np.sqrt(RATE_HZ / 2)
    acc_range, gyro_range = (
        max((synced.imu.ranges[index] or 0 for synced in trials), default=0) for index in range(2)
    )
    return SensorModel(
        preset="custom",
        acc_range_g=min(round(acc_range / GRAVITY_M_S2, 1), 1000) or None,
        gyro_range_deg_s=min(round(np.degrees(gyro_range)), 100_000) or None,
        acc_noise_ug_rthz=min(round(1e6 * density[0] / GRAVITY_M_S2), 1e6),
        gyro_noise_deg_s_rthz=min(round(np.degrees(density[1]), 3), 100),
        acc_bias_mg=min(round(1000 * bias[0] / GRAVITY_M_S2, 1), 2000),
        gyro_bias_deg_s=min(round(np.degrees(bias[1]), 2), 500),
    )


def _residual(synced: SyncedImu, pose: SensorPose) -> Array:
    """Return the measured minus the simulated (time, 6) readings, at the usable samples."""
    measured = pose.in_segment_axes(synced.readings.raw)
    return np.nan_to_num(measured - pose.simulate(synced.motion.channels))[synced.usable]
