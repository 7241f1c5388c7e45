"""The equations against geometry and energy that are worked out here, by other means."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.runtime.isolation import run_isolated
from imuatlas.sensors.signals import differentiate
from imuatlas.strides.planar_body import PLACES, PlanarBody

BODY = PlanarBody(height_m=1.8, mass_kg=80)
WEIGHT_N = 80 * 9.81
TIME_S = np.arange(201) / 400
RNG = np.random.default_rng(0)
SPEEDS, PHASES = RNG.uniform(4, 12, 9), RNG.uniform(0, 6, 9)
POSITIONS_M = {place: tuple(RNG.uniform(-0.2, 0.2, 2)) for place in PLACES}
FORCES_BW = RNG.uniform(-1, 1, (4, 2))


def coordinates(time_s, derivative=0):
    waves = np.outer(time_s, SPEEDS) + PHASES + derivative * np.pi / 2
    return 0.5 * SPEEDS**derivative * np.sin(waves)


def segments(q):
    """Return each one's angle, and its origin as a complex number."""
    poses = {"pelvis": (q[:, 2], q[:, 0] + 1j * q[:, 1])}
    for leg, first in (("r", 3), ("l", 6)):
        angle, origin = poses["pelvis"]
        for index, name in enumerate(("thigh", "shank", "foot")):
            angle = angle + q[:, first + index]
            poses[f"{name}_{leg}"] = angle, origin
            origin = origin - 1j * BODY.link(f"{name}_{leg}").length_m * np.exp(1j * angle)
    return poses


def point(q, place, at_m):
    angle, origin = segments(q)[place]
    return origin + complex(*at_m) * np.exp(1j * angle)


def contacts(q):
    return np.array([point(q, f"foot_{leg}", at) for leg in "rl" for at in BODY.contacts_m()]).T


def rate(function, time_s, step_s=1e-4):
    return (function(time_s + step_s) - function(time_s - step_s)) / (2 * step_s)


def energy_j(time_s):
    total = 0
    for place in PLACES:
        link = BODY.link(place)

        def centre(t, place=place, link=link):
            return point(coordinates(t), place, link.centre_m)

        angular_velocity = rate(lambda t, place=place: segments(coordinates(t))[place][0], time_s)
        total += link.mass_kg * (np.abs(rate(centre, time_s)) ** 2 / 2 + 9.81 * centre(time_s).imag)
        total += link.inertia_kg_m2 * angular_velocity**2 / 2
    return total


@pytest.fixture(scope="module")
def model():
    motion = [coordinates(TIME_S, derivative) for derivative in range(3)]
    at = contacts(motion[0])
    ground = np.stack([at.real, at.imag], axis=2), np.tile(FORCES_BW, (len(TIME_S), 1, 1))
    target = "tests.reconstruction.oracles:loads_and_readings"
    return run_isolated(target, BODY, *motion, *ground, POSITIONS_M)


def test_the_segments_weigh_what_the_body_does():
    assert sum(BODY.link(place).mass_kg for place in PLACES) == pytest.approx(80)


def test_the_power_of_all_loads_is_the_rate_of_the_energy(model):
    moving = rate(lambda t: contacts(coordinates(t)), TIME_S)
    ground = moving.real @ FORCES_BW[:, 0] + moving.imag @ FORCES_BW[:, 1]
    power_w = WEIGHT_N * (np.sum(model[0] * coordinates(TIME_S, 1), axis=1) + ground)
    np.testing.assert_allclose(power_w, rate(energy_j, TIME_S), atol=1e-5 * np.abs(power_w).max())


def test_its_sensors_read_what_those_of_the_atlas_do(model):
    for index, (place, (angle, origin)) in enumerate(segments(coordinates(TIME_S)).items()):
        rotation = Rotation.from_rotvec(np.outer(angle, [0, 0, 1])).as_matrix()
        channels = differentiate(
            TIME_S, rotation, np.column_stack([origin.real, origin.imag, 0 * angle])
        )
        sensor = SensorPose(np.array([*POSITIONS_M[place], 0.07]), np.eye(3))
        np.testing.assert_allclose(
            model[1][:, index], sensor.simulate(channels)[:, [0, 1, 5]], atol=0.005
        )
