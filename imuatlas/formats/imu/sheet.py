"""An IMU export as named columns, whichever vendor wrote its headings."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.c3d_layout import C3dFile, is_c3d
from imuatlas.formats.imu.channels import find_sensors, parse_channel
from imuatlas.formats.limits import check_file
from imuatlas.formats.rows import Row, parse_number, read_rows
from imuatlas.formats.table import Table, read_table
from imuatlas.types import Array

Vendor: TypeAlias = Literal["Xsens MT", "Xsens DOT", "APDM"]

_NAME_ROWS = 5
_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNIT = re.compile(
    r"-|[(\[]?([mµμun]?s|sec|m?g|m/s.*|(rad|deg|°)(/s.*)?|dps|[uµ]t|kpa|a\.u\.)[)\]]?",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(?:update|sampl(?:e|ing)|output|data)[\s_]*(?:rate|freq[a-z]*)\D{0,12}(\d+(?:[.,]\d+)?)", re.I
)
_STAMP = re.compile(r"(\d{4}-\d\d-\d\d[T _])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)Z?")
_STAMP_COLUMNS = 3
# MT Manager leaves these blank, and a table separated by spaces has no blank cells.
_OFTEN_BLANK = re.compile(r"SampleTimeFine|Year|Month|Day|Second|UTC_.*|StatusWord")


@dataclass(frozen=True)
class Sheet:
    """The columns of an IMU export, each with a name and its stated unit, if any."""

    source: str
    names: list[str]
    units: list[str]
    values: Array
    """(row, column)"""
    rate_hz: float | None = None
    """The sampling rate that the headings state."""
    vendor: Vendor | None = None
    notices: tuple[Notice, ...] = ()


def read_sheet(path: Path) -> Sheet:
    """Read a table, or the analog channels of a C3D file. Raises ``InputError``."""
    check_file(path)
    if is_c3d(path):
        return _analog_channels(path)
    comments: list[str] = []
    table = read_table(path.name, _with_seconds(_without_comments(read_rows(path), comments)))
    notices = table.check_length(table.setting("nRows"))
    names, units = _column_names(table)
    header_text = "\n".join([*comments, *(" ".join(row) for row in table.headings)])
    rate = _RATE.search(header_text)
    rate_hz = parse_number(rate[1]) if rate else None
    values = table.columns(len(names), leading=1)
    return Sheet(path.name, names, units, values, rate_hz or None, _vendor(header_text), notices)


def _analog_channels(path: Path) -> Sheet:
    c3d = C3dFile(path)
    count = int(c3d.number("ANALOG:USED")) if c3d.analog_ratio > 0 else 0
    labels, units, descriptions = (
        (c3d.texts(f"ANALOG:{key}") + [""] * count)[:count]
        for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    # Some systems give every sensor the same labels, and tell them apart in the description.
    names = [
        f"{description.partition('[')[0].strip()} {label}" if labels.count(label) > 1 else label
        for label, description in zip(labels, descriptions, strict=True)
    ]
    rate_hz = c3d.rate_hz * max(c3d.analog_ratio, 1)
    time_s = c3d.first_frame / c3d.rate_hz + np.arange(c3d.frames * c3d.analog_ratio) / rate_hz
    try:
        values = np.column_stack([time_s, *map(c3d.analog, range(count))])
    except IndexError:
        cause = "It declares more analog channels than it holds or scales."
        raise InputError(path.name, cause, "Export it again.") from None
    return Sheet(path.name, ["time", *names], ["s", *units], values, rate_hz)


def _without_comments(rows: Iterable[Row], comments: list[str]) -> Iterator[Row]:
    for row in rows:
        if not row.cells[0].startswith("//"):
            yield row
        elif len(comments) < 100:
            comments.append(" ".join(row.cells))


def _with_seconds(rows: Iterable[Row]) -> Iterator[Row]:
    """Turn dates and times of day into numbers."""
    for row in rows:
        for index, cell in enumerate(row.cells[:_STAMP_COLUMNS]):
            if ":" in cell and (stamp := _STAMP.fullmatch(cell)):
                day_s = _day_s(stamp[1][:10]) if stamp[1] else 0.0
                seconds = 3600 * int(stamp[2]) + 60 * int(stamp[3]) + (parse_number(stamp[4]) or 0)
                row.cells[index] = repr(day_s + seconds)
        yield row


def _day_s(date: str) -> float:
    try:
        return datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return np.nan


def _column_names(table: Table) -> tuple[list[str], list[str]]:
    """Join as many rows of headings as it takes to tell the sensors apart."""
    rows = [row[0].split() if len(row) == 1 else row for row in table.headings[-_NAME_ROWS:]]
    width = int(np.flatnonzero(np.isfinite(table.values).any(axis=0)).max(initial=0)) + 1
    units: list[str] = []
    if len(rows) > 1 and _is_unit_row(rows[-1]):
        units = [cell.strip("()[]") for cell in rows.pop()]
    rows = [*(row for row in rows[:-1] if any(row[1:])), *rows[-1:]]  # Without titles.
    if len(rows) > 2 and rows[-3][0].startswith("Format="):
        rows[-3] = _apdm_sensors(rows[-3], rows[-2])
    if not rows:
        return [f"column {number + 1}" for number in range(width)], [""] * width

    def signals_in(names: list[str]) -> int:
        plain = [_IN_BRACKETS.sub("", name) for name in names]
        return sum(map(len, find_sensors(plain, number_repeats=False).values()))

    names = max((_joined(rows[-count:]) for count in range(1, len(rows) + 1)), key=signals_in)
    names = names[: max((i + 1 for i, name in enumerate(names) if name), default=0)]
    if table.cell_counts is not None:
        names = _without_blank_columns(table.source, names, int(np.median(table.cell_counts)))
    names += [""] * (width - len(names))
    units += [""] * len(names)
    unit_matches = [_IN_BRACKETS.search(name) for name in names]
    units = [match[1] if match else unit for match, unit in zip(unit_matches, units, strict=False)]
    return [_IN_BRACKETS.sub("", n) or f"column {i + 1}" for i, n in enumerate(names)], units


def _is_unit_row(row: list[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in row) > sum(map(bool, row))


def _joined(rows: list[list[str]]) -> list[str]:
    """Join rows of headings into one name per column.

    A heading in an upper row also holds for the blank cells to its right.
    """
    width = max(map(len, rows))
    *upper, last = (row + [""] * (width - len(row)) for row in rows)
    filled = [list(itertools.accumulate(row, _or_left)) for row in upper]
    columns = list(zip(*filled, last, strict=True))
    names = [" ".join(filter(None, cells)) for cells in columns]
    # The time column's name may stand in any of the rows, beside a heading for the row itself.
    plain_names = [next(filter(None, reversed(cells)), "") for cells in columns]
    return [
        name if parse_channel(_IN_BRACKETS.sub("", name)) or index else plain_name
        for index, (name, plain_name) in enumerate(zip(names, plain_names, strict=True))
    ]


def _or_left(left: str, cell: str) -> str:
    return cell or left


def _apdm_sensors(top: list[str], signals: list[str]) -> list[str]:
    """Above each sensor stand its serial number and, three cells on, its label."""
    cells = top + [""] * (len(signals) + 3)
    starts = (i for i, signal in enumerate(signals) if signal.lower().startswith("acc"))
    labels = {start: cells[start + 3] or cells[start] for start in starts}
    return [labels.get(index, "") for index in range(len(signals))]


def _without_blank_columns(source: str, names: list[str], cells: int) -> list[str]:
    """Drop the names of blank columns, which leave no cell in a table separated by spaces."""
    if len(names) > cells:
        optional = [name for name in names if _OFTEN_BLANK.fullmatch(name)]
        blank = optional[max(len(optional) - (len(names) - cells), 0) :]
        names = [name for name in names if name not in blank]
    if len(names) != cells:
        cause = f"The table has {len(names)} column names over {cells} columns of numbers."
        raise InputError(source, cause, "Export it with tabs or commas between the columns.")
    return names


def _vendor(headings: str) -> Vendor | None:
    if re.search(r"DeviceTag|OutputRate|Movella|Xsens DOT", headings):
        return "Xsens DOT"
    if re.search(r"MT Manager|Filter Profile|Scenario:|Update Rate", headings):
        return "Xsens MT"
    return "APDM" if re.search(r"^Format=\d", headings, re.MULTILINE) else None
