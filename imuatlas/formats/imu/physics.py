"""What an IMU's readings reveal about their own units and axes."""

import numpy as np
import scipy

from imuatlas.types import GRAVITY_M_S2, Array

_BLOCKS, _BLOCK_SAMPLES, _FEWEST_SAMPLES = 100, 400, 50
_LEAST_GRAVITY = 0.3  # In any unit.
_RESTING_SPREAD = 0.2
_TURNING_S, _TURNING_STEPS, _TURNING_WINDOWS = 3.0, 100, 40
_STEADY_SHARE = 0.2
_GRAVITY_RANGE_G = (0.6, 4.0)
_SMOOTHING_S = 0.25
_MOVING_SHARE = 0.3


def lacks_gravity(acc: Array, unit_m_s2: float | None = None) -> bool:
    """Return whether (sample, 3) readings fail to keep a direction for seconds, as gravity does.

    The acceleration of movement alone averages out over a few strides.
    """
    acc = _known(acc)
    if len(acc) < _FEWEST_SAMPLES:
        return False
    blocks = np.array_split(acc, max(len(acc) // _BLOCK_SAMPLES, 1))
    blocks = blocks[:: len(blocks) // _BLOCKS + 1]
    steady = np.mean([np.linalg.norm(block.mean(axis=0)) for block in blocks])
    size = np.mean([np.linalg.norm(block, axis=1).mean() for block in blocks])
    # A swinging leg has a steady pull of its own, of about a third of the acceleration's size.
    units = [unit_m_s2] if unit_m_s2 else [1.0, GRAVITY_M_S2]
    is_gravity = (
        any(steady * u > 0.7 * GRAVITY_M_S2 > 0.15 * size * u for u in units) or steady > 20
    )
    is_unsteady = steady < _STEADY_SHARE * size or (steady < size / 2 and not is_gravity)
    return bool(steady < _LEAST_GRAVITY or (len(acc) >= _BLOCK_SAMPLES and is_unsteady))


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
    return bool(is_sized and low > 0.3 * typical and not lacks_gravity(acc))


def resting_norm(acc: Array, gyro: Array | None) -> tuple[float, bool]:
    """Return the size of (sample, 3) acceleration in its stillest fifth, and whether that is rest.

    Stillness is judged by the gyroscope, or without one by how little the acceleration changes.
    """
    unrest = np.linalg.norm(np.diff(acc, axis=0, append=acc[-1:]) if gyro is None else gyro, axis=1)
    known = np.isfinite(unrest) & np.isfinite(acc).all(axis=1)
    if not known.any():
        return float(np.median(np.linalg.norm(_known(acc), axis=1))), True
    unrest, norm = unrest[known], np.linalg.norm(acc[known], axis=1)
    low, middle, high = np.percentile(norm[unrest <= np.percentile(unrest, 20)], [25, 50, 75])
    return float(middle), bool(high - low <= _RESTING_SPREAD * middle)


def is_left_handed(values: Array, rate_hz: float) -> bool:
    """Return whether gravity clearly turns against the gyroscope, in (sample, 6) SI readings.

    Turned back by the gyroscope, the acceleration of some seconds must average to gravity.
    """
    skip = max(int(_TURNING_S * rate_hz) // _TURNING_STEPS, 1)
    steps = max(round(_TURNING_S * rate_hz / skip), 1)
    windows = values[: len(values) // (steps * skip) * steps * skip].reshape(-1, steps, skip, 6)
    windows = windows[np.isfinite(windows).all(axis=(1, 2, 3))].mean(axis=2)
    windows = windows[np.argsort(-windows[..., 3:].std(axis=1).sum(axis=1))[:_TURNING_WINDOWS]]
    if not len(windows):
        return False
    both = np.concatenate([windows, windows * [1, 1, 1, -1, -1, -1]])
    turns = scipy.spatial.transform.Rotation.from_rotvec(
        both[..., 3:].reshape(-1, 3) * skip / rate_hz / 2
    ).as_matrix()
    total = np.zeros((len(both), 3, 1))
    for half, acc in zip(
        turns.reshape(-1, steps, 3, 3).swapaxes(0, 1)[::-1], both.swapaxes(0, 1)[::-1], strict=True
    ):
        total = half @ (half @ total + acc[:, :3, None])
    errors = np.abs(np.linalg.norm(total, axis=(1, 2)) / steps / GRAVITY_M_S2 - 1).reshape(2, -1)
    as_given, reversed_ = np.percentile(errors, 75, axis=1)
    return bool(as_given > 0.08 and reversed_ < as_given / 4)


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
