"""A real IMU's readings, filtered and resampled to the clock of the motion capture."""

from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.markers import with_short_gaps
from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ, analysis_clock
from imuatlas.errors import InputError
from imuatlas.formats.imu.reading import Imu
from imuatlas.series import bridge_gaps, lowpass
from imuatlas.types import Array, Mask

EDGE_S = 0.1
"""How long the signal is disturbed beside a gap or an end, where the filter starts."""
_MIN_DURATION_S, _MIN_RATE_HZ = 1.0, 15.0
_ANTI_ALIAS_HZ = 40.0
_CLIPPING_SPREAD_S = 0.04


@dataclass(frozen=True)
class ResampledImu:
    """An IMU's (time, 6) readings at 100 Hz, in m/s² and rad/s along its own axes.

    The columns of an absent instrument are NaN.
    """

    time_s: Array
    raw: Array
    """Filtered only against aliasing, as a detector would receive them."""
    smooth: Array
    """Low-pass filtered like the motion capture."""
    known: Mask
    """A (time,) mask of the samples that lie within the recording and away from gaps."""
    clipped: Mask
    """A (time, 2) mask of where the accelerometer and the gyroscope are near saturation."""


def check_length(imu: Imu) -> None:
    """Raise ``InputError`` if a recording is too short, or sampled too slowly, to show a stride."""
    if (duration_s := imu.time_s[-1] - imu.time_s[0]) < _MIN_DURATION_S:
        cause = f"It lasts {duration_s:.2f} s, which is less than one stride."
        raise InputError(imu.source, cause, "Export the whole trial, and check its rate.")
    if imu.rate_hz < _MIN_RATE_HZ:
        cause = f"It has {imu.rate_hz:.3g} samples a second; at least {_MIN_RATE_HZ:g} are needed."
        raise InputError(imu.source, cause, "Check its rate and the unit of its times.")


def resample_imu(
    imu: Imu, time_s: Array | None = None, lag_s: float = 0.0, cutoff_hz: float = CUTOFF_HZ
) -> ResampledImu:
    """Return an IMU's readings at ``time_s + lag_s``, by default over its whole recording.

    ``cutoff_hz`` is that of the motion which the readings are compared with.
    """
    time_s = analysis_clock(imu.time_s) if time_s is None else time_s
    at_s, values = time_s + lag_s, bridge_gaps(imu.values)
    is_absent = np.isnan(values[0])
    values[:, is_absent] = 0
    inside_s = at_s.clip(imu.time_s[0], imu.time_s[-1])

    def resampled(filter_hz: float) -> Array:
        spline = scipy.interpolate.CubicSpline(imu.time_s, lowpass(values, imu.rate_hz, filter_hz))
        return np.where(is_absent, np.nan, spline(inside_s))

    def is_near(flags: Mask, margin_s: float) -> Mask:
        flagged_s = imu.time_s[flags]
        first, last = (np.searchsorted(flagged_s, at_s + step) for step in (-margin_s, margin_s))
        return np.asarray(last > first)

    missing = ~with_short_gaps(imu.present, imu.rate_hz)
    missing[[0, -1]] = True
    return ResampledImu(
        time_s,
        resampled(_ANTI_ALIAS_HZ if imu.rate_hz > 1.01 * RATE_HZ else np.inf),
        resampled(cutoff_hz),
        (at_s == inside_s) & ~is_near(missing, EDGE_S),
        np.column_stack([is_near(flags, _CLIPPING_SPREAD_S) for flags in imu.clipped.T]),
    )
