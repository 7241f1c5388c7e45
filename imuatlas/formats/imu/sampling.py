"""Put a sensor's accelerometer and gyroscope on one evenly spaced clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.clock import even_clock, find_repeated_rows
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import RowTimes, row_times
from imuatlas.formats.imu.units import Signal
from imuatlas.formats.limits import MAX_IMU_DURATION_S
from imuatlas.types import Array

_SMALLEST_GAP_CODE = 999


class Stretch(NamedTuple):
    """Readings in the file's units, at even times."""

    time_s: Array
    origin_s: float
    """What the device's own clock read at time 0."""
    readings: dict[Signal, Array]
    """Each is (time, 3)."""
    notices: list[Notice]

    @property
    def rate_hz(self) -> float:
        """The sampling rate."""
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))


def sample_evenly(
    sheet: Sheet,
    columns: dict[Signal, list[int]],
    time_column: int | None,
    rate_hz: float | None,
    longest_pause_s: float = np.inf,
) -> Iterator[Stretch]:
    """Yield the readings between any longer pauses. A second or less between two is left out.

    Instruments that fill the same rows keep their samples. If each has its own times, the slower
    one is interpolated to the times of the faster.
    """
    for column in (column for axes in columns.values() for column in axes):
        if not np.isfinite(sheet.values[:, column]).any():
            cause = f"Its column {sheet.names[column][:60]!r} is empty."
            raise InputError(sheet.source, cause, "Export it again with all three axes.")
    readings = {signal: sheet.values[:, axes] for signal, axes in columns.items()}
    clocks = [row_times(sheet, axes[0], time_column, rate_hz) for axes in columns.values()]
    known_s = clocks[0].time_s[np.isfinite(clocks[0].time_s)]
    pauses = np.flatnonzero(np.diff(known_s) > longest_pause_s)
    if not len(pauses) or (np.diff(known_s) < 0).any():
        yield _stretch(sheet, readings, clocks)
        return
    for start_s, end_s in zip(known_s[[0, *(pauses + 1)]], known_s[[*pauses, -1]], strict=True):
        own_s = [clock.time_s + (clock.origin_s - clocks[0].origin_s) for clock in clocks]
        inside = [(start_s <= time_s) & (time_s <= end_s) for time_s in own_s]
        if end_s - start_s > 1 and min(map(np.count_nonzero, inside)) > 2:
            rows = np.any(inside, axis=0)
            cut = [
                clock._replace(time_s=np.where(own, clock.time_s, np.nan)[rows])
                for clock, own in zip(clocks, inside, strict=True)
            ]
            yield _stretch(sheet, {s: values[rows] for s, values in readings.items()}, cut)


def _stretch(sheet: Sheet, readings: dict[Signal, Array], clocks: list[RowTimes]) -> Stretch:
    filled = np.array([np.isfinite(values).all(axis=1) for values in readings.values()])
    together = filled.all(axis=0)
    first, last = clocks[0], clocks[-1]
    if (
        2 * together.sum() >= filled.sum(axis=1).min()
        and first.origin_s == last.origin_s
        and np.array_equal(first.time_s[together], last.time_s[together], equal_nan=True)
    ):
        time_s, values, notices = _on_even_clock(sheet, first, np.hstack(list(readings.values())))
        parts = np.hsplit(values, len(readings))
        return Stretch(time_s, first.origin_s, dict(zip(readings, parts, strict=True)), notices)

    series, notices = {}, []
    for (signal, values), clock in zip(readings.items(), clocks, strict=True):
        time_s, values, own_notices = _on_even_clock(sheet, clock, values)
        series[signal] = time_s + (clock.origin_s - first.origin_s), values
        notices += own_notices
    time_s = min((times for times, _ in series.values()), key=lambda times: times[1] - times[0])
    for times, _ in series.values():
        time_s = time_s[(times[0] <= time_s) & (time_s <= times[-1])]
    if len(time_s) < 2:
        cause = "The times of its accelerometer and of its gyroscope do not overlap."
        raise InputError(sheet.source, cause, "Export both from one recording, on one clock.")
    values = np.column_stack(
        [np.interp(time_s, times, axis) for times, values in series.values() for axis in values.T]
    )
    values[np.isnan(values).any(axis=1)] = np.nan
    if not np.isfinite(values).any():
        cause = "Its accelerometer and its gyroscope have no readings at the same time."
        raise InputError(sheet.source, cause, "Export both from one recording, on one clock.")
    parts = np.hsplit(values, len(series))
    notices = list(dict.fromkeys(notices))
    return Stretch(time_s, first.origin_s, dict(zip(series, parts, strict=True)), notices)


def _on_even_clock(
    sheet: Sheet, clock: RowTimes, values: Array
) -> tuple[Array, Array, list[Notice]]:
    # A slow sensor beside faster channels fills only every so many rows. A lost packet may be
    # written as zeros or as a code such as 9999, in every column alike.
    present = np.isfinite(values).all(axis=1) & np.isfinite(clock.time_s)
    is_uniform = (values == values[:, :1]).all(axis=1)
    present &= ~(is_uniform & (np.abs(values[:, 0]) >= _SMALLEST_GAP_CODE))
    if values.shape[1] > 3 or _zeros_stand_out(values[present]):
        present &= values.any(axis=1)
    if present.sum() < 2:
        cause = "It holds fewer than two samples."
        raise InputError(sheet.source, cause, "Export the whole trial.")
    time_s, values = clock.time_s[present], values[present]
    repeated, notices = find_repeated_rows(sheet.source, time_s, values)
    time_s, values = time_s[~repeated], values[~repeated]
    time_s, values = even_clock(
        sheet.source, time_s, values, stated_rate_hz=clock.stated_hz, max_s=MAX_IMU_DURATION_S
    )
    if len(time_s) < 2 or not np.isfinite(values).any():
        cause = "Its samples are too few and too unevenly timed to use."
        raise InputError(sheet.source, cause, "Export the whole trial.")
    return time_s, values, [*clock.notices, *notices]


def _zeros_stand_out(values: Array) -> bool:
    """Whether no other reading comes near zero, as those of a gyroscope at rest would."""
    norm = np.linalg.norm(values, axis=1)
    return bool(norm.any() and np.percentile(norm[norm > 0], 1) > 0.1 * np.median(norm[norm > 0]))
