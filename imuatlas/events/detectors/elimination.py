"""Gaussian elimination for the regression's small systems, of which a study has a million."""

import numpy as np

from imuatlas.runtime.compiled import fused_kernel
from imuatlas.types import Array


@fused_kernel
def solve_symmetric(system: Array) -> None:
    """Turn the B of a (row, column) system [A B] into A⁻¹B, in place.

    A must be positive definite, and only its upper triangle is read. At this size, LAPACK takes
    several times as long.
    """
    size, width = system.shape
    inverse = np.empty(size)
    for i in range(size):
        row = system[i, i:]
        for k in range(0, i - 3, 4):  # Four rows at a time, so that this one is stored less often.
            a, b, c, d = system[k, i:], system[k + 1, i:], system[k + 2, i:], system[k + 3, i:]
            p, q = a[0] * inverse[k], b[0] * inverse[k + 1]
            r, s = c[0] * inverse[k + 2], d[0] * inverse[k + 3]
            for j in range(len(row)):
                row[j] = row[j] - p * a[j] - q * b[j] - r * c[j] - s * d[j]
        for k in range(i - i % 4, i):
            a = system[k, i:]
            p = a[0] * inverse[k]
            for j in range(len(row)):
                row[j] -= p * a[j]
        inverse[i] = 1 / row[0]
    for i in range(size - 1, -1, -1):
        for column in range(size, width):
            system[i, column] *= inverse[i]
        for column in range(size, width):
            known = system[np.uint64(i), np.uint64(column)]
            for k in range(i):
                system[k, np.uint64(column)] -= system[k, np.uint64(i)] * known
