"""Dates and times of day among a table's cells, as seconds."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from imuatlas.formats.rows import Row
from imuatlas.formats.table import MAX_HEADING_ROWS

DAY_S = 86_400

# A date that does not start with its year counts as one day, whichever of its numbers is the month.
_STAMP = re.compile(
    r"(?:(?:(?P<date>\d{4}[-/]\d\d[-/]\d\d)|"
    r"(?P<other_date>\d\d?[-/. ]\w{1,3}[-/. ]\d{2,4}))[T _])?"
    r"(?:(?P<hour>\d\d?)[:.])?(?P<minute>\d\d?)[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AP]M)?(?:Z|[-+]\d\d:?\d\d)?"
)
_SHORT_STAMP = re.compile(r"(\d\d?):(\d\d[.,]\d+)")


def with_seconds(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows with each date or time of day replaced by a number of seconds."""
    last_s: dict[int, float] = {}
    for count, row in enumerate(rows):
        cells = row.cells
        columns = range(len(cells)) if count <= MAX_HEADING_ROWS else last_s
        for index in columns:
            if index < len(cells) and (seconds := _seconds(cells[index])) is not None:
                behind_s = last_s.get(index, seconds) - seconds
                if seconds < 2 * DAY_S and behind_s > 0.9 * DAY_S:  # Midnight has passed.
                    seconds += DAY_S * round(behind_s / DAY_S)
                last_s[index] = seconds
                cells[index] = repr(seconds)
        yield row


def _seconds(cell: str) -> float | None:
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
