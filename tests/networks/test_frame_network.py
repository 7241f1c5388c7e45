"""The derived channels, the linear fit and the intervals, on signals with known answers."""

import numpy as np
import pytest

from imuatlas.networks.features import CHANNELS, PITCH, derive
from imuatlas.networks.frame_network import linear_solver
from imuatlas.networks.joint_centres import long_axis_tilts
from imuatlas.networks.training.intervals import coverage_of, margins_of


def test_a_swinging_sensors_angle_follows_from_its_gyroscope_and_gravity():
    phase = np.linspace(0, 2 * np.pi, 101)
    pitch = 0.3 + 0.5 * np.sin(phase)
    inputs = np.zeros((1, 101, 6), np.float32)
    inputs[0, :, :2] = 9.81 * np.column_stack([np.sin(pitch), np.cos(pitch)])
    inputs[0, :, 5] = 2 * np.pi * 0.5 * np.cos(phase)
    derived = derive(inputs)[0]
    np.testing.assert_allclose(derived[:, PITCH], pitch, atol=0.005)
    np.testing.assert_allclose(derived[:, -2:], np.tile([0, 9.81], (101, 1)), atol=0.05)


def test_a_tilted_sensor_finds_its_segments_long_axis_from_the_two_joints():
    phase, tilt = np.linspace(0, 2 * np.pi, 101)[:-1], 0.12
    harmonics = np.fft.fftfreq(100, 0.01)

    def rate(values):
        return np.fft.ifft(2j * np.pi * harmonics * np.fft.fft(values))

    joint, derived = 0.02j * np.cos(2 * phase), np.zeros((100, 3, CHANNELS), np.float32)
    for number, (size, shift) in enumerate([(0.4, 0), (0.6, 1), (0.7, 2.5)]):
        pitch = size * np.sin(phase + shift) + 0.15 * np.sin(2 * phase + number)
        down = -1j * np.exp(1j * pitch)
        level = rate(rate(joint + (0.15 + 0.05j) * down)) + 9.81j
        derived[:, number, PITCH] = pitch - tilt * (number == 1)
        derived[:, number, -2:] = np.column_stack([level.real, level.imag])
        joint = joint + 0.4 * down
    stride = derived[np.arange(101) % 100].reshape(1, 101, -1)
    assert long_axis_tilts(stride, np.array([[0, 1, 2]])) == pytest.approx(tilt, abs=0.001)


def test_the_linear_fit_finds_shared_weights_from_the_examples_that_know_a_target():
    rng = np.random.default_rng(0)
    features, true = rng.normal(size=(200, 26, 3)), rng.normal(size=(3, 2))
    true[0, 0] = 0
    scores = features @ true
    scores[::2, :, 1] = np.nan
    ((weights, _),) = linear_solver(features, scores, np.ones(200), true != 0)(1e-9)
    np.testing.assert_allclose(weights[:3], true, atol=1e-4)
    assert not weights[::3, 0].any()
    np.testing.assert_allclose(weights[3:], 0, atol=1e-3)


def test_an_interval_holds_nine_errors_in_ten_and_not_those_of_an_outlier():
    rng = np.random.default_rng(0)
    errors = list(rng.normal(size=(40, 30, 101, 2)) * [1, 5])
    assert margins_of(errors).mean(axis=0) == pytest.approx([1.645, 8.22], rel=0.05)
    assert np.mean(coverage_of(errors)) == pytest.approx(0.9, abs=0.02)
    assert coverage_of([*errors, errors[0] + 20])[-1].max() < 0.05
