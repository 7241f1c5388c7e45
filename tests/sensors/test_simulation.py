"""Real sensors: each imperfection is what its parameter says."""

import numpy as np
import pytest
from pydantic import ValidationError

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import part_index
from imuatlas.placement.spec import StudySettings
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.signals import accelerometer, differentiate, gyroscope
from imuatlas.sensors.simulation import Simulator
from imuatlas.strides.spec import VirtualSensors
from imuatlas_server.jobs.study import NewStudy
from tests.walking import treadmill_walk

MOTION, SHANK = treadmill_walk()[1], part_index("right", "shank")
CHANNELS = differentiate(
    MOTION.time_s, MOTION.poses.rotation[SHANK], MOTION.poses.position_m[SHANK]
)
MOUNTS = mount(GridSpec(), "right", "shank", STANDARD_DIMENSIONS)
ALL = np.arange(192)


def read(rows=ALL, seed=0, **model):
    sensor = SensorModel(**{"preset": "ideal"} | model)
    simulator = Simulator(MOTION.time_s, CHANNELS, MOUNTS, sensor, [1], [seed])
    return simulator.read(MOUNTS.take(rows), simulator.errors(rows))


@pytest.mark.parametrize("settings", [StudySettings, VirtualSensors, NewStudy])
def test_errors_are_quoted_for_a_realistic_sensor_unless_another_is_asked_for(settings):
    assert settings.model_fields["sensor"].default.label == "research-grade"


def test_changing_one_value_of_the_default_sensor_keeps_its_imperfections():
    assert SensorModel(rate_hz=200) == SensorModel(preset="research-grade", rate_hz=200)


def test_the_ideal_sensor_reads_the_exact_signals():
    exact = [f(CHANNELS, MOUNTS, axis) for f in (accelerometer, gyroscope) for axis in range(3)]
    np.testing.assert_allclose(read().values, np.stack(exact, axis=1), atol=1e-4)


@pytest.mark.parametrize("rate_hz", [25, 100, 400])
def test_noise_has_its_density_at_any_rate_and_is_each_sensors_own(rate_hz):
    noisy = read(rate_hz=rate_hz, acc_noise_ug_rthz=1000, gyro_noise_deg_s_rthz=0.1)
    noise = noisy.values - read(rate_hz=rate_hz).values
    expected = np.repeat([1e-3 * 9.81, np.radians(0.1)], 3) * np.sqrt(rate_hz / 2)
    np.testing.assert_allclose(noise.std(axis=(0, 2)), expected, rtol=0.02)
    assert noise.mean(axis=0).std() < 1.3 * noise.std() / np.sqrt(192)
    np.testing.assert_allclose(np.diff(noisy.time_s), 1 / rate_hz)


@pytest.mark.parametrize("rate_hz", [50, 128, 400])
def test_another_rate_comes_back_to_100_hz_without_delay(rate_hz):
    exact, back = read().values[:, 3:, 5:-5], read(rate_hz=rate_hz).at(MOTION.time_s)[:, 3:, 5:-5]
    assert np.std(back - exact) < 0.2 * np.std(np.diff(exact))


def test_a_bias_is_constant_and_differs_between_sensors():
    bias = read(acc_bias_mg=20, gyro_bias_deg_s=2).values - read().values
    assert np.ptp(bias, axis=2).max() < 1e-4
    np.testing.assert_allclose(bias[:, :, 0].std(axis=0), np.repeat([0.196, 0.035], 3), rtol=0.2)


def test_the_range_clips_and_the_resolution_rounds():
    gyro = np.degrees(read(acc_range_g=2, gyro_range_deg_s=128, resolution_bits=6).values[:, 3:])
    exact = np.degrees(read().values[:, 3:])
    assert exact.max() > 200
    np.testing.assert_allclose(gyro, exact.clip(-128, 128), atol=2.001)
    np.testing.assert_allclose(np.unique(gyro), np.arange(-128, 129, 4), atol=1e-3)


def test_tissue_moves_the_calf_more_than_the_shin_and_in_proportion():
    once, twice = (read(soft_tissue_mm_g=mm).values - read().values for mm in (2, 4))
    np.testing.assert_allclose(twice, 2 * once, atol=1e-4)
    shin, calf = (np.linalg.norm(once[16 * 2 + position]) for position in (14, 6))
    assert calf > 3 * shin > 0


def test_a_seed_fixes_a_sites_readings_whichever_others_are_read():
    every, few = (read(rows, preset="low-cost").values for rows in (ALL, np.array([7, 150])))
    step = SensorModel(preset="low-cost").steps().max()
    assert np.abs(every[[7, 150]] - few).mean() < step / 100
    assert np.abs(every - read(seed=1, preset="low-cost").values).mean() > step


def test_a_preset_can_be_named_alone_and_overridden():
    assert SensorModel.model_validate("Research grade").acc_range_g == 16
    changed = SensorModel(preset="low-cost", rate_hz=200)
    assert (changed.rate_hz, changed.acc_range_g, changed.label) == (200, 4, "custom")
    with pytest.raises(ValidationError, match="needs acc_range_g"):
        SensorModel(preset="ideal", resolution_bits=12)
