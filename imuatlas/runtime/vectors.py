"""Short vectors that stay in the processor's registers, for the few kernels that need them.

Numba vectorises a simple loop itself, but it cannot keep a tile of sums in registers. The functions
here say what each operation means, and ``vector_instructions`` compiles it. An index counts through
a C-contiguous array as if it were flat. Compiled, they do not check it.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

LANES = 16
Vector: TypeAlias = NDArray[Any]
"""``LANES`` floating-point numbers."""


def load(values: NDArray[Any], index: int) -> Vector:
    """Return the values from an index on."""
    return values.reshape(-1)[index : index + LANES].copy()


def store(values: NDArray[Any], index: int, vector: Vector) -> None:
    """Overwrite the values from an index on."""
    values.reshape(-1)[index : index + LANES] = vector


def broadcast(values: NDArray[Any], index: int) -> Vector:
    """Return one of the values in every lane."""
    return np.full(LANES, values.reshape(-1)[index])


def multiply_add(first: Vector, second: Vector, total: Vector) -> Vector:
    """Return first × second + total."""
    return np.asarray(first * second + total)


def at_least(first: Vector, second: Vector) -> int:
    """Return a bit for each lane, from the lowest, that is set where first ≥ second."""
    return int((first >= second) @ 2 ** np.arange(LANES))


def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1


def whole_vectors(count: int) -> int:
    """Return the least multiple of ``LANES`` that holds that many values."""
    return -(-count // LANES) * LANES
