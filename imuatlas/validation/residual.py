"""What a real sensor read beyond its twin, as a sensor for placement studies."""

from collections.abc import Sequence

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.sensors.hardware import SensorModel
from imuatlas.types import GRAVITY_M_S2


def residual_preset(trials: Sequence[SyncedImu], placement: SensorPose) -> SensorModel:
    """Return a sensor whose bias and white noise are as large as the residual's mean and spread.

    The true residual repeats with the stride, which noise does not.
    """
    residuals = [
        (placement.in_segment_axes(worn.readings.raw) - placement.simulate(worn.track.channels))[
            worn.usable
        ]
        for worn in trials
    ]
    bias = np.sqrt(np.mean([own.mean(axis=0).reshape(2, 3) ** 2 for own in residuals], (0, 2)))
    spread = np.concatenate([own - own.mean(axis=0) for own in residuals]).reshape(-1, 2, 3)
    density = spread.std(axis=(0, 2)) / np.sqrt(RATE_HZ / 2)
    acc_range, gyro_range = (
        max((worn.imu.ranges[index] or 0 for worn in trials), default=0) for index in range(2)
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
