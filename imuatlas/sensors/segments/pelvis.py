"""The pelvis, with one ring at the height of a belt."""

from collections.abc import Mapping

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.outlines import ellipse
from imuatlas.sensors.segments.declaration import BodySegment, Count, FromAbove, Girth, facing
from imuatlas.strict import Strict
from imuatlas.types import Array, Mask, Side

_GIRTH_M = 0.90  # For a person of 1.75 m and 72 kg.
_ABOVE_HIPS = 0.05  # Of the person's height.
_DEPTH_TO_WIDTH = 0.72
_SKIN_ABOVE_BELT_M = np.array([0.06, 0.06, 0.055, 0.02, -0.02, -0.06, -0.1, -0.135, -0.152, -0.158])
_SKIN_GIRTHS = np.array([0, 0.88, 0.93, 0.97, 1.01, 1.05, 1.06, 0.85, 0.45, 0])


class PelvisGrid(Strict):
    """One ring of sensors round the pelvis, at the height of a belt."""

    positions: Count = 0
    """The number of sensors round the ring. By default the pelvis has none."""
    girth_m: Girth | None = None
    """The ring's girth in metres, for everyone. By default it follows from mass and height."""


class Pelvis(BodySegment[PelvisGrid]):
    """A belt. The usual place is over the spine."""

    name = word = part = "pelvis"
    file_names = "pelvis|sacrum|lumbar|lower.?back"
    origin_words = "hips"
    is_paired = False
    default = PelvisGrid()
    form: Mapping[str, tuple[str, ...]] = {"positions": ("Positions",), "girth_m": ("Girth, m",)}
    usual_places = ((0, 1 / 2),)

    def rings(self, settings: PelvisGrid) -> tuple[int, ...]:
        return (settings.positions,)

    def surface(
        self, settings: PelvisGrid, body: BodyDimensions, side: Side
    ) -> tuple[Array, Array]:
        points, normals = ellipse(_DEPTH_TO_WIDTH, settings.positions)
        up_m = _ABOVE_HIPS * body.height_m
        return np.insert(_girth_m(settings, body) * points, 1, up_m, axis=1), facing(normals)

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.asarray(0.7 + 0.3 * np.cos(np.arctan2(offsets_m[:, 2], offsets_m[:, 0])))

    def flat_map(self, settings: PelvisGrid) -> FromAbove:
        return FromAbove(
            points=ellipse(_DEPTH_TO_WIDTH, settings.positions)[0],
            outline=ellipse(_DEPTH_TO_WIDTH, 60)[0],
            dot_px=11 * min(20 / settings.positions, 1),
            width=0.6,
            forward_range=(-0.18, 0.18),
            half_width=0.23,
            labels={0: "back"},
        )

    def skin(self, settings: PelvisGrid, body: BodyDimensions, side: Side) -> tuple[Array, Mask]:
        """It stays uncoloured: its sites have a result per leg, which only flat maps show."""
        outline = _girth_m(settings, body) * np.insert(ellipse(_DEPTH_TO_WIDTH, 32)[0], 1, 0, 1)
        heights_m = _ABOVE_HIPS * body.height_m + _SKIN_ABOVE_BELT_M
        loops_m = _SKIN_GIRTHS[:, None, None] * outline + heights_m[:, None, None] * [0, 1, 0]
        return loops_m, np.zeros(len(loops_m) - 1, dtype=bool)

    def level(self, settings: PelvisGrid, ring: int) -> None:
        return None

    def around_words(self, ring: int, eighth: int) -> str:
        words = super().around_words(ring, eighth)
        return words.replace("outer", "same").replace("inner", "opposite")

    def height_words(self, settings: PelvisGrid, ring: int) -> str:
        return "at belt height"


def _girth_m(settings: PelvisGrid, body: BodyDimensions) -> float:
    return settings.girth_m or body.girth_factor * _GIRTH_M
