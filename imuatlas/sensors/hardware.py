"""The imperfections of a real sensor: rate, range, resolution, noise, bias and soft tissue."""

from typing import Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, Field, model_validator

from imuatlas.body.motion import RATE_HZ
from imuatlas.strict import Strict
from imuatlas.types import GRAVITY_M_S2, Array, Segment

SensorPreset: TypeAlias = Literal["ideal", "research-grade", "low-cost", "custom"]
"""``custom`` starts from the ideal sensor."""
_DEFAULT_PRESET: SensorPreset = "research-grade"

# Ranges and noise are the data sheets' of the Xsens MTi-1 and the InvenSense MPU-6050, and the
# low-cost biases half of the latter's tolerances. The rest is assumed.
PRESETS: dict[SensorPreset, dict[str, float]] = {
    "ideal": {},
    "research-grade": {
        "rate_hz": 100,
        "acc_range_g": 16,
        "gyro_range_deg_s": 2000,
        "resolution_bits": 16,
        "acc_noise_ug_rthz": 120,
        "gyro_noise_deg_s_rthz": 0.007,
        "acc_bias_mg": 3,
        "gyro_bias_deg_s": 0.2,
        "soft_tissue_mm_g": 2.5,
    },
    "low-cost": {
        "rate_hz": 50,
        "acc_range_g": 4,
        "gyro_range_deg_s": 500,
        "resolution_bits": 12,
        "acc_noise_ug_rthz": 400,
        "gyro_noise_deg_s_rthz": 0.005,
        "acc_bias_mg": 25,
        "gyro_bias_deg_s": 10,
        "soft_tissue_mm_g": 5,
    },
}


class SensorModel(Strict):
    """The imperfections of the simulated sensors: a preset, with any of its values overridden.

    Where a setting takes a sensor model, the name of a preset alone will do.

    Parameters
    ----------
    preset : {"ideal", "research-grade", "low-cost", "custom"}, default "research-grade"
        The values to start from. "custom" starts from the ideal sensor, which samples at 100 Hz and
        has no limits, noise, bias or soft tissue motion.
    **values
        Any other field, such as ``rate_hz`` or ``acc_range_g``, to replace the preset's value.

    Examples
    --------
    >>> from imuatlas.sensors.hardware import SensorModel
    >>> sensor = SensorModel(preset="low-cost", rate_hz=200)
    >>> sensor.acc_range_g, sensor.label
    (4.0, 'custom')
    """

    preset: SensorPreset = _DEFAULT_PRESET
    """The preset that the other values start from."""
    rate_hz: float = Field(default=RATE_HZ, ge=10, le=1000)
    """Samples per second."""
    acc_range_g: float | None = Field(default=None, ge=0.5, le=1000)
    """The accelerometer clips at plus and minus this."""
    gyro_range_deg_s: float | None = Field(default=None, ge=10, le=100_000)
    """The gyroscope clips at plus and minus this."""
    resolution_bits: int | None = Field(default=None, ge=4, le=24)
    """Each range is divided into two to the power of this many steps."""
    acc_noise_ug_rthz: float = Field(default=0, ge=0, le=1e6)
    """The density of the accelerometer's white noise, in µg/√Hz."""
    gyro_noise_deg_s_rthz: float = Field(default=0, ge=0, le=100)
    """The density of the gyroscope's white noise, in °/s/√Hz."""
    acc_bias_mg: float = Field(default=0, ge=0, le=2000)
    """The standard deviation of each axis's offset, which is drawn once per recording."""
    gyro_bias_deg_s: float = Field(default=0, ge=0, le=500)
    """The standard deviation of each axis's offset, which is drawn once per recording."""
    soft_tissue_mm_g: float = Field(default=0, ge=0, le=50)
    """How far the upper thigh's skin gives per g of acceleration. Firmer sites give less."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        given = {"preset": given} if isinstance(given, str) else given
        preset = given.get("preset", _DEFAULT_PRESET) if isinstance(given, dict) else None
        if not isinstance(preset, str):
            return given
        name: Any = preset.strip().lower().replace("_", "-").replace(" ", "-")
        return PRESETS.get(name, {}) | given | {"preset": name}

    @model_validator(mode="after")
    def _steps_need_ranges(self) -> Self:
        if self.resolution_bits and not (self.acc_range_g and self.gyro_range_deg_s):
            raise ValueError("resolution_bits needs acc_range_g and gyro_range_deg_s")
        return self

    @property
    def is_ideal(self) -> bool:
        """Whether every value is that of the ideal sensor, whatever the preset is called."""
        return self.model_copy(update={"preset": "ideal"}).model_dump() == _IDEAL

    @property
    def label(self) -> str:
        """The preset's name, or "custom" if any of its values was changed."""
        as_preset = self.model_dump() == SensorModel(preset=self.preset).model_dump()
        return self.preset if as_preset else "custom"

    def ranges(self) -> Array:
        """Return the range of the six axes as (6,), in m/s² and rad/s; infinite if unlimited."""
        return _six_axes_si(self.acc_range_g or np.inf, self.gyro_range_deg_s or np.inf)

    def steps(self) -> Array:
        """Return the quantisation step of the six axes as (6,), in m/s² and rad/s; 0 if none."""
        return (
            2 * self.ranges() / 2.0**self.resolution_bits
            if self.resolution_bits
            else _six_axes_si(0, 0)
        )

    def noise_sd(self) -> Array:
        """Return the standard deviation of the noise per sample as (6,), in m/s² and rad/s."""
        density = _six_axes_si(1e-6 * self.acc_noise_ug_rthz, self.gyro_noise_deg_s_rthz)
        return np.asarray(density * np.sqrt(self.rate_hz / 2))

    def bias_sd(self) -> Array:
        """Return the standard deviation of the bias as (6,), in m/s² and rad/s."""
        return _six_axes_si(1e-3 * self.acc_bias_mg, self.gyro_bias_deg_s)


_IDEAL = SensorModel(preset="ideal").model_dump()


def _six_axes_si(acc_g: float, gyro_deg_s: float) -> Array:
    return np.repeat([GRAVITY_M_S2 * acc_g, np.radians(gyro_deg_s)], 3)


class ClippingCost(BaseModel):
    """What clipping costs on a segment, in the pendulum's stride length at its median site."""

    segment: Segment
    acc_range_g: float | None
    gyro_range_deg_s: float | None
    """The narrowest usual ranges that hold the signals."""
    error_m: float
    unclipped_error_m: float
    """The error with those ranges."""
