"""Put rows on evenly spaced times, although their times were rounded, repeated or dropped."""

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import is_gap_code
from imuatlas.formats.limits import MAX_DURATION_S, check_extent, is_mostly_padding
from imuatlas.types import Array, Mask

_ROUNDING_S = 0.001
_RATE_TOLERANCE = 0.01


def even_clock(
    source: str,
    time_s: Array,
    values: Array,
    *,
    stated_rate_hz: float | None = None,
    max_s: float = MAX_DURATION_S,
) -> tuple[Array, Array]:
    """Return evenly spaced times and the (row, column) values at them; a dropped row is NaN.

    The stated rate is used where the times agree with it, since it has not been rounded.
    """
    known = np.isfinite(time_s)
    time_s, values = time_s[known], values[known]
    if not len(time_s):
        raise InputError(source, "The time column is empty.", "Export the file with its times.")
    if len(time_s) == 1:
        return time_s, values
    steps_s = np.diff(time_s)
    if (steps_s < 0).any() or not steps_s.any():
        row = int(np.argmin(steps_s)) + 1
        cause = f"Time does not advance after {time_s[row - 1]:g} s, in data row {row + 1}."
        raise InputError(source, cause, "Keep one trial per file, with its rows in order.")
    check_extent(source, duration_s=time_s[-1] - time_s[0], max_s=max_s)

    index = np.arange(len(time_s), dtype=float)
    if not _is_even(index, time_s):
        advances = np.concatenate([[True], steps_s > 0])
        time_s, values = time_s[advances], values[advances]
        steps_s = np.diff(time_s)
        step_s = steps_s[steps_s < 1.6 * np.median(steps_s)].mean()
        filled = (time_s[-1] - time_s[0]) / step_s * max(values[0].size, 1)
        check_extent(source, values=filled)
        if is_mostly_padding(filled, values.size):
            row = int(np.argmax(steps_s))
            cause = f"Time jumps from {time_s[row]:g} to {time_s[row + 1]:g} s."
            raise InputError(source, cause, "Keep one trial per file, and check its time column.")
        index = np.concatenate([[0], np.cumsum(np.maximum(np.round(steps_s / step_s), 1))])
        if not _is_even(index, time_s):
            return _interpolate(time_s, values, step_s)

    duration_s = time_s[-1] - time_s[0]
    step_s = duration_s / index[-1]
    if stated_rate_hz and stated_rate_hz > 0:
        mismatch_s = abs(index[-1] / stated_rate_hz - duration_s)
        if mismatch_s <= max(_ROUNDING_S, min(_RATE_TOLERANCE * duration_s, step_s / 2)):
            step_s = 1 / stated_rate_hz
    rows = np.full((int(index[-1]) + 1, *values.shape[1:]), np.nan)
    rows[index.astype(int)] = values
    return time_s[0] + step_s * np.arange(len(rows)), rows


def even_rows(
    source: str,
    time_s: Array,
    values: Array,
    points: list[list[int]],
    *,
    stated_rate_hz: float | None = None,
) -> tuple[Array, Array, tuple[Notice, ...]]:
    """Do as ``even_clock`` for a table whose ``points`` are the x, y and z columns of markers.

    Gaps that are written as numbers become NaN first, so that they are not interpolated into their
    neighbours. Rows that are written twice are left out, with a notice.
    """
    values = values.copy()
    for columns in points:
        values[np.flatnonzero(is_gap_code(values[:, columns]))[:, None], columns] = np.nan
    # A row may be repeated under a new frame number.
    repeated, notices = find_repeated_rows(source, time_s, values[:, 1:])
    time_s, values = even_clock(
        source, time_s[~repeated], values[~repeated], stated_rate_hz=stated_rate_hz
    )
    return time_s, values, notices


def find_repeated_rows(
    source: str, time_s: Array, values: Array
) -> tuple[Mask, tuple[Notice, ...]]:
    """Return which rows merely repeat the one before, and a notice if any does.

    Rows also share a time when times are rounded coarsely, but then their values differ.
    """
    repeated = np.zeros(len(time_s), dtype=bool)
    rows = np.flatnonzero(np.diff(time_s) == 0)
    if not 0 < len(rows) < len(time_s) - 1 or not np.nan_to_num(values[rows]).any():
        return repeated, ()
    if not np.array_equal(values[rows], values[rows + 1], equal_nan=True):
        return repeated, ()
    if len(rows) > 10 and np.mean(np.all(values[1:] == values[:-1], axis=1)) > 0.9:
        return repeated, ()  # Nearly nothing changes, so equal rows prove nothing.
    repeated[rows + 1] = True
    message = (
        f"In {source}, {len(rows)} of the rows repeat the row before, first at "
        f"{time_s[rows[0]]:.3f} s. The copies are left out."
    )
    return repeated, (Notice(code="rows-repeated", message=message),)


def subframe_times(frames: Array, subframes: Array, rate_hz: float) -> Array:
    """Return the times of Vicon's Frame and Sub Frame columns. Frames count from 1."""
    parts = np.nan_to_num(subframes)
    return np.asarray(((frames - 1) * (parts.max() + 1) + parts) / rate_hz)


def _is_even(index: Array, time_s: Array) -> bool:
    step_s = (time_s[-1] - time_s[0]) / index[-1]
    deviation_s = np.abs(time_s - time_s[0] - index * step_s).max()
    return bool(deviation_s <= max(1.01 * _ROUNDING_S, 0.3 * step_s))


def _interpolate(time_s: Array, values: Array, step_s: float) -> tuple[Array, Array]:
    """Resample rows whose times really are irregular, leaving long pauses as gaps."""
    even_s = time_s[0] + step_s * np.arange(int((time_s[-1] - time_s[0]) / step_s) + 1)
    rows = np.column_stack([np.interp(even_s, time_s, column) for column in values.T])
    after = np.clip(np.searchsorted(time_s, even_s), 1, len(time_s) - 1)
    rows[time_s[after] - time_s[after - 1] > 3 * step_s] = np.nan
    return even_s, rows
