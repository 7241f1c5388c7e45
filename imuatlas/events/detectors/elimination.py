"""Gaussian elimination for the regression's small systems, of which a study has a million."""

import numpy as np

from imuatlas.runtime.compiled import fused_kernel
from imuatlas.runtime.vectors import LANES, broadcast, load, multiply_add, store
from imuatlas.types import Array


@fused_kernel
def solve_symmetric(system: Array, solution: Array) -> None:
    """Fill the rows of ``solution`` with the columns of A⁻¹B, and overwrite the system [A B].

    Its rows are padded to whole vectors. A must be positive definite, and only its upper triangle
    counts. At this size, LAPACK takes several times as long.
    """
    size, width = system.shape
    inverses, factors = np.empty(size), np.empty(size)
    for i in range(size):
        for k in range(i):
            factors[k] = -system[k, i] * inverses[k]
        for column in range(i - i % LANES, width, LANES):
            values = load(system, width * i + column)
            for k in range(i):
                above = load(system, width * k + column)
                values = multiply_add(broadcast(factors, k), above, values)
            store(system, width * i + column, values)
        inverses[i] = 1 / system[i, i]
    for i in range(size - 1, -1, -1):
        row = np.uint64(i)
        for column in range(len(solution)):
            known = 0.0
            for later in range(np.uint64(i + 1), np.uint64(size)):
                known += system[row, later] * solution[column, later]
            solution[column, row] = (system[row, size + column] - known) * inverses[row]
