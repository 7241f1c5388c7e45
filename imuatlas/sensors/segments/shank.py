"""The shank."""

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.limb import Limb
from imuatlas.types import Array, Side


class Shank(Limb):
    """From the knee to the ankle. The usual places are an ankle strap and the flat of the shin."""

    name = word = part = "shank"
    file_names = "shank|tibia|shin|calf|lower.?leg|ankle"
    origin_words = "knee"
    joints = ("knee", "ankle")
    ring_span, girths_m = (0.15, 0.85), (0.37, 0.23)
    top_cap = ((-0.12, 0), (-0.08, 0.6), (-0.02, 0.86), (0.05, 0.93))
    bottom_cap = ((0.94, 0.92), (1.0, 0.97), (1.06, 0.7), (1.08, 0))
    usual_places = ((1, 1 / 4), (1, 0), (1, 7 / 8), (1 / 3, 7 / 8))
    wearing = "leg"
    mid_stance_spans = ((0.25, 0.55), (0.3, 0.3))

    def length_m(self, body: BodyDimensions, side: Side) -> float:
        return body.legs[side].shank_m

    def pivot_m(self, body: BodyDimensions, side: Side) -> Array:
        return np.array([0, -body.legs[side].shank_m, 0])

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        # The shin's bare face looks forward and medially.
        muscle = (1 - np.cos(np.arctan2(offsets_m[:, 2], offsets_m[:, 0]) + np.pi / 4)) / 2
        calf = np.interp(self.share_down(offsets_m, body, side), (0.35, 0.85), (1.0, 0.15))
        return np.asarray(0.25 + 0.55 * muscle * calf)
