"""The names and array types that every part of the library shares."""

from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Float32Array: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

Side: TypeAlias = Literal["left", "right"]
Segment: TypeAlias = str
"""The name of a declared segment, such as "shank"."""
Gait: TypeAlias = Literal["walking", "running"]
Event: TypeAlias = Literal["IC", "MSt", "TO", "MSw", "HO"]
LegRole: TypeAlias = Literal["affected", "less affected", "left", "right"]
"""People with an affected side are compared by it; the others by left and right."""
Wearing: TypeAlias = Literal["leg", "trunk", "wrist"]
"""The kinds of place for which there is a gait network."""
Instruments: TypeAlias = Literal["accelerometer", "gyroscope", "both"]

SIDES: tuple[Side, ...] = get_args(Side)
LEG_PARTS = ("thigh", "shank", "foot")
"""The rigid parts of a leg, from the top down."""
EVENTS: tuple[Event, ...] = ("IC", "MSt", "TO", "MSw")
"""The events that divide a stride into four phases. Heel-off is not among them."""

Span: TypeAlias = tuple[float, float]
"""A start and an end, in seconds on the recording's clock."""

Progress: TypeAlias = Callable[[float, str], None]
"""Receives the fraction done and a few words on the current step."""

DETAIL = " · "
"""In a progress message, what follows this separator changes too often to be logged."""

GRAVITY_M_S2 = 9.81


def other_side(side: Side) -> Side:
    """Return the opposite side."""
    return "left" if side == "right" else "right"


def lateral_sign(side: Side) -> float:
    """Return the sign of z, which points right, on the outer side of that leg."""
    return 1.0 if side == "right" else -1.0


def silent(fraction: float, message: str) -> None:
    """Discard a progress report. This is the default ``Progress``."""
