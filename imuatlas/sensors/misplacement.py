"""A sensor that is strapped on a little askew."""

from dataclasses import replace

import numpy as np
from pydantic import Field
from scipy.spatial.transform import Rotation

from imuatlas.sensors.mounting import Mounts
from imuatlas.strict import Strict
from imuatlas.types import Array, Segment, Side, lateral_sign

# Half of the cube's corners: each error is as often one way as the other, whatever the other two.
_SIGNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
MISPLACEMENTS = len(_SIGNS)


class Slip(Strict):
    """How far from its site a sensor is worn."""

    slide_cm: float = Field(default=2, ge=0, le=15)
    """Along the limb; on the shoe, toward the toe or the heel."""
    turn_deg: float = Field(default=20, ge=0, le=180)
    """Round the limb; on the shoe, about the vertical where it sits."""
    tilt_deg: float = Field(default=10, ge=0, le=90)
    """Askew on the skin, about the sensor's x."""

    def wearings(self) -> Array:
        """Return the ways of wearing it that are tried, as (wearing, slide turn tilt)."""
        sizes = np.array([self.slide_cm, self.turn_deg, self.tilt_deg])
        return np.asarray(_SIGNS * sizes)[: MISPLACEMENTS if sizes.any() else 0]


def misplace(mounts: Mounts, side: Side, segment: Segment, wearing: Array) -> Mounts:
    """Move sensors by one wearing, or one each, in cm and degrees. The legs mirror each other."""
    slide_cm, turn_deg, tilt_deg = np.broadcast_to(wearing, mounts.offsets_m.shape).T
    forward, up, _ = np.eye(3)
    turn, tilt = (
        Rotation.from_rotvec(np.outer(lateral_sign(side) * angle_deg, axis), True).as_matrix()
        for angle_deg, axis in ((-turn_deg, up), (tilt_deg, forward))
    )
    offsets_m = mounts.pivots_m + np.einsum("sij,sj->si", turn, mounts.offsets_m - mounts.pivots_m)
    offsets_m += np.outer(slide_cm / 100, forward if segment == "foot" else up)
    return replace(mounts, offsets_m=offsets_m, rotations=turn @ mounts.rotations @ tilt)
