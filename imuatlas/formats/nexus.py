"""Vicon Nexus's CSV export: several tables in one file, each under its title and rate."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture
from imuatlas.formats.columns import read_columns
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.labels import read_event_table
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.table import read_table

_TITLES = {
    "Gait Cycle Parameters",
    "Events",
    "Devices",
    "Joints",
    "Model Outputs",
    "Segments",
    "Trajectories",
}


def starts_as_nexus(start: list[Row]) -> bool:
    """Return whether a file's first rows are a section's title and its rate."""
    return len(start) > 1 and _is_title(start[0]) and sum(map(bool, start[1].cells)) == 1


def device_section(source: str, rows: Iterable[Row]) -> tuple[float | None, Iterator[Row]]:
    """Return the rate and the rows of the Devices section. Raises ``InputError`` without one."""
    rest = itertools.dropwhile(lambda row: not _is_title(row) or row.cells[0] != "Devices", rows)
    if len(start := list(itertools.islice(rest, 2))) < 2:
        raise InputError(source, "The export has no Devices section.", "Export it with Devices.")
    rate_hz = parse_number(start[1].cells[0])
    section = itertools.takewhile(lambda row: not _is_title(row), rest)
    return (rate_hz if rate_hz and rate_hz > 0 else None), section


def _recognises(file: InputFile) -> bool:
    return starts_as_nexus(file.first_rows)


def _read(file: InputFile) -> Capture:
    source = file.name
    capture, title = Capture(source), ""
    for is_title, group in itertools.groupby(file.rows(), _is_title):
        if is_title:
            title = list(group)[-1].cells[0]
            continue
        try:
            capture = replace(capture, **_section(source, title, group))
        except InputError as error:
            if title == "Trajectories":
                raise
            notice = Notice(code="section-skipped", message=f"{title} not used. {error.cause}")
            capture = replace(capture, notices=(*capture.notices, notice))
    if not (capture.markers or capture.plates or capture.labels):
        cause = "The export holds no trajectories, forces or gait events."
        raise InputError(source, cause, "Export it with Trajectories and Devices, or as C3D.")
    return capture


def _section(source: str, title: str, rows: Iterator[Row]) -> dict[str, Any]:
    """Return the fields of a capture that one table fills."""
    rate_hz = parse_number(next(rows).cells[0])
    if title == "Events":
        events = read_event_table(source, rows)
        return {"labels": events.labels, "labels_without_side": events.labels_without_side}
    if field := {"Trajectories": "markers", "Devices": "plates"}.get(title):
        return {field: getattr(read_columns(read_table(source, rows), rate_hz=rate_hz), field)}
    return {}


def _is_title(row: Row) -> bool:
    return row.text.strip(f' "\n{row.separator}') in _TITLES


FORMAT = FileFormat("Vicon Nexus export", (".csv",), _recognises, _read)
