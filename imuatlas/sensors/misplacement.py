"""Sensors that are worn a little away from their site: slid, turned and tilted."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from imuatlas.body.motion import rotation_about
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.strict import Strict
from imuatlas.types import Array, Segment, Side, lateral_sign

# Half of the cube's corners: each error is as often one way as the other, whatever the other two.
_SIGNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
MISPLACEMENTS = len(_SIGNS)


class Slip(Strict):
    """How far from its site a sensor may be worn.

    A study tries four combinations of the three errors, in which each has either sign twice.

    Parameters
    ----------
    slide_cm : float, default 2
        The shift along the segment, in centimetres.
    turn_deg : float, default 20
        The turn round the segment, in degrees.
    tilt_deg : float, default 10
        The rotation on the skin, in degrees.

    Examples
    --------
    >>> from imuatlas.sensors.misplacement import Slip
    >>> Slip(slide_cm=1, turn_deg=10).wearings()[1].tolist()
    [1.0, -10.0, -10.0]
    """

    slide_cm: float = Field(default=2, ge=0, le=15)
    """The shift along the limb in centimetres; on the shoe, toward the toe or the heel."""
    turn_deg: float = Field(default=20, ge=0, le=180)
    """The turn round the limb in degrees; on the shoe, about the vertical through the sensor."""
    tilt_deg: float = Field(default=10, ge=0, le=90)
    """The rotation on the skin in degrees, about the sensor's x axis, which points outward."""

    def wearings(self) -> Array:
        """Return the four misplacements that are tried, or none if all three sizes are 0.

        The shape is (misplacement, 3), for slide in centimetres and turn and tilt in degrees.
        """
        sizes = np.array([self.slide_cm, self.turn_deg, self.tilt_deg])
        return np.asarray(_SIGNS * sizes)[: MISPLACEMENTS if sizes.any() else 0]


def misplace(mounts: Mounts, side: Side, segment: Segment, misplacement: Array) -> Mounts:
    """Return the mounts moved by a row of ``Slip.wearings``, or by one row per sensor.

    The left leg's misplacement is the mirror image of the right's.
    """
    slide_cm, turn_deg, tilt_deg = np.broadcast_to(misplacement, mounts.offsets_m.shape).T
    turn = rotation_about(1, np.radians(-lateral_sign(side) * turn_deg))
    tilt = rotation_about(0, np.radians(lateral_sign(side) * tilt_deg))
    offsets_m = mounts.pivots_m + np.einsum("sij,sj->si", turn, mounts.offsets_m - mounts.pivots_m)
    offsets_m += np.outer(slide_cm / 100, np.eye(3)[SEGMENTS[segment].slide_axis])
    return replace(mounts, offsets_m=offsets_m, rotations=turn @ mounts.rotations @ tilt)
