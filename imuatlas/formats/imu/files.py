"""Reads an IMU's file of any format into sheets: whole, or in pieces that overlap."""

import itertools
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.c3d_layout import C3dFile, is_c3d
from imuatlas.formats.clock import subframe_times
from imuatlas.formats.foreign import refuse_foreign
from imuatlas.formats.imu.binary import binary_reader
from imuatlas.formats.imu.gravity import with_gravity
from imuatlas.formats.imu.headings import NUMBER, read_headings
from imuatlas.formats.imu.rows import RawPiece, arranged
from imuatlas.formats.imu.sheet import Sheet, side_by_side, titled
from imuatlas.formats.limits import MAX_LOG_BYTES, check_file
from imuatlas.formats.nexus import device_section, starts_as_nexus
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row, is_workbook, read_rows, worksheet_rows
from imuatlas.formats.table import MAX_HEADING_ROWS, read_log
from imuatlas.formats.text import read_text
from imuatlas.formats.workbook import read_worksheets

PIECE_VALUES = 750_000

_RATE_OR_PERIOD = re.compile(rf"({NUMBER}) ?(Hz|s)", re.IGNORECASE)


def read_sheet(path: Path) -> Sheet:
    """Read a whole file. Raises ``InputError``."""
    check_file(path)
    (sheet,) = read_sheets(path, values=np.inf)
    return sheet


def first_sheet(path: Path) -> Sheet:
    """Read a file's first piece, which of a few minutes is all of it. Raises ``InputError``."""
    return next(read_sheets(path))


def read_sheets(path: Path, values: float | None = None) -> Iterator[Sheet]:
    """Read a file in pieces of about so many values, which all have the same columns."""
    check_file(path, max_bytes=MAX_LOG_BYTES)
    values, shares = values or PIECE_VALUES, deque([1.0], maxlen=1)
    if is_c3d(path):
        check_file(path)
        yield _analog_channels(path)
        return
    refuse_foreign(path)
    if reader := binary_reader(path):
        sheets = arranged(reader(path, values, shares.append))
    elif is_workbook(path):
        sheets = iter([_workbook(path)])
    else:
        sheets = _tables(path.name, read_rows(path, shares.append), values)
    for sheet in sheets:
        whole = with_gravity(_with_companions(sheet, path))
        yield whole if sheet.is_last else replace(whole, share_read=shares[0])


def _tables(source: str, rows: Iterator[Row], values: float) -> Iterator[Sheet]:
    start = list(itertools.islice(rows, 2))
    rows = itertools.chain(start, rows)
    if starts_as_nexus(start):
        return iter([_nexus_devices(source, rows)])
    return arranged(_pieces(source, rows, values))


def _pieces(source: str, rows: Iterable[Row], values: float) -> Iterator[RawPiece]:
    comments: list[str] = []
    rates_hz: dict[int, float] = {}
    rows, headings = _without_rates(_without_comments(rows, comments), rates_hz), None
    for table, body in read_log(source, rows, values):
        is_whole = not headings and body.is_last
        notices = table.check_length(table.setting("nRows")) if is_whole else ()
        if body.strays:
            message = (
                f"In {source}, {len(body.strays)} of the rows hold text among the numbers, first "
                f"line {body.strays[0].line}. They are left out."
            )
            notices += (Notice(code="rows-stray", message=message),)
        headings = headings or read_headings(table, comments)
        sheet = Sheet(
            source,
            headings.names,
            headings.units,
            table.columns(len(headings.names), leading=1),
            headings.rate_hz,
            headings.vendor,
            notices,
            headings.column_rates_hz | {i - table.margin: rate for i, rate in rates_hz.items()},
            is_last=body.is_last,
        )
        words = {column - table.margin: cells for column, cells in body.words.items()}
        yield RawPiece(sheet, frozenset(column - table.margin for column in body.stamped), words)


def _workbook(path: Path) -> Sheet:
    """Return all the worksheets that hold an IMU's readings, or else the one with most numbers."""
    sheets: dict[str, Sheet] = {}
    unused, first_error = list[str](), None
    for title, cells in read_worksheets(path):
        try:
            (sheets[title],) = _tables(path.name, worksheet_rows(cells), np.inf)
        except InputError as error:
            first_error = first_error if sheets or unused else error
            unused.append(title)
    parts = {title: titled(sheet, title) for title, sheet in sheets.items()}
    used = [title for title, part in parts.items() if any(part.channels)]
    if not sheets or (first_error and not used):
        raise first_error or InputError(path.name, "It has no worksheet.", "Export it again.")
    used += [title for title in parts if used and "grav" in title.lower() and title not in used]
    used = used or list(sheets)[:1]
    is_plain = len(used) == 1 and (
        any(sheets[used[0]].channels) or not any(parts[used[0]].channels)
    )
    sheet = sheets[used[0]] if is_plain else side_by_side([parts[title] for title in used])
    if unused := [*unused, *(title for title in sheets if title not in used)]:
        message = f"In {path.name}, these sheets are not used: {', '.join(unused)}."
        remedy = "If one holds a sensor's readings, save it as a file of its own."
        notice = Notice(code="imu-unused", message=message, remedy=remedy)
        sheet = replace(sheet, notices=(*sheet.notices, notice))
    return sheet


def _with_companions(sheet: Sheet, path: Path) -> Sheet:
    """Add what Sensor Logger keeps in the files beside an accelerometer's: its sign and gravity."""
    if sheet.vendor != "Sensor Logger" or "acceler" not in path.name.lower():
        return sheet
    if (about := path.with_name("Metadata.csv")).is_file():
        cells = re.split(r"[,\n]", read_text(about, 4096).lower())
        is_apple_s = "ios" in cells and "true" not in cells  # Unless it is set to standardise.
        sheet = replace(sheet, vendor="Sensor Logger on iOS") if is_apple_s else sheet
    gravity = path.with_name("Gravity.csv")
    if sheet.sensors or not gravity.is_file() or path.with_name("TotalAcceleration.csv").is_file():
        return sheet
    return side_by_side([sheet, titled(read_sheet(gravity), "Gravity")])


def _nexus_devices(source: str, rows: Iterable[Row]) -> Sheet:
    """Read the Devices section of a Vicon Nexus export, on the clock of its markers."""
    rate_hz, section = device_section(source, rows)
    (sheet,) = arranged(_pieces(source, section, np.inf))
    if not rate_hz or len(sheet.names) < 2 or not sheet.names[1].lower().endswith("sub frame"):
        return replace(sheet, rate_hz=rate_hz)
    sheet.values[:, 0] = subframe_times(sheet.values[:, 0], sheet.values[:, 1], rate_hz)
    names, units = ["time", *sheet.names[1:]], ["s", *sheet.units[1:]]
    return replace(sheet, names=names, units=units, rate_hz=rate_hz)


def _analog_channels(path: Path) -> Sheet:
    c3d = C3dFile(path)
    count = int(c3d.number("ANALOG:USED")) if c3d.analog_ratio > 0 else 0
    labels, units, descriptions = (
        (c3d.texts(f"ANALOG:{key}") + [""] * count)[:count]
        for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    # Some systems give every sensor the same labels, and tell them apart in the description.
    uses = Counter(labels)
    names = [
        f"{description.partition('[')[0].strip()} {label}" if uses[label] > 1 else label
        for label, description in zip(labels, descriptions, strict=True)
    ]
    rate_hz = c3d.rate_hz * max(c3d.analog_ratio, 1)
    samples = np.arange(c3d.frames * c3d.analog_ratio if count > 0 else 0)
    try:
        channels = [c3d.analog(channel) for channel in range(count)]
    except IndexError:
        cause = "It declares more analog channels than it holds or scales."
        raise InputError(path.name, cause, "Export it again.") from None
    values = np.column_stack([c3d.first_frame / c3d.rate_hz + samples / rate_hz, *channels])
    return Sheet(path.name, ["time", *names], ["s", *units], values, rate_hz)


def _without_comments(rows: Iterable[Row], comments: list[str]) -> Iterator[Row]:
    for row in rows:
        if "//" not in row.text or not row.text.lstrip(' "').startswith("//"):
            yield row
        elif len(comments) < 100:
            comments.append(" ".join(row.cells))


def _without_rates(rows: Iterable[Row], rates_hz: dict[int, float]) -> Iterator[Row]:
    """Take out the rows that give each column's rate and period, as Trigno Discover writes."""
    rows = iter(rows)
    for row in itertools.islice(rows, MAX_HEADING_ROWS):
        stated = {i: _RATE_OR_PERIOD.fullmatch(cell) for i, cell in enumerate(row.cells) if cell}
        if sum(map(bool, stated.values())) < max(3, len(stated) / 2):
            yield row
            continue
        for index, match in stated.items():
            if match and match[2].lower() == "hz":
                rates_hz[index] = parse_number(match[1]) or 0.0
    yield from rows
