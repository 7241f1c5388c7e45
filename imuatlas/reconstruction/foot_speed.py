"""The speed of a stride from the feet's sensors alone, by strapdown integration in the plane."""

import numpy as np

from imuatlas.strides.cycle import Cycle, SensorCycle
from imuatlas.types import Array

_RESTING_PERCENTILE = 10  # A runner's foot lies flat for about a fifth of the stride.
_SAGITTAL_SHARE = 0.96  # Of the true speed, on the eight people of the mean gaits.


def speed_from_feet(cycle: Cycle) -> float | None:
    """Return the mean of both feet's estimates in m/s, or ``None`` if neither wears a sensor."""
    feet = [sensor for place, sensor in cycle.sensors.items() if place.startswith("foot")]
    speeds_m_s = [_speed_m_s(foot, cycle.duration_s) / _SAGITTAL_SHARE for foot in feet]
    return float(np.mean(speeds_m_s)) if feet else None


def _speed_m_s(foot: SensorCycle, duration_s: float) -> float:
    """The stride repeats, so its mean acceleration is gravity. In stance the foot is at rest."""
    acc_x, acc_y, gyro_z = foot.mean.T
    force = (acc_x + 1j * acc_y) * np.exp(1j * _periodic_integral(gyro_z, duration_s))
    forward = (force * 1j * np.exp(-1j * np.angle(force.mean()))).real
    velocity_m_s = _periodic_integral(forward, duration_s)
    return float(velocity_m_s.mean() - np.percentile(velocity_m_s, _RESTING_PERCENTILE))


def _periodic_integral(rates: Array, duration_s: float) -> Array:
    steps = (rates - rates.mean()) * duration_s / len(rates)
    return np.asarray(np.cumsum(steps) - steps / 2)
