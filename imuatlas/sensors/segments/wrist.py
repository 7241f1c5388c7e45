"""The wrist, on an arm that moves as it was recorded."""

import numpy as np
from pydantic import Field

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.declaration import Count, Unrolled
from imuatlas.sensors.segments.limb import Limb, LimbGrid
from imuatlas.types import Array, Side


class WristGrid(LimbGrid):
    """Rings of sensors round the lower forearm."""

    rings: Count = 0
    """The number of rings. 0 leaves the wrist out."""
    positions: int = Field(default=8, ge=1, le=200)
    """The number of sensors round each ring, evenly spaced from the front."""


class Wrist(Limb):
    """It measures the leg of its own side. A watch's face is on the outer side."""

    name = word = "wrist"
    part = "forearm"
    file_names = "wrist|watch|forearm"
    origin_words = "elbow"
    joints = ("elbow", "wrist")
    default, whole_body = WristGrid(), WristGrid(rings=2)
    ring_span, girths_m = (0.72, 0.92), (0.19, 0.165)
    top_cap = ((-0.12, 0), (-0.06, 1.1), (0.05, 1.4), (0.25, 1.42), (0.5, 1.2))
    bottom_cap = ((1.02, 0.98), (1.15, 1.3), (1.35, 1.35), (1.55, 0.85), (1.62, 0))
    usual_places = ((1, 1 / 4),)
    wearing = "wrist"
    tells_side = False

    def length_m(self, body: BodyDimensions, side: Side) -> float:
        return body.forearm_m

    def softness(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        return np.full(len(offsets_m), 0.5)

    def flat_map(self, settings: LimbGrid) -> Unrolled:
        return Unrolled("arm", "hand")

    def height_words(self, settings: LimbGrid, ring: int) -> str:
        return "where a watch sits" if ring == settings.rings else "above a watch's place"
