"""Arrays in a form that JSON can hold."""

from typing import Any

import numpy as np

from imuatlas.types import Array


def as_lists(values: Array) -> list[Any]:
    """Return nested lists, rounded to four decimals, with None for what is not finite."""
    rounded = values.astype(float).round(4).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())
