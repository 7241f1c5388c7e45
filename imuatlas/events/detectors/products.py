"""The sums of products that train the regression, taken straight from the signals."""

import numpy as np

from imuatlas.runtime.compiled import kernel
from imuatlas.runtime.vectors import LANES, broadcast, load, multiply_add, store, whole_vectors
from imuatlas.types import Float32Array, Indices, Mask

_ROWS = 48  # So many are multiplied at once, which keeps them in the first-level cache.
_TILE = 4


@kernel
def add_products(
    channels: Float32Array,
    taps: Indices,
    tails: Float32Array,
    starts: Indices,
    patterns: Mask,
    sums: Float32Array,
) -> None:
    """Fill (sensor, set, row, column) ``sums`` with the first rows of XᵀX, where X is a set's rows.

    A row holds the (sensor, channel, time) ``channels`` at its (row, tap) ``taps``, and then its
    (row, ``LANES``) ``tails``. The rows from each of ``starts`` to the next belong to the sets of
    its pattern. There are at most ``LANES`` channels.
    """
    sensors, count, samples = channels.shape
    inputs, width = count * taps.shape[1], whole_vectors(sums.shape[3])
    by_time = np.zeros(count * samples + LANES, np.float32)
    rows = np.zeros((_ROWS + 1, width), np.float32)
    products = np.empty(width * width, np.float32)
    totals = np.empty((sums.shape[1], width * width), np.float32)
    for sensor in range(sensors):
        for channel in range(count):
            for t in range(samples):
                by_time[np.uint64(count * t + channel)] = channels[sensor, channel, t]
        totals.fill(0)
        for index in range(len(patterns)):
            products.fill(0)
            for first in range(starts[index], starts[index + 1], _ROWS):
                size = min(_ROWS, starts[index + 1] - first)
                for i in range(size):  # Each vector overwrites what the one before had too much.
                    row = np.uint64(first + i)
                    for tap in range(taps.shape[1]):
                        store(rows, width * i + count * tap, load(by_time, count * taps[row, tap]))
                    store(rows, width * i + inputs, load(tails, LANES * (first + i)))
                _add_upper_triangle(rows, size, sums.shape[2], products)
            for chosen in range(patterns.shape[1]):
                for entry in range(len(products) if patterns[index, chosen] else 0):
                    totals[chosen, entry] += products[entry]
        for chosen in range(sums.shape[1]):
            for i in range(sums.shape[2]):
                for j in range(sums.shape[3]):
                    upper = np.uint64(width * min(i, j) + max(i, j))
                    sums[sensor, chosen, i, j] = totals[chosen, upper]


@kernel
def _add_upper_triangle(rows: Float32Array, size: int, height: int, sums: Float32Array) -> None:
    """Add XᵀX of the first ``size`` rows to a flat square matrix, in its first ``height`` rows."""
    width = rows.shape[1]
    for column in range(0, width, LANES):
        for top in range(0, min(column + LANES, height), _TILE):
            at = width * top + column
            a, b = load(sums, at), load(sums, at + width)
            c, d = load(sums, at + 2 * width), load(sums, at + 3 * width)
            for i in range(size):
                values, left = load(rows, width * i + column), width * i + top
                a = multiply_add(broadcast(rows, left), values, a)
                b = multiply_add(broadcast(rows, left + 1), values, b)
                c = multiply_add(broadcast(rows, left + 2), values, c)
                d = multiply_add(broadcast(rows, left + 3), values, d)
            store(sums, at, a)
            store(sums, at + width, b)
            store(sums, at + 2 * width, c)
            store(sums, at + 3 * width, d)
