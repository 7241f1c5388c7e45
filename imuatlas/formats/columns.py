"""Tables with a name over each column: MOT, STO, Cortex forces, CSV and Excel."""

import re
from collections import defaultdict

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.capture import Angles, Capture, Plate, loaded_positive, make_markers
from imuatlas.formats.clock import even_clock
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.rows import parse_number
from imuatlas.formats.table import Table, first_data_row
from imuatlas.types import Array

_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
_TIME = re.compile(r"(time|times|timestamp|t|header|zeit|temps|seconds)([ _]?(s|sec|ms))?")
_FRAME = re.compile(r"#?\s*(frame|sample)s?[ _]?(#|no\.?|number)?")
_AXIS = re.compile(r"(?P<stem>.*?)[\s_.:-]*(?P<axis>[xyz])(?P<number>[\s_]?\d*)", re.IGNORECASE)
_AXES = r"[xyz]\d*|[fmc][xyz]"
_FORCE = re.compile(r"(force|grf|(^|[\s_.:\d-])f$)", re.IGNORECASE)
_NOT_FORCE = re.compile(r"(torque|moment|cop|(force|[\s_.\d-])[pm]$)", re.IGNORECASE)
_INERTIAL = re.compile(r"(^|[\s_.])(free_?)?(acc|gyr|mag)", re.IGNORECASE)
_COORDINATE = re.compile(r"pelvis|hip|knee|ankle", re.IGNORECASE)
_MIN_MARKERS = 3


def read_columns(table: Table, *, rate_hz: float | None = None) -> Capture:
    """Return the forces, markers or joint angles that the column names announce."""
    notices = table.check_length(table.setting("nRows") or table.setting("NumberOfSamples"))
    names, units, time_s, values = _evenly_sampled(table, rate_hz)
    vectors = _vectors(names)
    forces = {stem: axes for stem, axes in vectors.items() if is_force(stem)}
    plates = _plates(time_s, values, forces)
    points = {
        stem: [axes[axis] for axis in "xyz"]
        for stem, axes in vectors.items()
        if len(axes) == 3
        and stem not in forces
        and not _NOT_FORCE.search(stem)
        and not _INERTIAL.search(stem)
    }
    in_degrees = table.setting("inDegrees")
    coordinates = [i for i, name in enumerate(names) if _COORDINATE.search(name)]
    markers = angles = None
    if len(points) >= _MIN_MARKERS and not table.setting("NumberOfForcePlates"):
        columns = np.array(list(points.values()))
        markers = make_markers(list(points), time_s, values[:, columns], units[columns[0, 0]])
    elif not all(names[i].endswith(("_moment", "_force")) for i in coordinates):
        degrees = None if in_degrees is None else in_degrees.lower() in ("yes", "true")
        angles = Angles(tuple(names), time_s, values, degrees)
    elif not plates:
        raise InputError(
            table.source,
            f"Its columns ({', '.join(names[:4])}, …) are not markers, forces or joint angles.",
            "Name them like RHEE_x, ground_force_1_vy or knee_angle_r.",
        )
    return Capture(table.source, markers=markers, plates=plates, angles=angles, notices=notices)


def vector_columns(table: Table) -> tuple[Array, dict[str, dict[str, int]]]:
    """Return the rows as ``read_columns`` lays them out, and the x, y and z columns by stem."""
    names, _, _, values = _evenly_sampled(table, None)
    return values, _vectors(names)


def _evenly_sampled(
    table: Table, rate_hz: float | None
) -> tuple[list[str], list[str], Array, Array]:
    """Return the columns' names and units, evenly spaced times, and the values at them."""
    names, units = _column_names(table)
    values = table.columns(len(names), leading=1)
    rate_hz = parse_number(table.setting("SampleRate") or "0") or rate_hz
    time_s = _times(table.source, values, names, units, rate_hz)
    return names, units, *even_clock(table.source, time_s, values, stated_rate_hz=rate_hz)


def _column_names(table: Table) -> tuple[list[str], list[str]]:
    """Return a name and a unit per column, joining a row of X, Y, Z to the names above it."""
    width = int(np.flatnonzero(np.isfinite(table.values).any(axis=0)).max(initial=0)) + 1
    rows = [row[0].split() if len(row) == 1 else row for row in table.headings[-3:]]
    units = [""] * max(map(len, rows), default=0)
    if len(rows) > 1 and _is_unit_row(rows[-1], rows[-2]):
        units = [cell.strip("()[]") for cell in rows.pop()] + units
    if not rows:
        cause = "The numbers have no column names above them."
        raise InputError(table.source, cause, "Add a row of names, starting with time.")
    names = rows[-1]
    if len(rows) > 1 and _mostly(names, _AXES):
        stem, joined = "", []
        for above, below in zip(rows[-2] + [""] * len(names), names, strict=False):
            stem = above or stem
            is_axis = re.fullmatch(r"([fmc]?[xyz])\d*", below, re.IGNORECASE)
            joined.append(f"{stem}_{is_axis[1]}" if is_axis and stem else below or above)
        if any(rows[-2][1:]):
            names = joined
    names = names[: max((i + 1 for i, name in enumerate(names) if name), default=0)]
    # Between spaces, more names than columns means that some name has a space in it.
    if len(names) < width or (table.cell_counts is not None and len(names) > table.values.shape[1]):
        raise InputError(
            table.source,
            f"The table has {sum(map(bool, names))} column names over {width} columns of numbers.",
            "Give every column one name, and separate names as the numbers are separated.",
        )
    unit_matches = [_UNIT.search(name) for name in names]
    units = [match[1] if match else unit for match, unit in zip(unit_matches, units, strict=False)]
    return [_UNIT.sub("", name) for name in names], units


def _is_unit_row(row: list[str], above: list[str]) -> bool:
    def names_the_clock(cells: list[str]) -> bool:
        plain = (_UNIT.sub("", cell).lower() for cell in cells)
        return any(_TIME.fullmatch(cell) or _FRAME.fullmatch(cell) for cell in plain)

    if _mostly(row, r"[(\[]?(mm|cm|m|s|n|nmm|nm|n\.m+|deg|rad|°)[)\]]?"):
        return True
    return names_the_clock(above) and not names_the_clock(row) and not _mostly(row, _AXES)


def _mostly(cells: list[str], pattern: str) -> bool:
    """Return whether more than half of the filled cells match a pattern."""
    matching = sum(bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in cells)
    return 2 * matching > sum(map(bool, cells))


def _times(
    source: str, values: Array, names: list[str], units: list[str], rate_hz: float | None
) -> Array:
    lower = [name.lower() for name in names]
    for column, name in enumerate(lower):
        if _TIME.fullmatch(name):
            in_ms = name.endswith("ms") or units[column].lower() == "ms"
            return np.asarray(values[:, column] / (1000 if in_ms else 1))
    if not rate_hz or not rate_hz > 0:
        raise InputError(
            source,
            "The table has no time column and states no rate.",
            "Add a column named time, in seconds, or give its rate (marker_rate_hz).",
        )
    for column, name in enumerate(lower):
        frames = values[:, column]
        if name == "frame" and lower[column + 1 : column + 2] == ["sub frame"]:
            parts = np.nan_to_num(values[:, column + 1])
            return np.asarray(((frames - 1) * (parts.max() + 1) + parts) / rate_hz)
        if _FRAME.fullmatch(name) and (np.diff(frames) > 0).all():
            return np.asarray((frames - min(frames[0], 1)) / rate_hz)
    return np.arange(len(values)) / rate_hz


def _vectors(names: list[str]) -> dict[str, dict[str, int]]:
    """Group columns that differ only in x, y and z; a repeated name starts another group."""
    vectors: dict[str, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        if match := _AXIS.fullmatch(name):
            axis = match["axis"].lower()
            stem = match["stem"]
            if match["number"]:
                stem = f"{match['number'].strip(' _')} {stem}"
            while axis in vectors[stem]:
                stem = f"another {stem}"
            vectors[stem][axis] = column
    return vectors


def is_force(stem: str) -> bool:
    """Return whether a column's name, without its axis, is that of a force."""
    return bool(_FORCE.search(stem)) and not _NOT_FORCE.search(stem)


def _plates(time_s: Array, values: Array, forces: dict[str, dict[str, int]]) -> tuple[Plate, ...]:
    if not forces:
        return ()
    # The file's axes need not be the markers', so the vertical is where the weight is.
    load = dict.fromkeys("xyz", 0.0)
    for axes in forces.values():
        for axis, column in axes.items():
            load[axis] += float(np.nansum(np.abs(values[:, column])))
    vertical = max(load, key=load.__getitem__)
    return tuple(
        Plate(f"plate {number}", time_s, loaded_positive(values[:, axes[vertical]]))
        for number, axes in enumerate(forces.values(), start=1)
        if vertical in axes
    )


def _recognises(file: InputFile) -> bool:
    return first_data_row(file.first_rows) is not None


def _read(file: InputFile) -> Capture:
    return read_columns(file.table, rate_hz=file.rate_hz)


FORMAT = FileFormat(
    "table of markers, forces or joint angles",
    (".mot", ".sto", ".forces", ".csv", ".tsv", ".xlsx"),
    _recognises,
    _read,
)
