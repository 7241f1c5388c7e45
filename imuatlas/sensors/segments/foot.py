"""The foot, whose surface is the shoe."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from pydantic import Field

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.outlines import ANGLE, evenly_spaced
from imuatlas.sensors.segments.declaration import LEVELS, BodySegment, Count, FromAbove, facing
from imuatlas.strict import Strict
from imuatlas.types import Array, Mask, Side


@dataclass(frozen=True)
class ShoeRing:
    """A loop round the shoe, in foot lengths from the ankle joint."""

    back: float
    front: float
    half_width: float
    up: float = 0.0
    tilt_deg: float = 0.0


SHOE_RINGS = (
    ShoeRing(back=-0.27, front=0.81, half_width=0.185, up=-0.25),
    ShoeRing(back=-0.25, front=0.72, half_width=0.165, up=-0.14),
    ShoeRing(back=-0.22, front=0.38, half_width=0.125, up=-0.01, tilt_deg=30),
)
_COLLAR = ShoeRing(back=-0.19, front=0.2, half_width=0.125, up=0.08)
# Seen from above the real loops nearly coincide, so the map draws them inside one another.
_DRAWN_RINGS = (
    ShoeRing(back=-0.30, front=0.84, half_width=0.255),
    ShoeRing(back=-0.22, front=0.735, half_width=0.175),
    ShoeRing(back=-0.14, front=0.50, half_width=0.092),
)
_DRAWN_SOLE = ShoeRing(back=-0.36, front=0.90, half_width=0.31)
_EU_SIZE_M, _TOE_ROOM_M = 0.02 / 3, 0.015
_LOOP_POINTS = 48

_AROUND_SHOE = (
    "at the toe", "outer forefoot", "outer midfoot", "outer side of the heel",
    "back of the heel", "inner side of the heel", "inner midfoot", "inner forefoot",
)  # fmt: skip
_AROUND_LACES = (
    "on the instep", "outer side of the instep", "below the outer ankle", "behind the outer ankle",
    "top of the heel counter", "behind the inner ankle", "below the inner ankle",
    "inner side of the instep",
)  # fmt: skip
_HEIGHTS = ("at the edge of the sole", "halfway up the shoe", "at the height of the laces")
_LACES = len(SHOE_RINGS)


class ShoeGrid(Strict):
    """Three rings of sensors round the shoe."""

    positions: tuple[Count, Count, Count] = (36, 36, 24)
    """The number of sensors round the sole's edge, the upper, and instep and heel counter."""
    size_eu: float | None = Field(default=None, ge=15, le=55)
    """The European shoe size, for everyone. By default the shoe fits each person's foot."""


class Foot(BodySegment[ShoeGrid]):
    """Rings from the sole up. The usual places are under the laces and clipped to the heel."""

    name = part = "foot"
    word = "shoe"
    file_names = "foot|shoe|calcn|heel|instep"
    origin_words = "ankle"
    default = ShoeGrid()
    form: Mapping[str, tuple[str, ...]] = {
        "positions": ("Round the sole", "Round the upper", "Round the laces"),
        "size_eu": ("Size, EU",),
    }
    usual_places = ((1, 0), (1, 1 / 2))
    mid_stance_spans = ((0.1, 0.8), (0.1, 0.6))
    wearing = "leg"
    slide_axis, turns_in_place = 0, True

    def rings(self, settings: ShoeGrid) -> tuple[int, ...]:
        return settings.positions

    def surface(self, settings: ShoeGrid, body: BodyDimensions, side: Side) -> tuple[Array, Array]:
        offsets, rotations = [], []
        for ring, count in zip(SHOE_RINGS, settings.positions, strict=True):
            offsets.append(_loop(ring, count))
            rotations.append(facing(shoe_outline(ring, count)[1], np.radians(ring.tilt_deg)))
        return _scale_m(settings, body, side) * np.concatenate(offsets), np.concatenate(rotations)

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.full(len(offsets_m), 0.2)

    def pivot_m(self, body: BodyDimensions, side: Side) -> Array:
        return body.legs[side].toe_m

    def flat_map(self, settings: ShoeGrid) -> FromAbove:
        loops = map(shoe_outline, _DRAWN_RINGS, settings.positions)
        return FromAbove(
            points=np.concatenate([points for points, _ in loops]),
            outline=shoe_outline(_DRAWN_SOLE, 80)[0],
            dot_px=7.5 * min(36 / max(settings.positions), 1.4),
            width=0.5,
            forward_range=(_DRAWN_SOLE.back - 0.01, _DRAWN_SOLE.front + 0.01),
            half_width=0.35,
            labels={0.21: "lateral", -0.21: "medial"},
        )

    def skin(self, settings: ShoeGrid, body: BodyDimensions, side: Side) -> tuple[Array, Mask]:
        sole, upper, laces, collar = (_loop(ring, _LOOP_POINTS) for ring in (*SHOE_RINGS, _COLLAR))
        tread, toe_cap = sole - [0, 0.05, 0], (upper + laces) / 2 + [0, 0.012, 0]
        middle = [collar, (collar + laces) / 2, laces, toe_cap, upper, (upper + sole) / 2, sole]
        loops = [0 * collar + collar.mean(axis=0), *middle, tread, 0 * tread + tread.mean(axis=0)]
        bands = np.arange(len(loops) - 1)
        return np.array(loops) * _scale_m(settings, body, side), (bands >= 2) & (bands <= 7)

    def level(self, settings: ShoeGrid, ring: int) -> str:
        return LEVELS[-ring]

    def around_words(self, ring: int, eighth: int) -> str:
        return (_AROUND_LACES if ring == _LACES else _AROUND_SHOE)[eighth]

    def height_words(self, settings: ShoeGrid, ring: int) -> str:
        return _HEIGHTS[ring - 1]

    def place_words(self, settings: ShoeGrid, ring: int, eighth: int) -> str:
        if ring == _LACES:
            return self.around_words(ring, eighth)
        return super().place_words(settings, ring, eighth)

    def heights_words(self, settings: ShoeGrid, first: int, last: int) -> str:
        return super().heights_words(settings, first, last).replace("at the", "the")


@cache
def shoe_outline(ring: ShoeRing, count: int) -> tuple[Array, Array]:
    """Return a loop's evenly spaced points and outward normals, as (count, forward lateral)."""
    cos, sin = np.cos(ANGLE), np.sin(ANGLE)
    forward = (ring.front + ring.back) / 2 + (ring.front - ring.back) / 2 * cos
    # Blunter than an ellipse at both ends, and wider at the ball than at the heel.
    lateral = ring.half_width * sin * (1 + 0.45 * cos**2) * (1 + 0.17 * cos) / 1.03
    return evenly_spaced(forward, lateral, count)


def _loop(ring: ShoeRing, count: int) -> Array:
    return np.insert(shoe_outline(ring, count)[0], 1, ring.up, axis=1)


def _scale_m(settings: ShoeGrid, body: BodyDimensions, side: Side) -> Array:
    """Return the metres per foot length forward, up and sideways."""
    foot_m, size = body.legs[side].foot_m, settings.size_eu
    fitted_m = size * _EU_SIZE_M - _TOE_ROOM_M if size else foot_m
    return np.array([fitted_m, foot_m, fitted_m])
