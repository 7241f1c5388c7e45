"""The speed that the feet's sensors give by themselves."""

import numpy as np
import pytest

from imuatlas.reconstruction.foot_speed import speed_from_feet
from imuatlas.strides.cycle import NODES, Cycle, SensorCycle
from imuatlas.strides.planar_body import PlanarBody

DURATION_S, LENGTH_M, SWING = 1.2, 1.5, 0.45


def cycle_with(place, tilt_rad=0.0, gyro_bias=0.0):
    """A sensor that rests, and then swings forward in a raised cosine of velocity as it pitches."""
    angle = 2 * np.pi * np.minimum(np.arange(NODES) / NODES / SWING, 1)
    rate = 2 * np.pi / (SWING * DURATION_S)
    forward = LENGTH_M / (SWING * DURATION_S) * rate * np.sin(angle)
    pitch, gyro = tilt_rad + 0.4 * (1 - np.cos(angle)), 0.4 * rate * np.sin(angle)
    force = (forward + 9.81j) * np.exp(-1j * pitch)
    mean = np.column_stack([force.real, force.imag, gyro + gyro_bias])
    return Cycle(PlanarBody(1.7, 70), DURATION_S, {place: SensorCycle((0.1, 0), mean, 0 * mean)})


def test_it_is_the_stride_length_over_its_time_however_the_sensor_is_tilted():
    level = speed_from_feet(cycle_with("foot_r"))
    assert level == pytest.approx(LENGTH_M / DURATION_S, rel=0.05)
    assert speed_from_feet(cycle_with("foot_l", 0.5, gyro_bias=0.1)) == pytest.approx(level)


def test_a_setup_without_feet_gets_none():
    assert speed_from_feet(cycle_with("shank_r")) is None
