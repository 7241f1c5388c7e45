"""The part of a real foot's drift that comes from its impact, which no simulated sensor feels.

The foot at rest shows gravity, so the velocity that is left after a stride is all error. It has
either grown evenly, or jumped at a heel strike that was too sharp for the sampling or the range.
Nothing tells which, so half is taken as each.
"""

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.methods.spatial.strapdown import StrideMotion
from imuatlas.types import Array, Float32Array

_AT_IMPACT = 0.5
_REST = np.arange(-4, 5)  # The samples around mid-stance.


def impact_correction_m(motion: StrideMotion, acc: Float32Array) -> Array:
    """Return what to add to a walking foot's (stride, phase, 3) paths, from its (3, time) force."""
    first, last, duration_s = motion.strides.first, motion.strides.last, motion.duration_s
    at_rest = acc[:, (np.column_stack([first, last])[..., None] + _REST).clip(0, acc.shape[1] - 1)]
    gravity = np.einsum("seij,jse->si", motion.rotation[:, [0, -1]], at_rest.mean(axis=3)) / 2
    left_m_s = (np.outer(motion.gravity_m_s2, [0, 1, 0]) - gravity) * duration_s[:, None]
    left_m_s[:, 2] = 0  # A heel strikes forward and down.

    sharpness = np.pad(np.sum(np.diff(acc.astype(float), 2) ** 2, axis=0), 1) + 1e-9
    weight, moment = np.cumsum([sharpness, sharpness * np.arange(len(sharpness))], axis=1)
    impact = (moment[last] - moment[first]) / (weight[last] - weight[first])
    elapsed_s = np.outer(duration_s, np.linspace(0, 1, motion.path_m.shape[1]))
    since_impact_s = (elapsed_s - (impact - first)[:, None] / RATE_HZ).clip(0)
    evenly_s = elapsed_s**2 / (2 * duration_s[:, None])
    correction_m = _AT_IMPACT * (evenly_s - since_impact_s)[..., None] * left_m_s[:, None]
    # The jump was taken for part of gravity, which tilted the level axes.
    tilt = _AT_IMPACT * left_m_s[:, 0] / (motion.gravity_m_s2 * duration_s)
    correction_m[..., 1] -= tilt[:, None] * motion.path_m[..., 0]
    return np.asarray(correction_m)
