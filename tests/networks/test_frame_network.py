"""The derived channels, the linear fit and the intervals, on signals with known answers."""

import numpy as np
import pytest

from imuatlas.networks.features import PITCH, derive
from imuatlas.networks.frame_network import fit_linear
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


def test_the_linear_fit_finds_shared_weights_from_the_examples_that_know_a_target():
    rng = np.random.default_rng(0)
    features, true = rng.normal(size=(200, 26, 3)), rng.normal(size=(3, 2))
    scores = features @ true
    scores[::2, :, 1] = np.nan
    weights = fit_linear(features, scores, np.ones(200), 1e-9)
    np.testing.assert_allclose(weights[:3], true, atol=1e-4)
    np.testing.assert_allclose(weights[3:], 0, atol=1e-3)


def test_an_interval_holds_nine_errors_in_ten_and_not_those_of_an_outlier():
    rng = np.random.default_rng(0)
    errors = list(rng.normal(size=(40, 30, 101, 2)) * [1, 5])
    assert margins_of(errors).mean(axis=0) == pytest.approx([1.645, 8.22], rel=0.05)
    assert np.mean(coverage_of(errors)) == pytest.approx(0.9, abs=0.02)
    assert coverage_of([*errors, errors[0] + 20])[-1].max() < 0.05
