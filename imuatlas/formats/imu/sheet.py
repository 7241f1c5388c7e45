"""An IMU export as named columns, whichever vendor wrote it."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.c3d_layout import C3dFile, is_c3d
from imuatlas.formats.clock import subframe_times
from imuatlas.formats.foreign import refuse_foreign
from imuatlas.formats.imu.channels import Channel, Sensors, bare_channel, find_triads, read_channel
from imuatlas.formats.imu.headings import NUMBER, Vendor, read_headings
from imuatlas.formats.imu.physics import holds_gravity
from imuatlas.formats.imu.units import Signal
from imuatlas.formats.limits import check_file
from imuatlas.formats.nexus import device_section, starts_as_nexus
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row, read_rows
from imuatlas.formats.table import MAX_HEADING_ROWS, read_table
from imuatlas.types import Array

_RATE_OR_PERIOD = re.compile(rf"({NUMBER}) ?(Hz|s)", re.IGNORECASE)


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
    column_rates_hz: dict[int, float] = field(default_factory=dict)
    """The rates of the columns that state their own. Each such column is filled from the top."""

    @cached_property
    def channels(self) -> list[Channel | None]:
        """What each column is, or None if it is not an axis of an IMU."""
        named = [read_channel(name) for name in self.names]
        if any(named):
            return named
        # Sensor Logger takes gravity out of the file that it calls Accelerometer.csv.
        is_linear = self.vendor == "Sensor Logger" and "accelerometer." in self.source.lower()
        file_name = "linear acceleration" if is_linear else self.source
        return [bare_channel(n, u, file_name) for n, u in zip(self.names, self.units, strict=True)]

    @cached_property
    def sensors(self) -> Sensors:
        """The columns of every accelerometer and gyroscope that has readings on three axes."""
        sensors: Sensors = {}
        for sensor, signals in find_triads(self.channels).items():
            for signal, versions in signals.items():
                if columns := self._best_version(signal, versions):
                    sensors.setdefault(sensor, {})[signal] = columns
        return sensors

    def unit_of(self, column: int) -> str:
        """Return a column's stated unit, wherever it is stated."""
        channel = self.channels[column]
        return (channel and channel.unit) or self.units[column]

    def _best_version(self, signal: Signal, versions: list[list[int]]) -> list[int] | None:
        filled = [columns for columns in versions if np.nan_to_num(self.values[:, columns]).any()]
        direct = [c for c in filled if not (one := self.channels[c[0]]) or not one.may_lack_gravity]
        if signal == "acc" and (len(filled) > 1 or not direct):
            direct = [c for c in filled if holds_gravity(self.values[:, c])] or direct
        return next(iter(direct), None)


def read_sheet(path: Path) -> Sheet:
    """Read a table, or the analog channels of a C3D file. Raises ``InputError``."""
    check_file(path)
    if is_c3d(path):
        return _analog_channels(path)
    refuse_foreign(path)
    rows = read_rows(path)
    start = list(itertools.islice(rows, 2))
    rows = itertools.chain(start, rows)
    return _nexus_devices(path.name, rows) if starts_as_nexus(start) else _table(path.name, rows)


def _table(source: str, rows: Iterable[Row]) -> Sheet:
    comments: list[str] = []
    rates_hz: dict[int, float] = {}
    rows = _without_rates(_without_comments(rows, comments), rates_hz)
    table = read_table(source, rows)
    notices = table.check_length(table.setting("nRows"))
    headings = read_headings(table, comments)
    return Sheet(
        source,
        headings.names,
        headings.units,
        table.columns(len(headings.names), leading=1),
        headings.rate_hz,
        headings.vendor,
        notices,
        headings.column_rates_hz | {i - table.margin: rate for i, rate in rates_hz.items()},
    )


def _nexus_devices(source: str, rows: Iterable[Row]) -> Sheet:
    """Read the Devices section of a Vicon Nexus export, on the clock of its markers."""
    rate_hz, section = device_section(source, rows)
    sheet = _table(source, section)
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
        if not row.text.lstrip(' "').startswith("//"):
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
