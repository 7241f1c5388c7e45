"""When each row of an IMU export was sampled."""

import re
from typing import NamedTuple

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.sensor_clock import is_bunched, mean_step, sampling_times, stray_stamps
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.stamps import DAY_S
from imuatlas.types import Array, Indices

RATE_REMEDY = "Give its rate (rate_hz), or name its time column."

_TIME = re.compile(
    r"((elapsed|unix|sensor|sample|date)[\s_]?)?(time(s|[\s_]?stamp|fine)?|t|header|zeit|temps|"
    r"seconds|millis|micros)([\s_]?(s|sec|ms|us|µs|ns))?"
)
# A longer name counts only if the column's values advance as a clock's do.
_MENTIONS_TIME = re.compile(
    r"time|stamp|clock|tick|date|epoch?\b|elapsed|(?<![a-z])(ts?|zeit)(?![a-z])"
)
_UNIT_IN_NAME = re.compile(r"(?:time|stamp|[\s_]|^t|^)(ms|us|µs|ns|s|sec|(?:milli|micro|nano)\w*)$")
_COUNTER = re.compile(r"#?\s*((packet|sample)[\s_]?)?(count(er)?|packet|sample|frame|index|seq)s?")
_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_SPELLINGS = {
    "s": r"s(ec(ond)?s?)?",
    "ms": r"ms(ecs?)?|milli\w*",
    "µs": r"[uµμ]s(ecs?)?|micro\w*",
    "ns": r"ns(ecs?)?|nano\w*",
}
_RATES_HZ, _POSSIBLE_RATES_HZ = (9.5, 9500), (0.5, 50_000)
_MT_TICK_S = 1e-4
_RATE_TOLERANCE = 0.02
_FARTHEST_BACK_S = 0.25


class RowTimes(NamedTuple):
    """The times of a sheet's rows for one of its channels."""

    time_s: Array
    origin_s: float
    """What was taken off the device's clock to get them."""
    stated_hz: float | None
    notices: list[Notice]


def row_times(sheet: Sheet, channel: int, column: int | None, rate_hz: float | None) -> RowTimes:
    """Return when the column ``channel`` was sampled. ``column`` and ``rate_hz`` are the user's.

    A column of seconds stands as it is, as it may be on the motion capture's clock. Counters and
    device clocks start at 0.
    """
    own_hz = sheet.column_rates_hz.get(channel)
    rate_hz = rate_hz or own_hz or sheet.rate_hz
    column = _time_column(sheet, channel) if column is None else column
    if column is not None and own_hz and _samples(sheet, column) > 1.5 * _samples(sheet, channel):
        column = None  # It is the clock of a faster channel.
    counts = _counts(sheet, channel)
    if column is not None:
        return _from_column(sheet, column, channel, counts, rate_hz)
    if not rate_hz:
        raise InputError(sheet.source, "It has no time column and states no rate.", RATE_REMEDY)
    if counts is None:
        counts = sheet.part_of(channel).first_row + np.arange(len(sheet.values), dtype=float)
    first = float(np.nanmin(counts))
    return RowTimes((counts - first) / rate_hz, first / rate_hz, rate_hz, [])


def counting_columns(sheet: Sheet) -> list[int]:
    """Return the columns of times, and then those of counters."""
    return [*_time_columns(sheet), *_filled_columns(sheet, _COUNTER)]


def _counts(sheet: Sheet, channel: int) -> Array | None:
    """Return a counter of the channel's samples, which shows those that were dropped."""
    for column in _filled_columns(sheet, _COUNTER):
        counts = sheet.values[:, column]
        steps = np.diff(counts[np.isfinite(counts)])
        if sheet.part_of(column) == sheet.part_of(channel) and np.median(steps) == 1:
            return counts
    return None


def has_clock(sheet: Sheet) -> bool:
    """Return whether a sheet has a time column or states a rate."""
    return bool(sheet.rate_hz or any(sheet.column_rates_hz.values()) or _time_columns(sheet))


def _time_column(sheet: Sheet, channel: int) -> int | None:
    """Return a channel's own time column if the clocks stand among the channels, or the best."""
    own = [i for i in range(len(sheet.names)) if sheet.part_of(i) == sheet.part_of(channel)]
    clocks = [clock for clock in _time_columns(sheet) if clock in own]
    channels = [index for index in own if sheet.channels[index]] or [channel]
    if len(clocks) > 1 and any(channels[0] < clock < channels[-1] for clock in clocks):
        if min(clocks) > channels[0]:  # Each clock follows its channels.
            return min((clock for clock in clocks if clock > channel), default=max(clocks))
        return max((clock for clock in clocks if clock < channel), default=min(clocks))
    return next(iter(clocks), None)


def _time_columns(sheet: Sheet) -> list[int]:
    """Return the columns that hold times: the plainly named first, then those with a unit."""
    plain = _filled_columns(sheet, _TIME)
    others = [
        index
        for index, name in enumerate(sheet.names)
        if not sheet.channels[index]
        and not _TIME.fullmatch(name.lower())
        # Delsys EMGworks calls every time column X[s].
        and (_MENTIONS_TIME.search(name.lower()) or re.match(r"(?i)x(\[s\]|$)", name))
        and (name.upper() != "X" or _stated_unit(sheet, index))
        and _advances(sheet.values[:, index])
    ]
    return plain + sorted(others, key=lambda index: not _stated_unit(sheet, index))


def _advances(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and np.mean(steps < 0) < 0.05 * np.mean(steps > 0) > 1e-4)


def _samples(sheet: Sheet, column: int) -> int:
    return int(np.isfinite(sheet.values[:, column]).sum())


def _filled_columns(sheet: Sheet, pattern: re.Pattern[str]) -> list[int]:
    """Return the columns whose names match and that hold values."""
    named = (i for i, name in enumerate(sheet.names) if pattern.fullmatch(name.lower()))
    return [index for index in named if _samples(sheet, index) > 1]


def _from_column(
    sheet: Sheet, column: int, channel: int, counts: Array | None, rate_hz: float | None
) -> RowTimes:
    """Return the times of the rows that hold the channel, and NaN for the others."""
    stamps, name = sheet.values[:, column], sheet.names[column]
    rows = np.flatnonzero(np.isfinite(stamps) & np.isfinite(sheet.values[:, channel]))
    if len(rows) < 2:
        raise InputError(
            sheet.source, "It holds fewer than two samples.", "Export the whole trial."
        )
    if not (np.diff(stamps[rows]) > 0).any():
        raise InputError(sheet.source, f"Its times, in {name}, do not advance.", RATE_REMEDY)
    has_copies = _repeats_rows(sheet, rows[np.flatnonzero(np.diff(stamps[rows]) == 0)])
    ordered = np.unique(stamps[rows]) if has_copies else np.sort(stamps[rows])
    steps, step = np.diff(ordered), mean_step(ordered)
    is_coarse = is_bunched(ordered, step)
    usual = step if is_coarse else float(np.median(steps[steps > 0]))
    unit_s, notices = _unit_s(sheet, column, usual, rate_hz)
    is_stray = stray_stamps(stamps[rows] * unit_s)
    rows, first = rows[~is_stray], float(np.nanmin(np.delete(stamps, rows[is_stray])))
    origin = 0.0 if unit_s == 1 and abs(first) < DAY_S else first
    own_s = (stamps[rows] - origin) * unit_s
    back_s = np.maximum.accumulate(own_s) - own_s
    if is_stray.any():
        message = f"In {sheet.source}, {is_stray.sum()} of the rows have a time far from the rest."
        notices.append(Notice(code="rows-stray", message=f"{message} They are left out."))
    if 0 < back_s.max() <= _FARTHEST_BACK_S:
        message = (
            f"In {sheet.source}, time goes back by up to {1000 * back_s.max():.3g} ms, first at "
            f"{own_s[np.argmax(back_s > 0)]:.2f} s. The rows keep their order."
        )
        notices.append(Notice(code="imu-times-back", message=message))
        own_s = np.sort(own_s)
    if is_coarse and back_s.max() <= _FARTHEST_BACK_S:
        is_counted = counts is not None and (np.diff(counts[rows]) > 0).all()
        numbers = counts[rows] if counts is not None and is_counted else _numbers(rows)
        own_s = sampling_times(own_s, numbers - numbers[0], step * unit_s)
        usual = step = float(np.median(np.diff(own_s))) / unit_s
        message = (
            f"In {sheet.source} the samples are stamped in bunches. Their own clock runs at "
            f"{1 / (step * unit_s):.4g} Hz."
        )
        notices.append(Notice(code="imu-times-coarse", message=message))
    if rate_hz and all(abs(rate_hz * s * unit_s - 1) > _RATE_TOLERANCE for s in (step, usual)):
        message = (
            f"The times in {sheet.source} give {1 / (usual * unit_s):.4g} Hz, not {rate_hz:g}. "
            "They are used."
        )
        notices.append(Notice(code="imu-rate", message=message))
    time_s = np.full(len(stamps), np.nan)
    time_s[rows] = own_s
    return RowTimes(time_s, origin * unit_s, rate_hz, notices)


def _numbers(rows: Indices) -> Array:
    """Return how many samples went before each row. A blank or stray row stands for a lost one."""
    is_dense = len(rows) > 0.9 * (rows[-1] - rows[0])
    return np.asarray(rows if is_dense else np.arange(len(rows)), float)


def _repeats_rows(sheet: Sheet, rows: Indices) -> bool:
    """Whether some rows, which share their time with the next, are copies of that."""
    return bool(len(rows)) and np.array_equal(sheet.values[rows], sheet.values[rows + 1], True)


def _stated_unit(sheet: Sheet, column: int) -> str | None:
    in_name = _UNIT_IN_NAME.search(sheet.names[column].lower().replace("times", "time"))
    stated = sheet.units[column].lower() or (in_name[1] if in_name else "")
    return next((unit for unit, words in _SPELLINGS.items() if re.fullmatch(words, stated)), None)


def _unit_s(
    sheet: Sheet, column: int, step: float, stated_hz: float | None
) -> tuple[float, list[Notice]]:
    """Return the length of a time column's unit, given its usual ``step`` between samples."""
    stated = _stated_unit(sheet, column)
    if stated and _POSSIBLE_RATES_HZ[0] < 1 / (step * _UNITS_S[stated]) < _POSSIBLE_RATES_HZ[1]:
        return _UNITS_S[stated], []
    if sheet.names[column].lower() == "sampletimefine":  # MT counts at 10 kHz, DOT at 1 MHz.
        return (_MT_TICK_S if step <= 1000 else _UNITS_S["µs"]), []
    if step == 1 and stated_hz and not stated:  # It counts the samples.
        return 1 / stated_hz, []
    for unit, unit_s in _UNITS_S.items():
        if _RATES_HZ[0] <= (rate_hz := 1 / (step * unit_s)) < _RATES_HZ[1]:
            overruled = f" and not in {stated}" if stated else ""
            message = (
                f"The times in {sheet.source} are read in {unit}{overruled}, "
                f"which gives {rate_hz:.4g} Hz."
            )
            is_plain = unit == "s" and not stated
            return unit_s, [] if is_plain else [Notice(code="imu-time-unit", message=message)]
    cause = f"Its times advance by {step:g}, which gives no usual rate in s, ms, µs or ns."
    raise InputError(sheet.source, cause, "Put the unit in the column's name, as in time (s).")


def unwrapped(values: Array) -> Array:
    """Undo the overflow of a counter of 8, 16, 24 or 32 bits."""
    rows = np.flatnonzero(np.isfinite(values))
    known = values[rows]
    period = next((2.0**bits for bits in (8, 16, 24, 32) if known.max(initial=0) < 2**bits), None)
    if period is None or (known != np.round(known)).any():
        return values
    continued = values.copy()
    continued[rows[1:]] += period * np.cumsum(np.diff(known) < -0.75 * period)
    return continued
