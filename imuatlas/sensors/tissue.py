"""Soft tissue as a damped spring that the segment's acceleration drives.

The form and the constants are assumptions of this project. They have not been fitted to skin.
"""

from functools import cache

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.types import GRAVITY_M_S2, Array

_RESONANCE_HZ, _DAMPING = 10.0, 0.3
_ROCKING_ARM_M = 0.05  # A sensor that shifts by 1 mm also rocks by 1 mm over this.
_CROSS_COUPLING = 0.3
_VARIATION, _VARIATION_S = 0.3, 0.5


def soft_tissue_motion(
    channels: SegmentChannels,
    centre_m: Array,
    compliance_m_g: float,
    person: np.random.Generator,
    recording: np.random.Generator,
) -> Array:
    """Return what tissue adds to the six signals, in the segment's axes, as (time, 6).

    ``person`` draws the directions in which the tissue gives, and ``recording`` how that varies
    from step to step.
    """
    force = channels.origin_specific_force + channels.lever @ centre_m
    drive_g = (force - force.mean(axis=0)) / GRAVITY_M_S2
    coefficients, at_rest = _spring_filter()
    response_g = scipy.signal.lfilter(
        *coefficients, drive_g, axis=0, zi=np.outer(at_rest, drive_g[0])
    )[0]
    deflection_m = -compliance_m_g * response_g * _gains(len(force), recording)

    shift_m = deflection_m @ (np.eye(3) + _CROSS_COUPLING * person.standard_normal((3, 3)))
    rocking_rad = deflection_m @ person.standard_normal((3, 3)) / (np.sqrt(3) * _ROCKING_ARM_M)
    return np.hstack(
        [_derivative(_derivative(shift_m)) - np.cross(rocking_rad, force), _derivative(rocking_rad)]
    )


@cache
def _spring_filter() -> tuple[tuple[Array, Array], Array]:
    natural_rad_s = 2 * np.pi * _RESONANCE_HZ
    response = scipy.signal.bilinear(
        [natural_rad_s**2], [1, 2 * _DAMPING * natural_rad_s, natural_rad_s**2], RATE_HZ
    )
    return response, scipy.signal.lfilter_zi(*response)


def _gains(samples: int, rng: np.random.Generator) -> Array:
    knots_s = np.arange(0, samples / RATE_HZ + 2 * _VARIATION_S, _VARIATION_S)
    knots = 1 + _VARIATION * rng.standard_normal((len(knots_s), 3))
    return np.asarray(scipy.interpolate.CubicSpline(knots_s, knots)(np.arange(samples) / RATE_HZ))


def _derivative(values: Array) -> Array:
    return np.asarray(np.gradient(values, 1 / RATE_HZ, axis=0, edge_order=2))
