"""The pelvis, from the height of a belt up to the lower back."""

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.band import Band, BandGrid
from imuatlas.types import Array, Side


class Pelvis(Band):
    """The usual place is over the spine. The upper rings are taken to move with the pelvis."""

    name = word = part = "pelvis"
    file_names = "pelvis|sacrum|lumbar|lower.?back"
    whole_body = BandGrid(positions=16, rings=3)
    girth_m, ring_span = 0.90, (0.05, 0.11)
    heights = ("at belt height", "just above the belt", "at the waist")
    outline = (
        (0.14, 0), (0.138, 0.95), (0.125, 1), (0.095, 1), (0.065, 1), (0.035, 1), (0.015, 1.05),
        (-0.008, 1.06), (-0.028, 0.85), (-0.038, 0.45), (-0.042, 0),
    )  # fmt: skip
    usual_places = ((1 / 2, 1 / 2), (0, 1 / 2), (1, 1 / 2))

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.asarray(0.7 + 0.3 * np.cos(np.arctan2(offsets_m[:, 2], offsets_m[:, 0])))
