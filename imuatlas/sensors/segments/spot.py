"""A segment that is a single site, at which nobody knows how the sensor is turned."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.outlines import ellipse
from imuatlas.sensors.segments.declaration import BodySegment, FromAbove
from imuatlas.strict import Strict
from imuatlas.types import Array, Side


class SpotGrid(Strict):
    """One sensor on each side, or none."""

    positions: int = Field(default=0, ge=0, le=1)
    """1 adds the sensor."""


class Spot(BodySegment[SpotGrid]):
    """Its map is one dot."""

    default, whole_body = SpotGrid(), SpotGrid(positions=1)
    form: Mapping[str, tuple[str, ...]] = {"positions": ("Sensors, 0 or 1",)}
    has_known_axes, turns_in_place = False, True
    offset: tuple[float, float, float]
    """From its joint, in shares of the person's height."""
    words: str
    """How the sensor is worn."""

    def rings(self, settings: SpotGrid) -> tuple[int, ...]:
        return (settings.positions,)

    def surface(self, settings: SpotGrid, body: BodyDimensions, side: Side) -> tuple[Array, Array]:
        offset_m = body.height_m * np.array(self.offset)
        count = settings.positions
        return np.tile(offset_m, (count, 1)), np.tile(np.eye(3), (count, 1, 1))

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.ones(len(offsets_m))

    def flat_map(self, settings: SpotGrid) -> FromAbove:
        return FromAbove(np.zeros((1, 2)), ellipse(1, 40)[0], 24, 0.5, (-0.3, 0.3), 0.3, {})

    def level(self, settings: SpotGrid, ring: int) -> None:
        return None

    def height_words(self, settings: SpotGrid, ring: int) -> str:
        return self.words

    def place_words(self, settings: SpotGrid, ring: int, eighth: int) -> str:
        return self.words
