"""The name, unit and rate of each column of an IMU export, from its rows of headings."""

import itertools
import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.imu.channels import find_triads, read_channel
from imuatlas.formats.imu.units import INSTRUMENTS, standard_unit
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.table import Table, split_unit

Vendor: TypeAlias = Literal[
    "Xsens MT", "Xsens DOT", "APDM", "Delsys", "GENEActiv", "Sensor Logger", "Sensor Logger on iOS"
]

NUMBER = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"

_NAME_ROWS = 5
_UNIT = re.compile(
    r"-|[(\[]?([mµμun]?s|m?secs?|m?g|m/s.*|(rad|deg|°)(/s.*)?|[uµ]t|k?pa|a\.u\.|[mu]?v|us|kohms?|"
    r"no.units?|local.*|ticks|degrees.*)[)\]]?\*?",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(?:(?:update|sampl(?:e|ing)|output|data|acqui[a-z]+|measur[a-z]+|record[a-z]*|imu|sensor)"
    rf"[\s_]?(?:rate|freq[a-z]*)\D{{0,12}}|"
    r"^\W{0,3}(?:freq[a-z]*|fs|rate|odr)(?: ?[(\[]Hz[)\]])?[\s:=]{1,4}|"
    rf"\bat (?=\d+ Hz))({NUMBER})(?P<kilo> ?kHz)?",
    re.IGNORECASE | re.MULTILINE,
)
# Delsys EMGworks describes each channel on a line of its own.
_DELSYS_LABEL = re.compile(
    rf"Label: (?P<name>.{{1,200}}?) Sampling frequency: (?P<rate>{NUMBER}) .{{0,100}}?"
    r"Unit: (?P<unit>\S*)",
    re.IGNORECASE,
)
_VENDORS: dict[Vendor, str] = {
    "Xsens DOT": r"DeviceTag|OutputRate|Movella|Xsens DOT",
    "Xsens MT": r"MT Manager|Filter Profile|Scenario:|Update Rate",
    "GENEActiv": r"^Device Type GENEActiv",
    "APDM": r"^Format=\d",
    "Delsys": r"Trigno|^X ?\[s\]",
    "Sensor Logger": r"^time seconds_elapsed [xyz] y [xyz]",
}
# MT Manager leaves these blank, and a table separated by spaces has no blank cells.
_OFTEN_BLANK = re.compile(r"SampleTimeFine|Year|Month|Day|Second|UTC_.*|StatusWord")


@dataclass(frozen=True)
class Headings:
    """What stands above the numbers of an IMU export."""

    names: list[str]
    units: list[str]
    rate_hz: float | None
    """The rate of the whole table, if it states one."""
    column_rates_hz: dict[int, float]
    """The rates of the columns that state their own."""
    vendor: Vendor | None


def read_headings(table: Table, comments: list[str]) -> Headings:
    """Return a name and a unit for every column, and the rates that the file states."""
    lines = [*comments, *(" ".join(filter(None, row)) for row in table.headings)]
    labels = {match["name"].lower(): match for match in map(_DELSYS_LABEL.match, lines) if match}
    full_names, row_units = _column_names(table)
    names, units, rates_hz = [], [], {}
    for index, (full_name, row_unit) in enumerate(zip(full_names, row_units, strict=False)):
        name, unit = split_unit(full_name)
        if label := labels.get(full_name.lower()) or labels.get(name.lower()):
            unit, rates_hz[index] = label["unit"], parse_number(label["rate"]) or 0.0
        names.append(name or f"column {index + 1}")
        units.append(unit or row_unit)
    text = "\n".join(line for line in lines if not _DELSYS_LABEL.match(line))
    rate = _RATE.search(text)
    rate_hz = rate and (parse_number(rate[1]) or 0) * (1000 if rate["kilo"] else 1)
    vendors = (name for name, words in _VENDORS.items() if re.search(words, text, re.MULTILINE))
    return Headings(names, units, rate_hz or None, rates_hz, next(vendors, None))


def _column_names(table: Table) -> tuple[list[str], list[str]]:
    """Join as many rows of headings as it takes to tell the sensors apart."""
    rows = table.headings
    if kinds := [row[1] for row in rows if row[0] == "Sensor type" and row[1:]]:  # GENEActiv's
        stated = [" ".join(row[1:]).strip() for row in rows if row[0] == "Units"]
        return ["time", *(kind.removeprefix("MEMS ") for kind in kinds)], ["s", *stated] + [
            ""
        ] * len(kinds)
    width = int(np.flatnonzero(np.isfinite(table.values).any(axis=0)).max(initial=0)) + 1
    modes = [index for index, row in enumerate(rows) if row[0].lower().startswith("sensor mode")]
    if modes and 0 < modes[0] < len(rows) - 1:  # Trigno Discover names the sensors above these.
        names = _joined([rows[modes[0] - 1], rows[-1]])
        return names + [""] * (width - len(names)), [""] * max(width, len(names))
    rows = [row[0].split() if len(row) == 1 else row for row in rows[-_NAME_ROWS:]]
    units: list[str] = []
    if len(rows) > 1 and _is_unit_row(rows[-1]):
        units = [split_unit(cell)[1] if cell[:1] in "([" else cell for cell in rows.pop()]
    rows = [*(row for row in rows[:-1] if any(row[1:])), *rows[-1:]]  # Without titles.
    if len(rows) > 2 and rows[-3][0].startswith("Format="):
        rows[-3] = _apdm_sensors(rows[-3], rows[-2])
    if not rows:
        return [""] * width, [""] * width

    def signals_in(names: list[str]) -> int:
        channels = (read_channel(split_unit(name)[0]) for name in names)
        return sum(map(len, find_triads(channels, number_repeats=False).values()))

    names = max((_joined(rows[-count:]) for count in range(1, len(rows) + 1)), key=signals_in)
    names = names[: max((i + 1 for i, name in enumerate(names) if name), default=0)]
    if table.cell_counts is not None:
        names = _without_blank_columns(table.source, names, int(np.median(table.cell_counts)))
    names += [""] * (width - len(names))
    return names, units + [""] * len(names)


def _is_unit_row(row: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        return bool(_UNIT.fullmatch(cell)) or any(standard_unit(cell, s) for s in INSTRUMENTS)

    return 2 * sum(map(is_unit, row)) > sum(map(bool, row))


def _joined(rows: list[list[str]]) -> list[str]:
    """Join rows of headings into one name per column.

    A heading in an upper row also holds for the blank cells to its right.
    """
    width = max(map(len, rows))
    *upper, last = (row + [""] * (width - len(row)) for row in rows)
    filled = [list(itertools.accumulate(row, _or_left)) for row in upper]
    columns = list(zip(*filled, last, strict=True))
    names = [" ".join(cell[:200] for cell in cells if cell) for cells in columns]
    if not read_channel(split_unit(names[0])[0]):
        # The time column's name may stand in any of the rows, beside a heading for the row itself.
        cells = [cell for cell in reversed(columns[0]) if cell]
        names[0] = next((cell for cell in cells if "time" in cell.lower()), "".join(cells[:1]))
    return names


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
        blank = set(optional[max(len(optional) - (len(names) - cells), 0) :])
        names = [name for name in names if name not in blank]
    if len(names) != cells:
        cause = f"The table has {len(names)} column names over {cells} columns of numbers."
        raise InputError(source, cause, "Export it with tabs or commas between the columns.")
    return names
