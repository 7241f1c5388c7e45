"""Which IMUs a file holds, before the user has chosen one."""

import contextlib
import itertools
import re
from pathlib import Path

from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.formats.imu.binary import binary_reader
from imuatlas.formats.imu.channels import Signal, bare_channel, find_triads, read_channel
from imuatlas.formats.imu.files import first_sheet
from imuatlas.formats.imu.reading import Imu, ImuFormat, read_imu_pieces
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import has_clock
from imuatlas.formats.rows import is_workbook, read_rows
from imuatlas.formats.table import MAX_HEADING_ROWS, split_unit

_MAX_COLUMNS = 1000
_PLACEHOLDER_RATE_HZ = 100
_MENTION = re.compile(
    r"acc|gyr|angular|rotation.?rate|rate.of.turn|omega|beschleunigung|"
    r"(?<![a-z])(?:[agw]|gf)_?x(?![a-z])|(?<![a-z])x(.axis)? ?[(\[](m?g|m/s|deg/|rad/|°|dps)",
    re.IGNORECASE,
)


class ImuInfo(BaseModel):
    """The sensors and columns that a file offers."""

    sensors: list[str]
    """The sensors that have both signals. A file's only sensor may have an empty name."""
    columns: list[str]
    """The names of the columns, from which the user can pick."""
    needs_rate: bool
    """Whether the file has no times and states no rate."""
    partial: dict[str, Signal] = {}
    """The sensors that have only an accelerometer or only a gyroscope, and which it is."""


def imu_info(sheet: Sheet) -> ImuInfo:
    """List a sheet's sensors and columns."""
    return ImuInfo(
        sensors=[name for name, signals in sheet.sensors.items() if len(signals) == 2],
        partial={name: next(iter(s)) for name, s in sheet.sensors.items() if len(s) == 1},
        columns=list(map(sheet.full_name, range(min(len(sheet.names), _MAX_COLUMNS)))),
        needs_rate=not has_clock(sheet),
    )


def first_imu(sheet: Sheet, rate_hz: float | None) -> Imu:
    """Read the first sensor to check that it can be read, at 100 Hz if no rate is known."""
    name = next(iter(imu_info(sheet).sensors or sheet.sensors), "")
    rate_hz = rate_hz or (None if has_clock(sheet) else _PLACEHOLDER_RATE_HZ)
    imu_format = ImuFormat.model_construct(sensor=name or None, rate_hz=rate_hz)
    return next(read_imu_pieces(lambda: iter([sheet]), imu_format))


def sheet_with_imus(path: Path) -> Sheet | None:
    """Return a C3D's channels, or a table's first piece if columns are named like an IMU's."""
    if binary_reader(path):
        return first_sheet(path)
    # Whatever is wrong with the file, ``read_capture`` may still read it, or else will say why.
    with contextlib.suppress(InputError):
        if is_c3d(path):
            return first_sheet(path)
        if path.suffix.lower() != ".c3d" and (is_workbook(path) or _mentions_imu(path)):
            sheet = first_sheet(path)
            return sheet if find_triads(sheet.channels) else None
    return None


def refuse_damaged_export(path: Path) -> None:
    """Raise the IMU reader's ``InputError``, if a table with an IMU's column names has one."""
    try:
        start = [row.cells for row in itertools.islice(read_rows(path), MAX_HEADING_ROWS)]
    except InputError:
        return
    headings = (map(split_unit, cells) for cells in start if any(map(_MENTION.search, cells)))
    channels = ((read_channel(n) or bare_channel(n, unit, "") for n, unit in h) for h in headings)
    if any(map(find_triads, channels)):
        first_sheet(path)


def _mentions_imu(path: Path) -> bool:
    """Look at the first rows only, which spares most files a second reading."""
    start = itertools.islice(read_rows(path), MAX_HEADING_ROWS)
    texts = itertools.chain([path.name], (" ".join(row.cells) for row in start))
    return any(map(_MENTION.search, texts))
