"""The compiled vector operations against their definitions in Python."""

import numba
import numpy as np
import pytest

from imuatlas.runtime import vector_instructions  # noqa: F401
from imuatlas.runtime.vectors import (
    at_least,
    broadcast,
    load,
    lowest_bit,
    multiply_add,
    store,
    whole_vectors,
)


def every_operation(values, out):
    first, second = load(values, 3), load(values, 21)
    store(out, 5, multiply_add(first, broadcast(values, 40), second))
    lanes = at_least(first, second)
    return lanes, lowest_bit(lanes), whole_vectors(16), whole_vectors(17)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_compiled_operations_equal_their_definitions(dtype):
    values = np.random.default_rng(0).integers(-3, 4, (6, 8)).astype(dtype)
    values[0, 3], values[0, 4], values[2, 6] = np.nan, -9, 0
    compiled, defined = np.zeros((2, 3, 8), dtype)
    result = numba.njit(every_operation)(values, compiled)
    assert result == every_operation(values, defined)
    assert result[1] >= 2
    assert result[2:] == (16, 32)
    np.testing.assert_array_equal(compiled, defined)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(numba.TypingError):
        numba.njit(every_operation)(np.zeros(100)[::2], np.zeros(30))
