"""Dates and times of day among a table's cells, as seconds."""

import math
import re
from datetime import UTC, datetime

import numpy as np

from imuatlas.types import Array

DAY_S = 86_400

# A date that does not start with its year counts as one day, whichever of its numbers is the month.
_STAMP = re.compile(
    r"(?:(?:(?P<date>\d{4}[-/]\d\d[-/]\d\d)|"
    r"(?P<other_date>\d\d?[-/. ]\w{1,3}[-/. ]\d{2,4}))[T _])?"
    r"(?:(?P<hour>\d\d?)[:.])?(?P<minute>\d\d?)[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?"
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


def _day_s(date: str | None) -> float:
    if not date:
        return 0.0
    try:
        return datetime.fromisoformat(date.replace("/", "-")).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan
