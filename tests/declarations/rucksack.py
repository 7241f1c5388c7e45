"""A made-up segment in one file: a ring of sensors round a rucksack that rides on the pelvis."""

from types import MappingProxyType

import numpy as np

from imuatlas.sensors.outlines import ellipse
from imuatlas.sensors.segments.declaration import BodySegment, Count, FromAbove, facing
from imuatlas.strict import Strict


class RucksackGrid(Strict):
    positions: Count = 0


class Rucksack(BodySegment[RucksackGrid]):
    name = word = "rucksack"
    file_names = "rucksack|backpack"
    part, origin_words, is_paired = "pelvis", "hips", False
    default = RucksackGrid()
    form = MappingProxyType({"positions": ("Positions",)})

    def rings(self, settings):
        return (settings.positions,)

    def surface(self, settings, body, side):
        points, normals = ellipse(0.6, settings.positions)
        return np.insert(0.8 * points, 1, 0.2, axis=1) - [0.25, 0, 0], facing(normals)

    def softness(self, offsets_m, body, side):
        return np.ones(len(offsets_m))

    def flat_map(self, settings):
        points, outline = (ellipse(0.6, count)[0] for count in (settings.positions, 60))
        return FromAbove(points, outline, 10, 0.6, (-0.2, 0.2), 0.25, {0: "back"})

    def height_words(self, settings, ring):
        return "halfway up"
