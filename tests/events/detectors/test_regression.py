"""The regression's sums of products against the rows that they stand for."""

import numpy as np
import pytest

from imuatlas.events.detectors import regression


@pytest.mark.parametrize("starts", [[0, 0, 1, 1], [0, 47, 96, 200], [0, 900, 901, 2000]])
def test_each_set_gets_the_products_of_its_rows(starts):
    rng = np.random.default_rng(1)
    channels = rng.normal(size=(3, 8, 90)).astype(np.float32)
    taps, targets = rng.integers(0, 90, (starts[-1], 9)), rng.normal(size=(starts[-1], 4))
    patterns = np.array([[True, False], [True, True], [False, True]])
    sums = regression._products(channels, taps, targets, np.array(starts), patterns)
    members = np.repeat(patterns, np.diff(starts), axis=0).T
    for sensor, chosen in np.ndindex(3, 2):
        inputs = channels[sensor].T[taps].reshape(len(taps), -1)
        rows = np.hstack([inputs, np.ones((len(taps), 1)), targets])[members[chosen]]
        np.testing.assert_allclose(sums[sensor, chosen], (rows.T @ rows)[:73], atol=2e-3)
