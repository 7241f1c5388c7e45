"""Qualisys QTM's TSV exports of markers and of one force plate, with or without column names."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.capture import Capture, make_markers
from imuatlas.formats.clock import even_rows
from imuatlas.formats.columns import read_columns
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.labels import read_labels, read_labels_without_side
from imuatlas.formats.limits import MAX_EVENTS
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.table import Table, read_table, split_unit
from imuatlas.types import Array

_KEY = re.compile(
    r"FILE_VERSION|NO_OF_\w+|(ANALOG_)?FREQUENCY|DESCRIPTION|TIME_STAMP|DATA_INCLUDED|EVENT|"
    r"MARKER_NAMES|TRAJECTORY_TYPES|FIRST_SAMPLE|FORCE_PLATE_\w+"
)
_FORCE_COLUMNS = [f"{kind}_{axis}" for kind in ("Force", "Moment", "COP") for axis in "XYZ"]


def _filled(row: Row) -> list[str]:
    return list(itertools.dropwhile(lambda cell: not cell, row.cells))


def _key(row: Row) -> str | None:
    first = _filled(row)[0].upper()
    return first if _KEY.fullmatch(first) else None


def _recognises(file: InputFile) -> bool:
    keys = {_key(row) for row in file.first_rows[:20]}
    return {"FREQUENCY", "DATA_INCLUDED"} <= keys


def _read(file: InputFile) -> Capture:
    source, rows = file.name, itertools.dropwhile(lambda row: not _key(row), file.rows())
    settings: dict[str, list[str]] = {}
    events: list[tuple[str, str, float]] = []
    for row in itertools.islice(rows, MAX_EVENTS):
        if not (key := _key(row)):
            rows = itertools.chain([row], rows)  # type: ignore[assignment]
            break
        cells = settings[key] = [cell for cell in _filled(row)[1:] if cell]
        if key == "EVENT" and len(cells) > 2 and (time_s := parse_number(cells[-1])) is not None:
            events.append(("", " ".join(cells[:-2]), time_s))

    def setting(key: str) -> str:
        return " ".join(settings.get(key, []))

    content, rate_hz = setting("DATA_INCLUDED"), parse_number(setting("FREQUENCY"))
    if content.lower() not in ("3d", "force"):
        cause = f"This Qualisys export holds {content[:40]!r} data, not markers or forces."
        raise InputError(source, cause, "Export the 3D data or the force data, or a C3D file.")
    table = read_table(source, rows)
    notices = table.check_length(setting("NO_OF_FRAMES") or setting("NO_OF_SAMPLES"))
    rate_hz = rate_hz if rate_hz and rate_hz > 0 else file.rate_hz
    if content.lower() == "force":
        capture = _forces(table, rate_hz)
        if "local" in setting("DESCRIPTION").lower():  # In the plate's axes, and not the lab's.
            capture = replace(capture, loads={})
    else:
        capture = _markers(table, settings.get("MARKER_NAMES", []), rate_hz)
    return replace(
        capture,
        labels=read_labels(events),
        labels_without_side=read_labels_without_side(events),
        notices=notices + capture.notices,
    )


def _forces(table: Table, rate_hz: float | None) -> Capture:
    if not table.headings:
        clock = ["Sample", "Time"] if _starts_with_clock(table.values) else []
        table = replace(table, headings=[clock + _FORCE_COLUMNS])
    return read_columns(replace(table, ending="closed"), rate_hz=rate_hz)


def _markers(table: Table, names: list[str], rate_hz: float | None) -> Capture:
    source, headings = table.source, ([cell.lower() for cell in row] for row in table.headings)
    heading = next((row for row in headings if any(cell.endswith("x") for cell in row)), None)
    if not names:
        cause = "This Qualisys export names no markers."
        raise InputError(source, cause, "Label the trajectories in QTM and export again.")
    points, clock = _named_columns(table, names, heading) if heading else _columns(table, names)
    values = table.columns(max(np.max(points), clock or 0) + 1, leading=0 if clock is None else 2)
    if clock is not None:
        time_s = values[:, clock]
    elif rate_hz:
        time_s = np.arange(len(values)) / rate_hz
    else:
        cause = "It has no time column and states no rate."
        raise InputError(source, cause, "Export it with time data, or give marker_rate_hz.")
    time_s, values, notices = even_rows(source, time_s, values, points, stated_rate_hz=rate_hz)
    markers = make_markers(names, time_s, values[:, points], "mm")
    return Capture(source, markers=markers, notices=notices)


def _named_columns(
    table: Table, names: list[str], heading: list[str]
) -> tuple[list[list[int]], int | None]:
    """Return each marker's columns and that of the times, from names such as "LHEE X"."""
    columns = defaultdict(list)
    for index, name in enumerate(heading):
        columns[re.sub(r"[\s_]", "", name)].append(index)
    keys = [[re.sub(r"[\s_]", "", name.lower()) + axis for axis in "xyz"] for name in names]
    clock = next((i for i, name in enumerate(heading) if split_unit(name)[0] == "time"), None)
    try:
        return [[columns[key].pop(0) for key in axes] for axes in keys], clock
    except IndexError:
        cause = "Its row of column names lacks an X, Y or Z for some of the MARKER_NAMES."
        raise InputError(table.source, cause, "Export it again.") from None


def _columns(table: Table, names: list[str]) -> tuple[list[list[int]], int | None]:
    """Return the same by position. The times, and a fourth column per marker, are optional."""
    leading = 2 if _starts_with_clock(table.values) else 0
    width = int(np.flatnonzero(np.isfinite(table.values).any(axis=0)).max(initial=0)) + 1
    has_types = np.isnan(table.values[:, leading + 3 :: 4]).all() and width > leading + 3
    starts = leading + (4 if has_types else 3) * np.arange(len(names))
    # The last markers may be blank throughout, but not a part of one.
    if width > starts[-1] + 3 or width - 3 not in starts:
        cause = f"It names {len(names)} markers over {width - leading} columns of coordinates."
        raise InputError(table.source, cause, "Export it again with Write column header ticked.")
    return (starts[:, None] + np.arange(3)).tolist(), 1 if leading else None


def _starts_with_clock(values: Array) -> bool:
    """Whether the first two columns are frame numbers and times, which advance together."""
    if values.shape[1] < 2 or not np.isfinite(values[:, :2]).all():
        return False
    frames, steps = values[:, 0], np.diff(values[:, :2], axis=0)
    is_counted = (frames == np.round(frames)).all() and (steps >= 0).all()
    return bool(is_counted and len(steps) and np.median(steps[:, 0]) == 1 > np.median(steps[:, 1]))


FORMAT = FileFormat("Qualisys TSV", (".tsv",), _recognises, _read)
