"""The thigh."""

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.limb import Limb
from imuatlas.types import Array, Side


class Thigh(Limb):
    """From the hip to the knee. It is softest at the top."""

    name = word = part = "thigh"
    file_names = "thigh|femur|upper.?leg"
    origin_words = "hip"
    joints = ("hip", "knee")
    ring_span, girths_m = (0.20, 0.85), (0.56, 0.39)
    top_cap = ((-0.17, 0), (-0.14, 0.5), (-0.06, 0.85), (0.06, 1))
    bottom_cap = ((0.95, 0.93), (1.02, 0.84), (1.09, 0.6), (1.13, 0))
    usual_places = ((1 / 2, 1 / 4), (1, 1 / 4), (1, 0), (1 / 2, 0))
    wearing = "leg"
    mid_stance_spans = ((0.45, 0.45), (0.45, 0.45))

    def length_m(self, body: BodyDimensions, side: Side) -> float:
        return body.legs[side].thigh_m

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        share = self.share_down(offsets_m, body, side)
        return np.asarray(np.interp(share, self.ring_span, (1.0, 0.6)))
