"""An IMU export as named columns, whichever vendor wrote it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from imuatlas.errors import Notice
from imuatlas.formats.imu.channels import Channel, Sensors, bare_channel, find_triads, read_channel
from imuatlas.formats.imu.headings import Vendor
from imuatlas.formats.imu.physics import holds_gravity, lacks_gravity
from imuatlas.formats.imu.units import TO_SI, Signal, standard_unit
from imuatlas.types import Array

_INSTRUMENT_WORD = re.compile(r"[\W_]*(lin\w*\W*)?(acc|gyr)[a-z]*[\W_]*", re.IGNORECASE)
# Core Motion's names. It reports the opposite of the specific force.
_APPLE = re.compile(r"accelerometerAcceleration|user[\W_]?Acceleration", re.IGNORECASE)


class Part(NamedTuple):
    """A table with rows of its own: a worksheet, or the rows of one sensor."""

    title: str = ""
    first_row: int = 0
    """How many of its rows went before, if the file is read in pieces."""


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
    parts: dict[int, Part] = field(default_factory=dict)
    """By column, if there are several tables or pieces. Each is filled from the top."""
    gravity_columns: frozenset[int] = frozenset()
    """Those whose values were added to an acceleration that lacked them."""
    is_last: bool = True
    """Whether the file ends with it."""
    share_read: float = 1.0
    """How much of the file lies before its end, by the file's bytes."""

    def part_of(self, column: int) -> Part:
        """Return the table that a column belongs to."""
        return self.parts.get(column, Part())

    def full_name(self, column: int) -> str:
        """Return a column's name, after its table's if that has one."""
        return f"{self.part_of(column).title} {self.names[column]}".strip()

    @cached_property
    def channels(self) -> list[Channel | None]:
        """What each column is, or None if it is not an axis of an IMU."""
        titles = [self.part_of(column).title for column in range(len(self.names))]
        found = list(map(read_channel, self.names, self.units))
        has_names = {title for title, channel in zip(titles, found, strict=True) if channel}
        for column, title in enumerate(titles):
            if title not in has_names:
                found[column] = bare_channel(
                    self.names[column], self.units[column], self._about(title)
                )
        owners = Counter(
            key[1:] for key in {(t, *c) for t, c in zip(titles, found, strict=True) if c}
        )
        if max(owners.values(), default=0) < 2:
            return found
        return [  # Several tables have the same columns, so their titles name the sensors.
            c
            and c._replace(sensor=f"{_INSTRUMENT_WORD.sub(' ', title).strip()} {c.sensor}".strip())
            for title, c in zip(titles, found, strict=True)
        ]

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

    def lacks_gravity(self, columns: Sequence[int]) -> bool:
        """Return whether gravity was taken out of three columns of acceleration."""
        channel, values = self.channels[columns[0]], self.values[:, columns]
        if channel and channel.may_lack_gravity and not self.gravity_columns:
            return not holds_gravity(values)
        unit = standard_unit(self.unit_of(columns[0]), "acc")
        return lacks_gravity(values, TO_SI["acc"][unit] if unit else None)

    def is_apple_s(self, column: int) -> bool:
        """Return whether a column of acceleration is known to have Apple's sign."""
        return self.vendor == "Sensor Logger on iOS" or bool(_APPLE.search(self.names[column]))

    def _about(self, title: str) -> str:
        """Sensor Logger takes gravity out of the file that it calls Accelerometer.csv."""
        is_linear = (
            "Sensor Logger" in (self.vendor or "") and "accelerometer." in self.source.lower()
        )
        return title or ("linear acceleration" if is_linear else self.source)

    def _best_version(self, signal: Signal, versions: list[list[int]]) -> list[int] | None:
        filled = (columns for columns in versions if np.nan_to_num(self.values[:, columns]).any())
        return next((c for c in filled if signal == "gyro" or not self.lacks_gravity(c)), None)


def side_by_side(sheets: Sequence[Sheet]) -> Sheet:
    """Return several tables as one sheet, in which each keeps its own rows."""
    if len(sheets) == 1:
        return sheets[0]
    starts = np.cumsum([0, *(len(sheet.names) for sheet in sheets)]).tolist()
    values = np.full((max(len(sheet.values) for sheet in sheets), starts[-1]), np.nan)
    parts, rates_hz = dict[int, Part](), dict[int, float]()
    for start, sheet in zip(starts, sheets, strict=False):
        columns = range(len(sheet.names))
        values[: len(sheet.values), start : start + len(columns)] = sheet.values
        parts |= {start + column: sheet.part_of(column) for column in columns}
        rates_hz |= {start + column: rate for column, rate in sheet.column_rates_hz.items()}
    return replace(
        sheets[0],
        names=[name for sheet in sheets for name in sheet.names],
        units=[unit for sheet in sheets for unit in sheet.units],
        values=values,
        notices=tuple(dict.fromkeys(notice for sheet in sheets for notice in sheet.notices)),
        column_rates_hz=rates_hz,
        parts=parts,
    )


def titled(sheet: Sheet, title: str, first_row: int = 0) -> Sheet:
    """Return a sheet as one part of a larger one. A title that it has goes after the new one."""
    parts = {
        column: Part(f"{title} {own.title}".strip(), own.first_row + first_row)
        for column, own in enumerate(map(sheet.part_of, range(len(sheet.names))))
    }
    return replace(sheet, parts=parts)
