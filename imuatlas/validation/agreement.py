"""How closely a simulated signal follows a measured one."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import scipy
from pydantic import BaseModel

from imuatlas.formats.imu.channels import Signal
from imuatlas.types import Array, Segment

Axis = Literal["x", "y", "z"]

SIGNALS: tuple[Signal, ...] = ("acc", "gyro")
AXES: tuple[Axis, ...] = ("x", "y", "z")
CHANNELS = [(signal, axis) for signal in SIGNALS for axis in AXES]

# Uhlenberg, Derungs and Amft 2023, table 1, at the nearest grid site and not a fitted one.
_PUBLISHED_R: dict[tuple[Signal, Axis], dict[Segment, float]] = {
    ("acc", "y"): {"thigh": 0.88, "shank": 0.44, "foot": 0.56},
    ("gyro", "z"): {"thigh": 0.92, "shank": 0.98, "foot": 0.94},
}


class Agreement(BaseModel):
    """The agreement of one measured channel with its twin, in m/s² or rad/s in segment axes."""

    signal: Signal
    axis: Axis
    r: float
    """Pearson's r per stride, averaged through Fisher's z."""
    r_low: float | None
    r_high: float | None
    """The ends of the 95 % interval of ``r``; null if there is only one stride."""
    rmse: float
    mad: float
    """The median absolute difference."""
    nmad_pct: float
    """The median absolute difference as a percentage of the measured range."""
    published_r: float | None
    """The r of Uhlenberg, Derungs and Amft (2023) for this segment and channel, if any."""


def agreement_of(segment: Segment, strides: Sequence[tuple[Array, Array]]) -> list[Agreement]:
    """Return the agreement per channel, from each stride's measured and simulated (time, 6)."""
    z = np.arctanh(np.clip([_pearson(*stride) for stride in strides], -0.999999, 0.999999))
    measured, simulated = (np.concatenate(signals) for signals in zip(*strides, strict=True))
    difference = np.abs(simulated - measured)
    rows = []
    for column, (signal, axis) in enumerate(channels_in(measured)):
        stride_z, mad = z[:, column], float(np.median(difference[:, column]))
        low = high = None
        if (count := len(stride_z)) > 1:
            t_quantile = scipy.special.stdtrit(count - 1, 0.975)
            half_width = t_quantile * stride_z.std(ddof=1) / np.sqrt(count)
            low, high = np.tanh(stride_z.mean() + half_width * np.array([-1, 1])).round(4).tolist()
        rows.append(
            Agreement(
                signal=signal,
                axis=axis,
                r=round(np.tanh(stride_z.mean()), 4),
                r_low=low,
                r_high=high,
                rmse=round(np.sqrt(np.mean(difference[:, column] ** 2)), 4),
                mad=round(mad, 4),
                nmad_pct=round(100 * mad / max(np.ptp(measured[:, column]), 1e-9), 2),
                published_r=_PUBLISHED_R.get((signal, axis), {}).get(segment),
            )
        )
    return rows


def channels_in(measured: Array) -> list[tuple[Signal, Axis]]:
    """Return the channels that (time, 6) readings have: all, or the accelerometer's three."""
    return CHANNELS if np.isfinite(measured[:, 3:]).any() else CHANNELS[:3]


def _pearson(first: Array, second: Array) -> Array:
    """Return Pearson's r per column, or 0 where a column is constant."""
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    spread = np.sqrt(np.sum(first**2, axis=0) * np.sum(second**2, axis=0))
    return np.asarray(np.sum(first * second, axis=0) / np.maximum(spread, 1e-12))
