"""A segment's long axis, from where its two joints lie in its sensor's axes.

The segments on either side of a joint agree on the acceleration of its centre (Seel, Raisch and
Schauer 2014, Sensors 14:6891). In the sagittal plane, with vectors as complex numbers, that is
linear in the centre's two positions. Unlike a standing trial, it does not depend on posture.
"""

import numpy as np

from imuatlas.networks.features import CHANNELS, PITCH
from imuatlas.types import Float32Array, Indices

_HARMONICS = np.r_[-5:0, 1:6]
_MAX_TILT_RAD = 0.3


def long_axis_tilts(derived: Float32Array, chains: Indices) -> Float32Array:
    """Return the (example, chain) angle in radians from a sensor's y to its segment's long axis.

    ``derived`` are the channels of ``derive`` over whole strides. Each of the (chain, 3) rows names
    the sensor above the segment, its own, and the one below.
    """
    sensors = derived[:, :-1].reshape(len(derived), derived.shape[1] - 1, -1, CHANNELS)
    level = np.fft.fft(sensors[..., -2] + 1j * sensors[..., -1], axis=1)[:, _HARMONICS]
    # A point fixed to the segment adds its position times this. The time scale cancels in an angle.
    turning = np.fft.fft(np.exp(1j * sensors[..., PITCH]), axis=1)[:, _HARMONICS]
    turning = -(_HARMONICS[:, None] ** 2) * turning

    def centre(own: Indices, other: Indices) -> Float32Array:
        terms = np.stack([turning[..., own], -turning[..., other]], axis=-1).swapaxes(1, 2)
        difference = (level[..., other] - level[..., own]).swapaxes(1, 2)
        return np.asarray((np.linalg.pinv(terms) @ difference[..., None])[..., 0, 0])

    above, own, below = chains.T
    tilts = np.angle((centre(own, above) - centre(own, below)) / 1j)
    return np.asarray(tilts.clip(-_MAX_TILT_RAD, _MAX_TILT_RAD), np.float32)
