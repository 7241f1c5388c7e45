"""The size of a person, by which the surfaces that carry sensors are scaled."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from imuatlas.body import skeleton
from imuatlas.body.motion import LEG_SHARE_OF_HEIGHT, PELVIS, BodyMotion, LegGeometry, part_index
from imuatlas.types import SIDES, Array, Side

_REFERENCE_KG_PER_M = 72 / 1.75


@dataclass(frozen=True)
class BodyDimensions:
    """The size of a person."""

    legs: dict[Side, LegGeometry]
    height_m: float
    mass_kg: float
    mid_hip_m: tuple[float, float, float]
    """In the pelvis's axes."""

    @classmethod
    def of(cls, motion: BodyMotion, *, height_m: float, mass_kg: float) -> Self:
        """Return the dimensions of a fitted body whose height and mass are known."""
        hips_m = motion.poses.position_m[[part_index(side, "thigh") for side in SIDES]]
        x, y, z = np.median(motion.poses.to_parts(hips_m.mean(axis=0))[PELVIS], axis=0).tolist()
        return cls(motion.legs, height_m, mass_kg, (x, y, z))

    @classmethod
    def of_height(cls, height_m: float) -> Self:
        """Return a body of usual proportions, for a method that knows only a wearer's height."""
        scale = LEG_SHARE_OF_HEIGHT * height_m / (skeleton.THIGH_M + skeleton.SHANK_M)
        thigh_m, shank_m, foot_m, ankle_m = astuple(STANDARD_DIMENSIONS.legs["right"])

        def scaled(point_m: tuple[float, float, float]) -> tuple[float, float, float]:
            return scale * point_m[0], scale * point_m[1], scale * point_m[2]

        leg = LegGeometry(scale * thigh_m, scale * shank_m, scale * foot_m, scaled(ankle_m))
        mass_kg = STANDARD_DIMENSIONS.mass_kg * (height_m / STANDARD_DIMENSIONS.height_m) ** 2
        hips_m = scaled(STANDARD_DIMENSIONS.mid_hip_m)
        return cls(dict.fromkeys(SIDES, leg), height_m, mass_kg, hips_m)

    @property
    def girth_factor(self) -> float:
        """The factor on the girths of a person of 1.75 m and 72 kg.

        Bodies of one density and shape have girths in proportion to √(mass / height).
        """
        return float(np.sqrt(self.mass_kg / self.height_m / _REFERENCE_KG_PER_M))

    @property
    def forearm_m(self) -> float:
        """The distance from elbow to wrist, from the height (Drillis and Contini 1966)."""
        return 0.146 * self.height_m

    def origin_m(self, side: Side, part: str) -> Array:
        """Return the joint that a rigid part's sensors are measured from, in the part's axes."""
        origins = {"foot": self.legs[side].ankle_in_foot_m, "pelvis": self.mid_hip_m}
        origins["forearm"] = 0.0, self.forearm_m, 0.0
        return np.array(origins.get(part, (0.0, 0.0, 0.0)))


_ANKLE_M = (-skeleton.CALCANEUS.joint_in_parent_m[0], -skeleton.CALCANEUS.joint_in_parent_m[1], 0.0)
STANDARD_DIMENSIONS = BodyDimensions(
    dict.fromkeys(
        SIDES, LegGeometry(skeleton.THIGH_M, skeleton.SHANK_M, skeleton.FOOT_M, _ANKLE_M)
    ),
    height_m=1.72,
    mass_kg=70,
    mid_hip_m=(*skeleton.FEMUR.joint_in_parent_m[:2], 0.0),
)
"""The dimensions of the unscaled skeleton."""
