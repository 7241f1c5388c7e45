"""A front trouser pocket: a loose mount on the upper thigh.

The form and the constants are assumptions of this project. They have not been fitted to a pocket.
"""

import numpy as np
import scipy

from imuatlas.body.motion import LEG_SHARE_OF_HEIGHT, RATE_HZ, Poses, part_index
from imuatlas.sensors.segments.spot import Spot
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Side, lateral_sign

_SLIP_RAD, _SLIP_S = np.radians(6), 1.5  # The SD of its slow turning, and how slow that is.
_RESONANCE_HZ, _DAMPING, _ROCKING_ARM_M = 5.0, 0.25, 0.06


class Pocket(Spot):
    """The device lies in another orientation in every recording, slips, and rattles on a spring."""

    name = word = "pocket"
    part = "thigh"
    file_names = "pocket"
    origin_words = "hip"
    offset, words = (0.042, -0.06, 0.036), "loose, in any orientation"
    wearing = "leg"
    assumption = (
        "The pocket is an assumed model, not a measured one: a device on the upper thigh that lies "
        "in any orientation, slips by some degrees and rattles at 5 Hz."
    )

    def pose(self, poses: Poses, side: Side) -> tuple[Array, Array]:
        rotation, hip_m = super().pose(poses, side)
        knee_m, ankle_m = (poses.position_m[part_index(side, p), 0] for p in ("shank", "foot"))
        leg_m = np.linalg.norm([hip_m[0] - knee_m, knee_m - ankle_m], axis=1).sum()
        offset_m = (
            leg_m / LEG_SHARE_OF_HEIGHT * np.multiply(self.offset, [1, 1, lateral_sign(side)])
        )
        rng = np.random.default_rng([len(hip_m), round(500 * leg_m), SIDES.index(side)])
        seat_m = hip_m + rotation @ offset_m
        turns, rattle_m = loose_motion(rng, rotation, seat_m)
        lying = scipy.spatial.transform.Rotation.from_quat(rng.normal(size=4)).as_matrix()
        device = rotation @ turns @ lying
        return device, seat_m + rattle_m - device @ offset_m


def loose_motion(rng: np.random.Generator, thigh: Array, seat_m: Array) -> tuple[Array, Array]:
    """Return how a device turns against a thigh's rotation, and how far it lags behind its seat."""
    rattle_m = _rattle_m(seat_m)
    noise = rng.normal(0, _SLIP_RAD * np.sqrt(3.5 * _SLIP_S * RATE_HZ), (len(seat_m) + 1200, 3))
    slip_rad = scipy.ndimage.gaussian_filter1d(noise, _SLIP_S * RATE_HZ, axis=0)[600:-600]
    rocking = rng.normal(size=(3, 3)) / (np.sqrt(3) * _ROCKING_ARM_M)
    rocking_rad = np.einsum("tji,tj->ti", thigh, rattle_m) @ rocking
    turns = scipy.spatial.transform.Rotation.from_rotvec(slip_rad + rocking_rad)
    return turns.as_matrix(), rattle_m


def _rattle_m(seat_m: Array) -> Array:
    """Return how far a mass on a damped spring lags behind its seat."""
    acceleration = np.gradient(np.gradient(seat_m, axis=0, edge_order=2), axis=0, edge_order=2)
    drive = (acceleration * RATE_HZ**2).clip(-5 * GRAVITY_M_S2, 5 * GRAVITY_M_S2)
    natural = 2 * np.pi * _RESONANCE_HZ
    spring = scipy.signal.bilinear([-1], [1, 2 * _DAMPING * natural, natural**2], RATE_HZ)
    at_rest = np.outer(scipy.signal.lfilter_zi(*spring), drive[0])
    return np.asarray(scipy.signal.lfilter(*spring, drive, axis=0, zi=at_rest)[0])
