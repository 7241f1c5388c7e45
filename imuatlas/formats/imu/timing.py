"""When each row of an IMU export was sampled."""

import re

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.types import Array

RATE_REMEDY = "Give its rate (rate_hz), or name its time column."

_TIME = re.compile(
    r"((elapsed|unix|sensor|sample|date)[\s_]?)?(time(s|[\s_]?stamp|fine)?|t|header|zeit|temps|"
    r"seconds|millis|micros)([\s_]?(?P<unit>s|sec|ms|us|µs|ns))?"
)
_COUNTER = re.compile(r"#?\s*((packet|sample)[\s_]?)?(count(er)?|packet|sample|frame|index|seq)s?")
_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_SPELLINGS = {"sec": "s", "us": "µs", "μs": "µs"}
_RATES_HZ = (9.5, 9500)
_MT_TICK_S = 1e-4
_DAY_S = 86_400
_RATE_TOLERANCE = 0.02


def row_times(
    sheet: Sheet, column: int | None, rate_hz: float | None
) -> tuple[Array, float, list[Notice]]:
    """Return the rows' times, what was taken off the device's clock to get them, and notices.

    A column of seconds stands as it is, as it may be on the motion capture's clock. Counters and
    device clocks start at 0.
    """
    rate_hz = rate_hz or sheet.rate_hz
    column = _find_filled_column(sheet, _TIME) if column is None else column
    if column is not None:
        return _from_column(sheet, column, rate_hz)
    if not rate_hz:
        raise InputError(sheet.source, "It has no time column and states no rate.", RATE_REMEDY)
    if (counter := _find_filled_column(sheet, _COUNTER)) is not None:  # Shows dropped packets.
        counts = _unwrapped(sheet.values[:, counter])
        steps = np.diff(counts[np.isfinite(counts)])
        if np.median(steps) == 1:
            first = float(np.nanmin(counts))
            return (counts - first) / rate_hz, first / rate_hz, []
    return np.arange(len(sheet.values)) / rate_hz, 0.0, []


def has_clock(sheet: Sheet) -> bool:
    """Return whether a sheet has a time column or states a rate."""
    return bool(sheet.rate_hz) or _find_filled_column(sheet, _TIME) is not None


def _find_filled_column(sheet: Sheet, pattern: re.Pattern[str]) -> int | None:
    """Return the first column whose name matches and that holds values."""
    named = (i for i, name in enumerate(sheet.names) if pattern.fullmatch(name.lower()))
    return next((i for i in named if np.isfinite(sheet.values[:, i]).sum() > 1), None)


def _from_column(
    sheet: Sheet, column: int, rate_hz: float | None
) -> tuple[Array, float, list[Notice]]:
    stamps, name = _unwrapped(sheet.values[:, column]), sheet.names[column]
    known = stamps[np.isfinite(stamps)]
    steps = np.diff(known)
    if not (steps > 0).any():
        raise InputError(sheet.source, f"Its times, in {name}, do not advance.", RATE_REMEDY)
    is_coarse = np.mean(steps == 0) > 0.2
    step = float(np.ptp(known) / len(steps) if is_coarse else np.median(steps[steps > 0]))
    unit_s, notices = _unit_s(sheet, column, step)
    if is_coarse and steps.min() >= 0:  # Samples arrived in bundles, or the times were rounded.
        rows = np.flatnonzero(np.isfinite(stamps))
        slope, start = np.polyfit(rows, known - known[0], 1)
        stamps = known[0] + start + slope * np.arange(len(stamps), dtype=float)
        message = f"In {sheet.source} several rows share a time; they are taken as evenly spaced."
        notices.append(Notice(code="imu-times-coarse", message=message))
    if rate_hz and abs(rate_hz * step * unit_s - 1) > _RATE_TOLERANCE:
        message = (
            f"The times in {sheet.source} give {1 / (step * unit_s):.4g} Hz, not {rate_hz:g}. "
            "They are used."
        )
        notices.append(Notice(code="imu-rate", message=message))
    first = float(np.nanmin(stamps))
    origin = 0.0 if unit_s == 1 and abs(first) < _DAY_S else first
    return (stamps - origin) * unit_s, origin * unit_s, notices


def _unit_s(sheet: Sheet, column: int, step: float) -> tuple[float, list[Notice]]:
    named = _TIME.fullmatch(sheet.names[column].lower())
    stated = sheet.units[column].lower() or (named and named["unit"]) or ""
    if (stated := _SPELLINGS.get(stated, stated)) in _UNITS_S:
        return _UNITS_S[stated], []
    if sheet.names[column].lower() == "sampletimefine":  # MT counts at 10 kHz, DOT at 1 MHz.
        return (_MT_TICK_S if step <= 1000 else _UNITS_S["µs"]), []
    for unit, unit_s in _UNITS_S.items():
        if _RATES_HZ[0] <= (rate_hz := 1 / (step * unit_s)) < _RATES_HZ[1]:
            message = (
                f"The times in {sheet.source} are read in {unit}, which gives {rate_hz:.4g} Hz."
            )
            return unit_s, [] if unit == "s" else [Notice(code="imu-time-unit", message=message)]
    cause = f"Its times advance by {step:g}, which gives no usual rate in s, ms, µs or ns."
    raise InputError(sheet.source, cause, "Put the unit in the column's name, as in time (s).")


def _unwrapped(values: Array) -> Array:
    """Undo the overflow of a counter of 8, 16, 24 or 32 bits."""
    rows = np.flatnonzero(np.isfinite(values))
    known = values[rows]
    period = next((2.0**bits for bits in (8, 16, 24, 32) if known.max(initial=0) < 2**bits), None)
    if period is None or (known != np.round(known)).any():
        return values
    unwrapped = values.copy()
    unwrapped[rows[1:]] += period * np.cumsum(np.diff(known) < -0.75 * period)
    return unwrapped
