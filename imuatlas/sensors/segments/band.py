"""A segment of the trunk, with elliptical rings above the hips."""

from collections.abc import Mapping

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.outlines import ellipse
from imuatlas.sensors.segments.declaration import (
    LEVELS,
    BodySegment,
    Count,
    FromAbove,
    Girth,
    facing,
)
from imuatlas.strict import Strict
from imuatlas.types import Array, Mask, Side

_DEPTH_TO_WIDTH = 0.72
_LOOP_POINTS, _INNERMOST = 32, 0.48


class BandGrid(Strict):
    """Rings of sensors round the trunk, from the lowest up."""

    positions: Count = 0
    """The number of sensors round each ring. 0 leaves the segment out."""
    rings: Count = 1
    """The number of rings, evenly spaced."""
    girth_m: Girth | None = None
    """The rings' girth in metres, for everyone. By default it follows from mass and height."""


class Band(BodySegment[BandGrid]):
    """Its map shows the rings from above, with the higher ones inside the lower."""

    origin_words = "hips"
    is_paired = False
    wearing = "trunk"
    default = BandGrid()
    form: Mapping[str, tuple[str, ...]] = {
        "positions": ("Positions",),
        "rings": ("Rings",),
        "girth_m": ("Girth, m",),
    }
    girth_m: float
    """For a person of 1.75 m and 72 kg."""
    ring_span: tuple[float, float]
    """How far above the hips the first and the last ring lie, as shares of the height."""
    heights: tuple[str, str, str]
    """The words for the first ring, for those between, and for the last."""
    outline: tuple[tuple[float, float], ...]
    """Its skin from the top down: such shares of the height, with shares of the girth."""

    def rings(self, settings: BandGrid) -> tuple[int, ...]:
        return (settings.positions,) * settings.rings

    def surface(self, settings: BandGrid, body: BodyDimensions, side: Side) -> tuple[Array, Array]:
        points, normals = (
            np.tile(each, (settings.rings, 1))
            for each in ellipse(_DEPTH_TO_WIDTH, settings.positions)
        )
        shares = np.repeat(np.linspace(*self.ring_span, settings.rings), settings.positions)
        around_m = self._girth_m(settings, body) * points
        return np.insert(around_m, 1, shares * body.height_m, axis=1), facing(normals)

    def flat_map(self, settings: BandGrid) -> FromAbove:
        points = ellipse(_DEPTH_TO_WIDTH, settings.positions)[0]
        sizes = np.linspace(1, _INNERMOST, max(settings.rings, 3))[: settings.rings]
        return FromAbove(
            points=np.multiply.outer(sizes, points).reshape(-1, 2),
            outline=ellipse(_DEPTH_TO_WIDTH, 60)[0],
            dot_px=11 * min(20 / settings.positions, 3 / settings.rings, 1),
            width=0.9,
            forward_range=(-0.15, 0.15),
            half_width=0.21,
            labels={0: "back; higher rings inside" if settings.rings > 1 else "back"},
        )

    def skin(self, settings: BandGrid, body: BodyDimensions, side: Side) -> tuple[Array, Mask]:
        shares, girths = np.transpose(self.outline)
        loop = np.insert(ellipse(_DEPTH_TO_WIDTH, _LOOP_POINTS)[0], 1, 0, axis=1)
        loops_m = np.multiply.outer(girths * self._girth_m(settings, body), loop)
        loops_m[..., 1] = body.height_m * shares[:, None]
        middles, top = (shares[1:] + shares[:-1]) / 2, self.ring_span[settings.rings > 1]
        return loops_m, (middles > self.ring_span[0] - 0.02) & (middles < top + 0.02)

    def level(self, settings: BandGrid, ring: int) -> str | None:
        return LEVELS[2 - self._third(settings, ring)] if settings.rings > 1 else None

    def around_words(self, ring: int, eighth: int) -> str:
        words = super().around_words(ring, eighth)
        return words.replace("outer", "same").replace("inner", "opposite")

    def height_words(self, settings: BandGrid, ring: int) -> str:
        return self.heights[self._third(settings, ring)]

    def heights_words(self, settings: BandGrid, first: int, last: int) -> str:
        return super().heights_words(settings, first, last).replace(" to at ", " to ")

    def _third(self, settings: BandGrid, ring: int) -> int:
        return round(2 * (ring - 1) / max(settings.rings - 1, 1))

    def _girth_m(self, settings: BandGrid, body: BodyDimensions) -> float:
        return settings.girth_m or body.girth_factor * self.girth_m
