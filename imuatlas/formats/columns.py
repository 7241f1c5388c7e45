"""Tables with a name over each column: MOT, STO, Cortex forces, CSV and Excel."""

import re
from collections import Counter, defaultdict

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Angles, Capture, make_markers
from imuatlas.formats.clock import even_rows, subframe_times
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.loads_in_tables import Axes, plates_and_loads
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.table import Table, first_data_row, split_unit
from imuatlas.types import Array

_TIME = re.compile(r"(time|times|timestamp|t|header|zeit|temps|seconds)([ _]?(s|sec|ms))?")
_FRAME = re.compile(r"#?\s*(frame|sample)s?[ _]?(#|no\.?|number)?")
_AXIS = re.compile(r"(?P<stem>.*?)[\s_.:-]*(?P<axis>[xyz])(?P<number>[\s_]?\d*)", re.IGNORECASE)
_AXES = r"[xyz]\d*|[fmc][xyz]"
_FORCE = re.compile(r"(force|grf|(^|[\s_.:\d-])f$)", re.IGNORECASE)
_NOT_FORCE = re.compile(r"(torque|moment|cop|(force|[\s_.\d-])[pm]$)", re.IGNORECASE)
_INERTIAL = re.compile(r"(^|[\s_.])(free_?)?(acc|gyr|mag)", re.IGNORECASE)
_COORDINATE = re.compile(r"pelvis|hip|knee|ankle", re.IGNORECASE)
_TORQUE = re.compile(r"torque|moment|(^|[\s_.:\d-])m$", re.IGNORECASE)
_FORCE_UNITS_N = {"kn": 1000.0, "lb": 4.448222, "lbf": 4.448222, "lbs": 4.448222, "kgf": 9.80665}
_MIN_MARKERS = 3
# A model's own translations, such as pelvis_tx and those of its knees, look like a few markers.
_MIN_MARKERS_BESIDE_ANGLES = 8
_MAX_NAME = 200
_STEPS_MS = (1.9, 51)


def read_columns(table: Table, *, rate_hz: float | None = None) -> Capture:
    """Return the forces, markers and joint angles that the column names announce."""
    source = table.source
    notices = table.check_length(table.setting("nRows") or table.setting("NumberOfSamples"))
    names, units = _column_names(table)
    vectors = _vectors(names)
    in_vectors = {column for axes in vectors.values() if len(axes) == 3 for column in axes.values()}
    coordinates = [i for i, name in enumerate(names) if _COORDINATE.search(name)]
    if all(names[i].endswith(("_moment", "_force")) for i in coordinates):
        coordinates = []
    has_joints = sum(column not in in_vectors for column in coordinates) >= _MIN_MARKERS
    points = {} if table.setting("NumberOfForcePlates") else _points(vectors, has_joints)

    values = table.columns(len(names), leading=1)
    rate_hz = parse_number(table.setting("SampleRate") or "0") or rate_hz
    time_s, clock_notices = _times(source, values, names, units, rate_hz)
    time_s, values, repeats = even_rows(
        source, time_s, values, list(points.values()), stated_rate_hz=rate_hz
    )
    forces = [axes for stem, axes in vectors.items() if is_force(stem)]
    for column in (column for axes in forces for column in axes.values()):
        values[:, column] *= _FORCE_UNITS_N.get(units[column].lower(), 1.0)
    plates, loads = plates_and_loads(time_s, values, forces, *_centres_and_torques(vectors))

    markers = angles = None
    if points:
        columns = np.array(list(points.values()))
        # SIMM and OpenSim write markers in metres, in columns such as R.ASIS_tx.
        unit = units[columns[0, 0]] or ("m" if names[columns[0, 0]].endswith("_tx") else "")
        markers = make_markers(list(points), time_s, values[:, columns], unit)
    # Some force files carry a model's coordinates as columns of zeros.
    is_filler = (plates or points) and not np.nan_to_num(values[:, coordinates]).any()
    if coordinates and (has_joints or not points) and not is_filler:
        in_degrees = table.setting("inDegrees")
        degrees = None if in_degrees is None else in_degrees.lower() in ("yes", "true")
        angles = Angles(tuple(names), time_s, values, degrees)
    if not (markers or angles or plates):
        first_names = ", ".join(names[:4])[:_MAX_NAME]
        raise InputError(
            source,
            f"Its columns ({first_names}, …) are not markers, forces or joint angles.",
            "Name them like RHEE_x, ground_force_1_vy or knee_angle_r.",
        )
    notices += clock_notices + repeats
    return Capture(source, markers, plates, angles, notices=notices, loads=loads)


def _points(vectors: dict[str, Axes], has_joints: bool) -> dict[str, list[int]]:
    """Return the x, y and z columns of each marker, if there are enough to be markers."""
    points = {
        stem.removesuffix("_t"): [axes[axis] for axis in "xyz"]
        for stem, axes in vectors.items()
        if len(axes) == 3
        and not (is_force(stem) or _NOT_FORCE.search(stem) or _INERTIAL.search(stem))
        and not (has_joints and stem == "pelvis_t")
    }
    return (
        points
        if len(points) >= (_MIN_MARKERS_BESIDE_ANGLES if has_joints else _MIN_MARKERS)
        else {}
    )


def _centres_and_torques(vectors: dict[str, Axes]) -> tuple[list[Axes], list[Axes]]:
    """Return the vectors named as centres of pressure, or else all other ones, and the torques."""
    torques = [axes for stem, axes in vectors.items() if _TORQUE.search(stem)]
    others = {s: axes for s, axes in vectors.items() if not is_force(s) and not _TORQUE.search(s)}
    named = [axes for stem, axes in others.items() if _NOT_FORCE.search(stem)]
    return named or list(others.values()), torques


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
            stem = above[:_MAX_NAME] or stem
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
    parts = [split_unit(name) for name in names]
    units = [own or unit for (_, own), unit in zip(parts, units, strict=False)]
    return [name for name, _ in parts], units


def _is_unit_row(row: list[str], above: list[str]) -> bool:
    def names_the_clock(cells: list[str]) -> bool:
        plain = (split_unit(cell)[0].lower() for cell in cells)
        return any(_TIME.fullmatch(cell) or _FRAME.fullmatch(cell) for cell in plain)

    if _mostly(row, r"[(\[]?(mm|cm|m|s|k?n|nmm|nm|n\.m+|deg|rad|°)[)\]]?"):
        return True
    return names_the_clock(above) and not names_the_clock(row) and not _mostly(row, _AXES)


def _mostly(cells: list[str], pattern: str) -> bool:
    """Return whether more than half of the filled cells match a pattern."""
    matching = sum(bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in cells)
    return 2 * matching > sum(map(bool, cells))


def _times(
    source: str, values: Array, names: list[str], units: list[str], rate_hz: float | None
) -> tuple[Array, tuple[Notice, ...]]:
    lower = [name.lower() for name in names]
    for column, name in enumerate(lower):
        if _TIME.fullmatch(name):
            in_ms = name.endswith("ms") or units[column].lower() == "ms"
            times = values[:, column] / (1000 if in_ms else 1)
            steps = np.diff(times[np.isfinite(times)])
            # Nobody records at 0.02 to 0.5 Hz, and everybody at 20 to 500 Hz.
            if in_ms or len(steps) < 10 or not _STEPS_MS[0] < np.median(steps) < _STEPS_MS[1]:
                return times, ()
            message = (
                f"The times in {source} are read as milliseconds, which gives "
                f"{1000 / np.median(steps):.4g} Hz."
            )
            return times / 1000, (Notice(code="time-unit", message=message),)
    if not rate_hz or not rate_hz > 0:
        raise InputError(
            source,
            "The table has no time column and states no rate.",
            "Add a column named time, in seconds, or give its rate (marker_rate_hz).",
        )
    for column, name in enumerate(lower):
        frames = values[:, column]
        if name == "frame" and lower[column + 1 : column + 2] == ["sub frame"]:
            return subframe_times(frames, values[:, column + 1], rate_hz), ()
        if _FRAME.fullmatch(name) and (np.diff(frames) >= 0).all() and np.ptp(frames) > 0:
            return np.asarray((frames - min(frames[0], 1)) / rate_hz), ()
    return np.arange(len(values)) / rate_hz, ()


def _vectors(names: list[str]) -> dict[str, Axes]:
    """Group columns that differ only in x, y and z; a repeated name starts another group."""
    vectors: dict[str, Axes] = defaultdict(dict)
    seen: Counter[tuple[str, str]] = Counter()
    for column, name in enumerate(names):
        if len(name) <= _MAX_NAME and (match := _AXIS.fullmatch(name)):
            axis = match["axis"].lower()
            stem = match["stem"]
            if match["number"]:
                stem = f"{match['number'].strip(' _')} {stem}"
            seen[stem, axis] += 1
            if (count := seen[stem, axis]) > 1:
                stem = f"another {stem}" if count == 2 else f"another ({count}) {stem}"
            vectors[stem][axis] = column
    return vectors


def is_force(stem: str) -> bool:
    """Return whether a column's name, without its axis, is that of a force."""
    return bool(_FORCE.search(stem)) and not _NOT_FORCE.search(stem)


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
