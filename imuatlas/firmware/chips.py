"""Common IMU chips: the rates that they offer, and the size of a count at their widest range."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

ChipName: TypeAlias = Literal["lsm6dsox", "bmi270", "icm-42688-p", "mpu-6050", "lis2dw12"]

_G_M_S2, _RAD = 9.80665, np.pi / 180


class Chip(NamedTuple):
    """A chip at ±16 g and ±2000 °/s, within which a heel's impact and a runner's foot stay."""

    title: str
    rates_hz: tuple[float, ...]
    """Those from 25 to 1000 Hz."""
    acc_m_s2: float
    gyro_rad_s: float | None
    """Each is one count of a 16-bit register."""
    source: str
    acc_range_g: int = 16
    gyro_range_deg_s: int = 2000

    @property
    def usual_hz(self) -> float:
        """Its rate nearest to 100 Hz."""
        return min(self.rates_hz, key=lambda rate_hz: abs(rate_hz - 100))


CHIPS: dict[ChipName, Chip] = {
    "lsm6dsox": Chip(
        "ST LSM6DSOX", (26, 52, 104, 208, 416, 833), 0.488e-3 * _G_M_S2, 0.07 * _RAD,
        "ST's driver, lsm6dsox_reg.c",
    ),
    "bmi270": Chip(
        "Bosch BMI270", (25, 50, 100, 200, 400, 800), _G_M_S2 / 2048, _RAD / 16.384,
        "Bosch's BMI270 sensor API, bmi2_defs.h",
    ),
    "icm-42688-p": Chip(
        "TDK ICM-42688-P", (25, 50, 100, 200, 500, 1000), _G_M_S2 / 2048, _RAD / 16.4,
        "TDK's data sheet DS-000347",
    ),
    "mpu-6050": Chip(
        "TDK MPU-6050", tuple(round(1000 / divider, 3) for divider in range(40, 0, -1)),
        _G_M_S2 / 2048, _RAD / 16.4, "InvenSense's register map RM-MPU-6000A",
    ),
    "lis2dw12": Chip(
        "ST LIS2DW12", (25, 50, 100, 200, 400, 800), 0.488e-3 * _G_M_S2, None,
        "ST's driver, lis2dw12_reg.c",
    ),
}  # fmt: skip
