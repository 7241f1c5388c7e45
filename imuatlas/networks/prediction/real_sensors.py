"""How much wider an interval must be for real sensors than for simulated ones.

Real curves are also off because labs and models disagree on a joint's zero, and because skin moves
otherwise than it is simulated. That adds in quadrature. ``tools.atlas`` measures how much.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from imuatlas.networks.targets import Kind
from imuatlas.networks.training.intervals import LEVEL
from imuatlas.types import Array, Float32Array

WIDENING_FILE = Path(__file__).with_suffix(".json")


@cache
def widening() -> dict[Kind, float]:
    """Return what is added, in degrees and in percent of weight × height."""
    return TypeAdapter(dict[Kind, float]).validate_json(WIDENING_FILE.read_bytes())


def widened(margins: Float32Array, kind: Kind) -> Float32Array:
    """Return the half-widths for real sensors, from those for simulated ones."""
    return np.asarray(np.hypot(margins, widening()[kind]), np.float32)


def needed_widening(people: Sequence[tuple[Array, Array]]) -> float:
    """Return the least widening with which the interval holds for each of some people.

    Each has errors, and the simulated half-widths at the same points.
    """
    squares = [np.quantile(errors**2 - margins**2, LEVEL) for errors, margins in people]
    return float(np.sqrt(max(0, *squares)))
