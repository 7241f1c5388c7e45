"""One sensor's readings at 100 Hz, and the stretches in which it moves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.formats.imu.reading import Imu
from imuatlas.real_imus.resampling import EDGE_S, readings_at
from imuatlas.series import runs
from imuatlas.types import Array, Float32Array, Indices, Instruments, Mask

# In samples of 100 Hz.
_ACTIVITY_WINDOW, _MIN_ACTIVE = 150, 100
# Standing sways less than this, and the thigh of a very slow walker moves more.
_MOVING_RAD_S, _MOVING_M_S2 = 0.15, 0.35


@dataclass(frozen=True)
class SensorSignals:
    """A sensor's readings on a clock of 100 Hz, in its own axes."""

    start_s: float
    """The time of the first sample on the file's clock."""
    values: Float32Array
    """(6, time) in m/s² and rad/s. Gaps are bridged, and an absent instrument reads zero."""
    usable: Mask
    """(time,): whether a sample lies away from gaps and from the ends."""
    instruments: Instruments

    def times_s(self, samples: Array) -> Array:
        """Return positions in samples as times on the file's clock."""
        return self.start_s + samples / RATE_HZ


def resample(imus: Sequence[Imu]) -> SensorSignals:
    """Return the signals of one sensor, whose two instruments may come from two files.

    Raises ``InputError`` if two files share no time.
    """
    start_s = max(imu.origin_s + imu.time_s[0] for imu in imus)
    end_s = min(imu.origin_s + imu.time_s[-1] for imu in imus)
    if end_s - start_s < _MIN_ACTIVE / RATE_HZ / 2:
        cause = f"Its times and those of {imus[-1].source} do not overlap."
        raise InputError(imus[0].source, cause, "Export both from one recording, on one clock.")
    elapsed_s = np.arange(int((end_s - start_s) * RATE_HZ + 1e-6) + 1) / RATE_HZ
    values = np.zeros((6, len(elapsed_s)), np.float32)
    usable = (elapsed_s > EDGE_S) & (elapsed_s < elapsed_s[-1] - EDGE_S)
    for imu in imus:
        readings, known = readings_at(imu, elapsed_s + (start_s - imu.origin_s))
        values += readings
        usable &= known
    by_absent: dict[str | None, Instruments] = {"acc": "gyroscope", "gyro": "accelerometer"}
    instruments = by_absent.get(imus[0].absent, "both") if len(imus) == 1 else "both"
    return SensorSignals(float(start_s), values, usable, instruments)


def active_stretches(smooth: Float32Array, instruments: Instruments) -> Indices:
    """Return as (stretch, 2) the first and the exclusive last sample of each spell of movement."""
    moving = np.zeros(smooth.shape[1], dtype=bool)
    if instruments != "accelerometer":
        moving |= _running_variance(smooth[3:]) > _MOVING_RAD_S**2
    if instruments != "gyroscope":
        moving |= _running_variance(smooth[:3]) > _MOVING_M_S2**2
    stretches = runs(moving)
    return np.asarray(stretches[stretches[:, 1] - stretches[:, 0] >= _MIN_ACTIVE])


def _running_variance(vectors: Float32Array) -> Array:
    total = np.zeros(vectors.shape[1])
    for axis in vectors:
        mean, mean_square = (
            scipy.ndimage.uniform_filter1d(axis.astype(float) ** power, _ACTIVITY_WINDOW)
            for power in (1, 2)
        )
        total += mean_square - mean**2
    return total
