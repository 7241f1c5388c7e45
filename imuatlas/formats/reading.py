"""Read any supported file by its content, whatever its name ends in."""

import itertools
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.formats.c3d import read_c3d
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.formats.capture import Capture
from imuatlas.formats.columns import read_columns
from imuatlas.formats.labels import names_an_event, read_event_table
from imuatlas.formats.limits import check_file
from imuatlas.formats.nexus import is_nexus, read_nexus
from imuatlas.formats.osim import is_xml
from imuatlas.formats.rows import is_workbook, read_rows
from imuatlas.formats.table import read_table
from imuatlas.formats.trc import is_trc, read_trc

_EVENT_TABLE_COLUMNS = 10


def read_capture(path: Path, *, rate_hz: float | None = None) -> Capture:
    """Return the markers, forces, joint angles and event labels in a file.

    ``rate_hz`` is for tables that have no time column.
    """
    check_file(path)
    if is_c3d(path):
        return read_c3d(path)
    if path.suffix.lower() == ".c3d":
        cause = "The file is named .c3d but does not start as a C3D file does."
        raise InputError(path.name, cause, "Export it again, or give it its real extension.")
    if not is_workbook(path) and is_xml(path):
        cause = "The file is XML, such as an OpenSim model or set-up file, and not a recording."
        raise InputError(path.name, cause, "A scaled model belongs under model, beside its motion.")
    rows = read_rows(path)
    start = list(itertools.islice(rows, 20))
    rows = itertools.chain(start, rows)
    if is_nexus(start):
        return read_nexus(path.name, rows)
    narrow = all(sum(map(bool, row.cells)) <= _EVENT_TABLE_COLUMNS for row in start)
    if narrow and any(map(names_an_event, start)):
        return read_event_table(path.name, rows)
    table = read_table(path.name, rows)
    return read_trc(table) if is_trc(table) else read_columns(table, rate_hz=rate_hz)
