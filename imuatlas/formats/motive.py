"""OptiTrack Motive's CSV export: a row of settings, then each column's type, name and axis."""

import itertools
from collections import defaultdict

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture, make_markers
from imuatlas.formats.clock import even_rows
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.table import read_table

_MEASURED, _MODELLED = ("marker",), ("bone marker", "rigid body marker")


def _is_settings(row: Row) -> bool:
    cells = [cell.lower() for cell in row.cells]
    return "format version" in cells and "export frame rate" in cells


def _recognises(file: InputFile) -> bool:
    return any(map(_is_settings, file.first_rows[:5]))


def _read(file: InputFile) -> Capture:
    source = file.name
    rows = itertools.dropwhile(lambda row: not _is_settings(row), file.rows())
    cells = next(rows).cells
    settings = {key.lower(): value for key, value in itertools.pairwise(cells)}
    table = read_table(source, rows)
    notices = table.check_length(settings.get("total exported frames"))
    headings = [[cell.lower() for cell in row] for row in table.headings]
    kinds, axes = (
        next((row for row in headings if word in row[:width]), [])
        for word, width in (("position", None), ("frame", 1))
    )
    # The names stand under the types. Before format 1.23 neither row has a title.
    at = next((i for i, row in enumerate(headings[:-1]) if {*_MEASURED, *_MODELLED} & {*row}), None)
    types, names = ([], []) if at is None else (headings[at], table.headings[at + 1])

    by_type: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for column, (kind_of_item, name, kind, axis) in enumerate(
        zip(types, names, kinds, axes, strict=False)
    ):
        if kind == "position" and not name.lower().startswith("unlabeled"):
            by_type[kind_of_item][name].setdefault(axis, column)

    def points_of(wanted: tuple[str, ...]) -> dict[str, list[int]]:
        items = (item for kind_of_item in wanted for item in by_type[kind_of_item].items())
        return {name: [at[axis] for axis in "xyz"] for name, at in items if {*"xyz"} <= {*at}}

    points = points_of(_MEASURED)
    if not points and (points := points_of(_MODELLED)):
        message = f"{source} holds only the markers of Motive's fitted skeleton, which are used."
        remedy = "Export it with Markers ticked to use the measured ones."
        notices += (Notice(code="modelled-markers", message=message, remedy=remedy),)
    if not points:
        cause = "This Motive export holds no labelled markers."
        raise InputError(source, cause, "Export it with Markers ticked, or its skeleton as BVH.")
    values = table.columns(len(axes), leading=2)
    rate_hz = parse_number(settings["export frame rate"]) if "export frame rate" in settings else 0
    time_s, values, repeats = even_rows(
        source, values[:, 1], values, list(points.values()), stated_rate_hz=rate_hz
    )
    unit = settings.get("length units", "m")
    markers = make_markers(list(points), time_s, values[:, list(points.values())], unit)
    return Capture(source, markers=markers, notices=notices + repeats)


FORMAT = FileFormat("OptiTrack Motive", (".csv",), _recognises, _read)
