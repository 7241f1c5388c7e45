"""The regression's compiled sums and solver against NumPy."""

import numpy as np
import pytest

from imuatlas.events.detectors.elimination import solve_symmetric
from imuatlas.events.detectors.products import add_products
from imuatlas.runtime.vectors import LANES, whole_vectors


@pytest.mark.parametrize("starts", [[0, 0, 1, 1], [0, 47, 96, 200]])
def test_each_set_gets_the_products_of_its_rows(starts):
    rng = np.random.default_rng(1)
    channels = rng.normal(size=(2, 8, 90)).astype(np.float32)
    taps = rng.integers(0, 90, (starts[-1], 9))
    taps[0] = 89
    tails = np.zeros((len(taps), LANES), np.float32)
    tails[:, :5] = rng.normal(size=(len(taps), 5))
    patterns = np.array([[True, False], [True, True], [False, True]])
    sums = np.full((2, 2, 73, 77), np.nan, np.float32)
    add_products(channels, taps, tails, np.array(starts), patterns, sums)
    members = np.repeat(patterns, np.diff(starts), axis=0).T
    for sensor, chosen in np.ndindex(2, 2):
        rows = np.hstack([channels[sensor].T[taps].reshape(len(taps), -1), tails[:, :5]])
        rows = rows[members[chosen]].astype(float)
        np.testing.assert_allclose(sums[sensor, chosen], (rows.T @ rows)[:73], atol=2e-4)


@pytest.mark.parametrize("size", [1, 16, 73])
def test_the_solver_reads_only_the_upper_triangle(size):
    rng = np.random.default_rng(size)
    rows, targets = rng.normal(size=(200, size)), rng.normal(size=(size, 4))
    system, solution = np.zeros((size, whole_vectors(size + 4))), np.empty((4, size))
    system[:, : size + 4] = np.hstack([np.triu(rows.T @ rows), targets])
    solve_symmetric(system, solution)
    np.testing.assert_allclose(solution.T, np.linalg.solve(rows.T @ rows, targets), atol=1e-12)
