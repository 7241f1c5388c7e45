"""A linear filter with a short memory, applied to many signals as products of small matrices."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from imuatlas.types import Array, Float32Array

_REACH = 48
"""In samples. Beyond it the filter's response must be lost in single precision."""
_BLOCK = 2 * _REACH


def apply_banded(smooth: Callable[[Array], Array], signals: Float32Array) -> Float32Array:
    """Return ``smooth(signals.T).T`` for (signal, time) values, ends included, but faster."""
    samples, span = signals.shape[1], _BLOCK + 2 * _REACH
    if samples <= 2 * span:
        return signals @ _matrix(smooth, samples)
    matrix, result = _matrix(smooth, 2 * span), np.empty(signals.shape, np.float32)
    inner = matrix[_BLOCK : _BLOCK + span, _BLOCK + _REACH : 2 * _BLOCK + _REACH]
    windows = np.ascontiguousarray(sliding_window_view(signals, span, axis=1)[:, ::_BLOCK])
    middle = (windows.reshape(-1, span) @ inner).reshape(len(signals), -1)
    result[:, _REACH : _REACH + middle.shape[1]] = middle
    result[:, :span] = signals[:, : 2 * span] @ matrix[:, :span]
    result[:, -span:] = signals[:, -2 * span :] @ matrix[:, -span:]
    return result


@lru_cache(maxsize=32)
def _matrix(smooth: Callable[[Array], Array], samples: int) -> Float32Array:
    response = smooth(np.eye(samples)).T
    # Subnormal numbers would slow the products down a hundredfold.
    return np.where(np.abs(response) < 1e-12, 0, response).astype(np.float32)
