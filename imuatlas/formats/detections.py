"""Tables of event times, or of strides, that a user's own algorithm detected."""

import itertools
import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from imuatlas.errors import InputError
from imuatlas.formats.labels import event_named
from imuatlas.formats.limits import check_file
from imuatlas.formats.numbers import EITHER_MARK, decimal_marks, parse_number
from imuatlas.formats.rows import Row, read_rows
from imuatlas.types import Event

_MAX_BYTES = 300_000_000
_TITLE_ROWS, _SAMPLE_ROWS = 20, 1000
_SITE = ("side", "segment", "ring", "position")
_SYNONYMS = {"site": "sensor", "imu": "sensor", "trial": "recording", "file": "recording"}
_SYNONYMS |= {"subject": "participant", "type": "event", "label": "event"}
_SECONDS_PER = dict.fromkeys(("times", "time", "t", "ts", "timesec", "timeseconds", "seconds"), 1.0)
_SECONDS_PER |= dict.fromkeys(("timems", "tms"), 1e-3)
_LAYOUT = "Give it a heading with the columns recording, sensor, event and time_s."


class Detection(NamedTuple):
    """One event that an algorithm detected at one sensor, and the line that lists it."""

    line: int
    recording: str
    participant: str
    condition: str
    sensor: str
    event: Event
    time_s: float
    """NaN means that the algorithm ran and detected no such event."""


class DetectedStride(NamedTuple):
    """One stride that an algorithm measured at one sensor. ``time_s`` is its start, or NaN."""

    line: int
    recording: str
    participant: str
    condition: str
    sensor: str
    time_s: float
    end_s: float
    values: dict[str, float]
    """By the column's name."""


def read_detections(
    path: Path, stride_columns: Collection[str] = ()
) -> Iterator[Detection | DetectedStride]:
    """Read one row per detection, or one column of times per event. Raises ``InputError``.

    A table that has any of ``stride_columns`` holds a row per stride.
    """
    check_file(path, max_bytes=_MAX_BYTES)
    rows = read_rows(path)
    heading, columns = _heading(path.name, rows)
    time_column = next((name for name in columns if name in _SECONDS_PER), None)
    event_columns = {
        event: name
        for name in columns
        if (event := event_named(name.removesuffix("s")) or event_named(name))
    }
    measured = {name: _plain(name) for name in stride_columns if _plain(name) in columns}
    has_spans = {"starts", "ends"} <= columns.keys()
    if has_spans != bool(measured) and stride_columns:
        cause = f"Its strides have no {'values' if has_spans else 'start and end'}."
        remedy = f"Give it the columns start_s, end_s and {' or '.join(stride_columns)}."
        raise InputError(path.name, cause, remedy)
    if not (time_column and "event" in columns) and not event_columns and not measured:
        raise InputError(path.name, "It has no column of events with one of times.", _LAYOUT)
    start = list(itertools.islice(rows, _SAMPLE_ROWS))
    # Where the file leaves it open, 1,400 is 1.4 seconds, and so is 1,400 or 1.400 milliseconds.
    is_ms = _SECONDS_PER.get(time_column or "", 1.0) < 1
    marks = decimal_marks(row.cells for row in start) or ("" if is_ms else EITHER_MARK)
    for row in itertools.chain(start, rows):
        if row.cells == heading.cells:  # Files that were joined end to end.
            continue
        if any(row.cells[len(heading.cells) :]):
            cause = f"Line {row.line} has more cells than the heading."
            raise InputError(path.name, cause, "Write decimals with a point, or quote them.")
        cells = {name: "".join(row.cells[i : i + 1]) for name, i in columns.items()}
        sensor = cells.get("sensor") or "{}_{}_R{}_S{}".format(
            *(re.sub(r"^[RrSs](?=\d)|\.0*$", "", cells.get(name, "")) for name in _SITE)
        )
        identifiers = (cells.get(name, "") for name in ("recording", "participant", "condition"))
        recording, participant, condition = (cell.removeprefix("'") for cell in identifiers)
        if measured:
            start_s, end_s, *values = (
                _number(path.name, row, cells[name], marks, "number")
                for name in ("starts", "ends", *measured.values())
            )
            who = row.line, recording, participant, condition, sensor
            yield DetectedStride(*who, start_s, end_s, dict(zip(measured, values, strict=True)))
            continue
        if time_column and "event" in columns:
            times = [
                (
                    _event(path.name, row, cells["event"]),
                    cells[time_column],
                    _SECONDS_PER[time_column],
                )
            ]
        else:
            times = [(event, cells[name], 1.0) for event, name in event_columns.items()]
        for event, cell, unit_s in times:
            value = _number(path.name, row, cell, marks, "time")
            yield Detection(
                row.line, recording, participant, condition, sensor, event, value * unit_s
            )


def _heading(source: str, rows: Iterator[Row]) -> tuple[Row, dict[str, int]]:
    """Return the heading row, and the index of each column by its normalised name."""
    rows_read = []
    for row in itertools.islice(rows, _TITLE_ROWS):
        rows_read.append(row)
        plain = [_plain(cell) for cell in row.cells]
        names = [
            name if _SYNONYMS.get(name) in plain else _SYNONYMS.get(name, name) for name in plain
        ]
        if "sensor" in names or set(_SITE) <= set(names):
            for name in {"sensor", "event", "recording", *_SECONDS_PER}.intersection(names):
                if names.count(name) > 1:
                    cause = f"It has two columns named {row.cells[names.index(name)]!r}."
                    raise InputError(source, cause, "Keep one of them.")
            return row, {name: names.index(name) for name in names}
    cause = (
        "It has no column that names the sensors." if rows_read[1:] else "It lists no detection."
    )
    raise InputError(source, cause, _LAYOUT)


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z]", "", heading.lower())


def _number(source: str, row: Row, cell: str, marks: str, noun: str) -> float:
    value = parse_number(cell, marks)
    if value is None or math.isinf(value):
        cause = f"In line {row.line}, {cell[:40]!r} is not a {noun}."
        unit = "seconds" if noun == "time" else "the heading's unit"
        raise InputError(source, cause, f"Give {unit}, or leave the cell empty.")
    return value


def _event(source: str, row: Row, cell: str) -> Event:
    if event := event_named(cell):
        return event
    cause = f"In line {row.line}, {cell[:40]!r} is not an event."
    raise InputError(source, cause, "Use IC, MSt, TO or MSw.")
