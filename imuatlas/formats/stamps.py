"""Dates and times of day among a table's cells, as seconds."""

import math
import re
import string
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from imuatlas.types import Array

DAY_S = 86_400

# A date that does not start with its year counts as one day, whichever of its numbers is the month.
_STAMP = re.compile(
    r"(?:(?:(?P<date>\d{4}[-/]\d\d?[-/]\d\d?)|"
    r"(?P<other_date>\d\d?[-/. ]\w{1,3}[-/. ]\d{2,4}))[T _])?"
    r"(?:(?P<hour>\d\d?)[:.])?(?P<minute>\d\d?)[:.](?P<second>\d\d|(?<=:)\d)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
)
_SHORT_STAMP = re.compile(r"(\d\d?):(\d\d[.,]\d+)")


def past_midnight(seconds: Array) -> Array:
    """Return times of day that run on past midnight, where they would start again."""
    known = np.flatnonzero(seconds < 2 * DAY_S)
    days = np.cumsum(np.diff(seconds[known], prepend=0) < -0.9 * DAY_S)
    continued = seconds.copy()
    continued[known] += DAY_S * days
    return continued


def without_clock_change(seconds: Array) -> Array:
    """Return local times that run on where the clocks were put back by an hour."""
    known = np.flatnonzero(np.isfinite(seconds))
    continued = seconds.copy()
    continued[known[1:]] += 3600 * np.cumsum(np.abs(np.diff(seconds[known]) + 3600) < 2)
    return continued


def parse_stamp(cell: str) -> float | None:
    """Return a date or a time of day in seconds, or ``None`` if the cell holds neither."""
    if ":" not in cell and "T" not in cell:
        return None
    if short := _SHORT_STAMP.fullmatch(cell):
        return 60 * int(short[1]) + float(short[2].replace(",", "."))
    if not (stamp := _STAMP.fullmatch(cell)) or stamp["hour"] is None:
        return None
    hour = int(stamp["hour"])
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] == "PM")
    seconds = DAY_S * bool(stamp["other_date"]) + 3600 * hour + 60 * int(stamp["minute"])
    return _day_s(stamp["date"]) + (seconds + float(f"{stamp['second']}.{stamp['fraction'] or 0}"))


def parse_stamps(cells: NDArray[np.str_], like: str) -> Array:
    """Return many stamps of the form ``like`` in seconds, and NaN for those of another form.

    Some apps write 59.079 s as 59.79. That reading is taken where it puts more rows in order.
    """
    stamp = _STAMP.fullmatch(like)
    mark = like[stamp.start("fraction") - 1] if stamp and stamp["fraction"] else "."
    head, _, tail = np.strings.rpartition(cells, mark)
    suffix = np.strings.lstrip(tail, string.digits)
    digits = np.strings.str_len(tail) - np.strings.str_len(suffix)
    whole, codes = np.unique(np.strings.add(head, suffix), return_inverse=True)
    seconds = np.array([parse_stamp(text) for text in whole.tolist()], dtype=float)[codes]
    fraction = np.strings.add(
        "0", np.strings.partition(tail, np.where(suffix == "", " ", suffix))[0]
    )
    is_plain = np.isfinite(seconds) & (digits > 0) & (digits < 16) & np.strings.isdecimal(fraction)
    counts = np.where(is_plain, fraction, "0").astype(np.int64)
    readings = [np.where(is_plain, seconds + counts / 10.0**digits, np.nan)]
    if digits[is_plain].max(initial=0) <= 3:
        readings.append(np.where(is_plain, seconds + counts / 1000, np.nan))
    return min(readings, key=lambda time_s: np.count_nonzero(np.diff(time_s) < 0))


def _day_s(date: str | None) -> float:
    if not date:
        return 0.0
    try:
        year, month, day = map(int, re.split("[-/]", date))
        return datetime(year, month, day, tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan
