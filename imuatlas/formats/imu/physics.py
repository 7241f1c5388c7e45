"""What an IMU's readings reveal about their own units."""

import numpy as np

from imuatlas.types import GRAVITY_M_S2, Array

_BLOCKS = 20
_MIN_BLOCK_SAMPLES = 400
_STEADY_SHARE = 0.2
_GRAVITY_RANGE_G = (0.6, 4.0)
_SMOOTHING_S = 0.25
_MOVING_SHARE = 0.3


def has_steady_part(acc: Array) -> bool:
    """Return whether (sample, 3) readings keep a direction for seconds on end, as gravity does.

    The acceleration of movement alone averages out over a few strides.
    """
    acc = _known(acc)
    if len(acc) < _MIN_BLOCK_SAMPLES:
        return True
    blocks = np.array_split(acc, min(len(acc) // _MIN_BLOCK_SAMPLES, _BLOCKS))
    steady = sum(np.linalg.norm(block.mean(axis=0)) for block in blocks)
    total = sum(np.linalg.norm(block, axis=1).mean() for block in blocks)
    return bool(steady > _STEADY_SHARE * total)


def holds_gravity(acc: Array) -> bool:
    """Return whether (sample, 3) readings in m/s², g or mg include gravity."""
    norm = np.linalg.norm(_known(acc), axis=1)
    if not len(norm):
        return False
    # Without gravity the norm comes near zero whenever the sensor is still.
    low, typical = np.percentile(norm, [10, 50])
    is_sized = any(
        _GRAVITY_RANGE_G[0] < typical / one_g < _GRAVITY_RANGE_G[1]
        for one_g in (1, GRAVITY_M_S2, 1000)
    )
    return bool(is_sized and low > 0.3 * typical and has_steady_part(acc))


def resting_norm(acc: Array, gyro: Array | None) -> float:
    """Return the size of (sample, 3) acceleration in the stillest fifth of the samples.

    Stillness is judged by the gyroscope, or without one by how little the acceleration changes.
    """
    unrest = np.linalg.norm(np.diff(acc, axis=0, append=acc[-1:]) if gyro is None else gyro, axis=1)
    known = np.isfinite(unrest) & np.isfinite(acc).all(axis=1)
    if not known.any():
        return float(np.median(np.linalg.norm(_known(acc), axis=1)))
    unrest, norm = unrest[known], np.linalg.norm(acc[known], axis=1)
    return float(np.median(norm[unrest <= np.percentile(unrest, 20)]))


def peak_speed(gyro: Array) -> float:
    """Return the highest norm that (sample, 3) readings hold for three samples running."""
    norm = np.linalg.norm(_known(gyro), axis=1)
    if len(norm) < 3:
        return float(norm.max(initial=0))
    return float(np.minimum.reduce([norm[:-2], norm[1:-1], norm[2:]]).max())


def tilt_rates(acc: Array, gyro: Array, rate_hz: float) -> tuple[float, float] | None:
    """Return how fast the sensor tilts by its accelerometer (rad/s) and by its gyroscope.

    Gravity turns in a sensor's axes as fast as the sensor turns about a horizontal axis. The two
    numbers therefore are of one order if the gyroscope reads in rad/s, and the second is 57 times
    higher in °/s. Both are taken where the gyroscope reads most. None if there is under a second.
    """
    width = max(round(_SMOOTHING_S * rate_hz), 1)
    if len(acc) < 4 * width:
        return None

    def smooth(values: Array) -> Array:
        windows = np.lib.stride_tricks.sliding_window_view(values, width, axis=0)
        return np.asarray(windows[:: max(width // 4, 1)].mean(axis=2))

    with np.errstate(invalid="ignore", divide="ignore"):
        up = smooth(acc)
        up /= np.linalg.norm(up, axis=1, keepdims=True)
    by_acc = np.linalg.norm(np.gradient(up, max(width // 4, 1) / rate_hz, axis=0), axis=1)
    by_gyro = np.linalg.norm(np.cross(smooth(gyro), up), axis=1)
    known = np.isfinite(by_acc + by_gyro)
    if not known.any() or not (fastest := np.percentile(by_gyro[known], 99)) > 0:
        return None
    moving = known & (by_gyro >= _MOVING_SHARE * fastest)
    return float(by_acc[moving].mean()), float(by_gyro[moving].mean())


def _known(values: Array) -> Array:
    return np.asarray(values[np.isfinite(values).all(axis=1) & values.any(axis=1)])
