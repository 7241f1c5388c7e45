"""The text file of Motek D-Flow's mocap module: markers and both belts' forces, in metres."""

import re

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.capture import Capture, make_markers
from imuatlas.formats.clock import even_rows
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.loads_in_tables import plates_and_loads
from imuatlas.types import Array, Mask

_COLUMN = re.compile(r"(.{1,100})\.(Pos|Rot|For|Cop|Mom)([XYZ])", re.IGNORECASE)
_WHOLE_RATE_TOLERANCE = 0.003


def _is_heading(row: list[str]) -> bool:
    cells = [cell.lower() for cell in row]
    return {"timestamp", "framenumber"} <= {*cells} and any(map(_COLUMN.fullmatch, cells))


def _recognises(file: InputFile) -> bool:
    return any(_is_heading(row.cells) for row in file.first_rows[:10])


def _read(file: InputFile) -> Capture:
    table = file.table
    names = next((row for row in table.headings if _is_heading(row)), None)
    if names is None:
        raise InputError(file.name, "Numbers stand above its column names.", "Export it again.")
    notices = table.check_length(None)
    values = table.columns(len(names), leading=2)
    axes: dict[tuple[str, str], dict[str, int]] = {}
    for column, name in enumerate(names):
        if match := _COLUMN.fullmatch(name):
            axes.setdefault((match[1], match[2].lower()), {})[match[3].lower()] = column
    vectors = {key: columns for key, columns in axes.items() if len(columns) == 3}
    # The Human Body Model's segments have a position too, and a rotation beside it.
    points = {
        name: [columns[axis] for axis in "xyz"]
        for (name, kind), columns in vectors.items()
        if kind == "pos" and (name, "rot") not in vectors
    }
    lower = [name.lower() for name in names]
    stamps_s, frames = (values[:, lower.index(name)] for name in ("timestamp", "framenumber"))
    time_s = _frame_times(stamps_s, frames)
    is_new = np.diff(time_s, prepend=np.nan) != 0  # D-Flow may poll one frame twice.
    time_s, values = time_s[is_new], values[is_new]
    for columns in points.values():
        values[np.flatnonzero(_is_held(values[:, columns]))[:, None], columns] = np.nan
    time_s, values, _ = even_rows(file.name, time_s, values, list(points.values()))

    markers = None
    if points:
        markers = make_markers(list(points), time_s, values[:, list(points.values())], "m")
    belts = [name for name, kind in vectors if kind == "for"]
    forces, centres, moments = (
        [vectors[belt, kind] for belt in belts if (belt, kind) in vectors]
        for kind in ("for", "cop", "mom")
    )
    plates, loads = plates_and_loads(time_s, values, forces, centres, moments)
    if not markers and not plates:
        cause = "This D-Flow file holds neither markers nor forces."
        raise InputError(file.name, cause, "Use the file that the mocap module recorded.")
    return Capture(file.name, markers=markers, plates=plates, loads=loads, notices=notices)


def _frame_times(stamps_s: Array, frames: Array) -> Array:
    """Return times from the cameras' frame numbers. A stamp is only when D-Flow got the frame."""
    known = np.isfinite(stamps_s) & np.isfinite(frames)
    known_s, known_frames = stamps_s[known], frames[known]
    if len(known_s) < 2 or (np.diff(known_frames) < 0).any():
        return stamps_s
    counts, elapsed_s = known_frames - known_frames.mean(), known_s - known_s.mean()
    if not (covariance := counts @ elapsed_s) > 1e-12:
        return stamps_s
    rate_hz = float(counts @ counts / covariance)
    if abs(round(rate_hz) - rate_hz) < _WHOLE_RATE_TOLERANCE * rate_hz:
        rate_hz = round(rate_hz)
    return np.asarray(known_s[0] + (frames - known_frames[0]) / rate_hz)


def _is_held(path_m: Array) -> Mask:
    """Return the frames in which D-Flow repeats a hidden marker's last position."""
    is_held = (np.diff(path_m, axis=0, prepend=np.nan) == 0).all(axis=1)
    return np.asarray(is_held & (is_held.mean() < 0.9))


FORMAT = FileFormat("Motek D-Flow", (".txt",), _recognises, _read)
