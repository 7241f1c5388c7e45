"""TRC marker files, as Cortex, OpenSim and other programs write them."""

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture, make_markers
from imuatlas.formats.clock import even_rows, find_repeated_rows
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.table import Table, first_data_row
from imuatlas.types import Array

_HEADER_WORDS = ("pathfiletype", "datarate")


def _recognises(file: InputFile) -> bool:
    data_row = first_data_row(file.first_rows)
    if data_row is None:
        return False
    # In a worksheet, the table need not start in column A.
    margin = next(index for index, cell in enumerate(file.first_rows[data_row].cells) if cell)
    headings = (row.cells for row in file.first_rows[:data_row])
    first_cells = (cells[0] or "".join(cells[: margin + 1]) for cells in headings)
    return any(cell.lower().startswith(_HEADER_WORDS) for cell in first_cells)


def _read(file: InputFile) -> Capture:
    table = file.table
    settings = _settings(table)
    notices = table.check_length(settings.get("numframes"))
    names = _marker_names(table)
    width = 2 + 3 * len(names)
    surplus = table.values[:, width : width + 1]
    # Cortex appends unlabelled points that come and go. One that is always there lost its name,
    # and then the other names may stand over the wrong columns.
    if surplus.size and np.isfinite(surplus).all() and not _names_are_spaced(table):
        raise InputError(
            table.source,
            f"The header names {len(names)} markers, but the rows hold more coordinates.",
            "Give every marker a name in the row that starts with Frame#.",
        )

    rate_hz = parse_number(settings.get("datarate", ""))
    values = table.columns(width, leading=2)
    repeated, repeats = find_repeated_rows(table.source, values[:, 1], values[:, 2:])
    time_s, clock_notices = _times(table.source, values[~repeated], rate_hz)
    points = np.arange(2, width).reshape(-1, 3).tolist()
    time_s, values, _ = even_rows(
        table.source, time_s, values[~repeated], points, stated_rate_hz=rate_hz
    )
    notices += repeats + clock_notices
    if rate_hz and len(time_s) > 10 and abs(rate_hz * (time_s[1] - time_s[0]) - 1) > 0.02:
        message = (
            f"{table.source} states {rate_hz:g} Hz, but its time column runs at "
            f"{1 / (time_s[1] - time_s[0]):.4g} Hz. The time column is used."
        )
        notices += (Notice(code="rate", message=message, remedy="Check the stride time."),)
    positions = values[:, 2:].reshape(len(time_s), len(names), 3)
    markers = make_markers(names, time_s, positions, settings.get("units", ""))
    return Capture(table.source, markers=markers, notices=notices)


def _settings(table: Table) -> dict[str, str]:
    for keys, values in zip(table.headings, table.headings[1:], strict=False):
        if keys[0].lower().startswith("datarate"):
            if len(keys) == 1:
                keys, values = keys[0].split(), values[0].split()
            return dict(zip(map(str.lower, keys), values, strict=False))
    return {}


def _name_cells(table: Table) -> list[str]:
    row = next((row for row in table.headings if row[0].lower().startswith("frame")), [""])
    return (row[0].split() if len(row) == 1 else row)[2:]


def _names_are_spaced(table: Table) -> bool:
    """Whether each name stands over its X column, so that a blank is a point without a name."""
    cells = _name_cells(table)
    return not any(cells[1::3]) and not any(cells[2::3])


def _marker_names(table: Table) -> list[str]:
    cells = _name_cells(table)
    if not any(cells):
        remedy = "Label the markers in the capture software and export again."
        raise InputError(table.source, "The file names no markers.", remedy)
    if _names_are_spaced(table):
        return cells[: max(i for i, cell in enumerate(cells) if cell) + 1 : 3]
    return [cell for cell in cells if cell]


def _times(source: str, values: Array, rate_hz: float | None) -> tuple[Array, tuple[Notice, ...]]:
    """Return the time column, or times from the frame numbers where it is too coarse or blank."""
    frames, time_s = values[:, 0], values[:, 1]
    if not rate_hz or not 0 < rate_hz < np.inf or len(values) < 2:
        return time_s, ()
    if (np.diff(frames) > 0).all() and not (np.diff(time_s) > 0).all():
        start_s = time_s[0] if np.isfinite(time_s[0]) else (frames[0] - 1) / rate_hz
        return np.asarray(start_s + (frames - frames[0]) / rate_hz), ()
    step = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
    for unit, per_second in (("milliseconds", 1000), ("frames", rate_hz)):
        if rate_hz > 10 and abs(step * rate_hz / per_second - 1) < 0.05:
            message = f"The times in {source} are read as {unit}, which agrees with its rate."
            return time_s / per_second, (Notice(code="time-unit", message=message),)
    return time_s, ()


FORMAT = FileFormat("TRC", (".trc",), _recognises, _read)
