"""The one way from a real IMU's readings to a clock of 100 Hz, with its gaps."""

from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.markers import with_short_gaps
from imuatlas.body.motion import CUTOFF_HZ, analysis_clock
from imuatlas.errors import InputError
from imuatlas.formats.imu.reading import Imu
from imuatlas.sensors.simulation import Readings
from imuatlas.series import bridge_gaps, lowpass
from imuatlas.types import Array, Float32Array, Mask

EDGE_S = 0.1
"""How long the signal is disturbed beside a gap or an end, where the filter starts."""
_MIN_DURATION_S, _MIN_RATE_HZ = 1.0, 15.0
_CLIPPING_SPREAD_S = 0.04


@dataclass(frozen=True)
class ResampledImu:
    """An IMU's (time, 6) readings at 100 Hz, in m/s² and rad/s along its own axes.

    The columns of an absent instrument are NaN.
    """

    time_s: Array
    raw: Array
    """As a detector receives them, in a study and on a device."""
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


def readings_at(imu: Imu, at_s: Array) -> tuple[Float32Array, Mask]:
    """Return (6, time) readings at some of an IMU's own times, 10 ms apart, and which are known.

    They are resampled as a virtual sensor's are, and as the exported C does it. Gaps are bridged,
    and an absent instrument reads zero. A sample is known if it lies within the recording, and away
    from its ends and from any gap that is too long to fill.
    """
    values = np.nan_to_num(bridge_gaps(imu.values)).T[None].astype(np.float32, order="C")
    missing = ~with_short_gaps(imu.present, imu.rate_hz)
    missing[[0, -1]] = True
    is_inside = (imu.time_s[0] <= at_s) & (at_s <= imu.time_s[-1])
    known = is_inside & ~_is_near(imu.time_s[missing], at_s, EDGE_S)
    return Readings(imu.time_s, values).at(at_s)[0], known


def resample_imu(
    imu: Imu, time_s: Array | None = None, lag_s: float = 0.0, cutoff_hz: float = CUTOFF_HZ
) -> ResampledImu:
    """Return an IMU's readings at ``time_s + lag_s``, by default over its whole recording.

    ``cutoff_hz`` is that of the motion which the readings are compared with.
    """
    time_s = analysis_clock(imu.time_s) if time_s is None else time_s
    at_s, values = time_s + lag_s, bridge_gaps(imu.values)
    raw, known = readings_at(imu, at_s)
    # Filtered at the sensor's own rate, so that only the cut-off shapes them.
    filtered = lowpass(np.nan_to_num(values), imu.rate_hz, cutoff_hz)
    smooth = scipy.interpolate.CubicSpline(imu.time_s, filtered)(at_s.clip(*imu.time_s[[0, -1]]))
    absent = 0 * values[0]
    clipped = [_is_near(imu.time_s[flags], at_s, _CLIPPING_SPREAD_S) for flags in imu.clipped.T]
    return ResampledImu(time_s, raw.T + absent, smooth + absent, known, np.column_stack(clipped))


def _is_near(flagged_s: Array, at_s: Array, margin_s: float) -> Mask:
    first, last = (np.searchsorted(flagged_s, at_s + step) for step in (-margin_s, margin_s))
    return np.asarray(last > first)
