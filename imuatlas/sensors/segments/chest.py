"""The chest."""

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.band import Band, BandGrid
from imuatlas.types import Array, Side


class Chest(Band):
    """The usual place is on the breastbone. Its skin goes on over the neck and the head."""

    name = word = "chest"
    part = "trunk"
    file_names = "chest|sternum|thorax|torso|trunk"
    whole_body = BandGrid(positions=12, rings=2)
    girth_m, ring_span = 0.94, (0.2, 0.255)
    heights = (
        "at the height of a chest strap",
        "just above a chest strap",
        "at the armpits' height",
    )
    outline = (
        (0.468, 0), (0.462, 0.25), (0.445, 0.45), (0.415, 0.55), (0.385, 0.52), (0.358, 0.4),
        (0.343, 0.3), (0.322, 0.32), (0.308, 0.7), (0.294, 0.98), (0.272, 1), (0.228, 1),
        (0.183, 1), (0.15, 0.94), (0.115, 0.9), (0.11, 0),
    )  # fmt: skip
    usual_places = ((0, 0), (1, 0), (1, 1 / 2))

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.asarray(0.45 - 0.2 * np.cos(2 * np.arctan2(offsets_m[:, 2], offsets_m[:, 0])))
