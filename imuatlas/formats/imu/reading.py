"""Read one sensor's signals from an IMU export, in SI units and on evenly spaced times."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.channels import Signal, find_triads, without_vendor_words
from imuatlas.formats.imu.sampling import sample_evenly
from imuatlas.formats.imu.scaling import GRAVITY_REMEDY, AccUnit, GyroUnit, find_clipping, to_si
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.units import INSTRUMENTS, standard_unit
from imuatlas.formats.table import split_unit
from imuatlas.strict import Name, Strict
from imuatlas.types import GRAVITY_M_S2, Array, Mask

_BOTH_REMEDY = "Export it again with both acceleration and angular velocity (rate of turn)."


class Columns(Strict):
    """The columns to read, for a table whose column names are not recognised."""

    acc: tuple[Name, Name, Name]
    """The names of the accelerometer's x, y and z columns."""
    gyro: tuple[Name, Name, Name]
    """The names of the gyroscope's x, y and z columns."""
    time: Name | None = None
    """The name of the time column. By default it is recognised by its name."""


class ImuFormat(Strict):
    """How to read a sensor from its file. What is left out is found from the file."""

    sensor: Name | None = None
    """The sensor's name, or a unique part of it, in a file that holds several."""
    columns: Columns | None = None
    """The columns to read, if their names are not recognised."""
    rate_hz: float | None = Field(default=None, ge=1, le=100_000)
    """The sampling rate in Hz, for a file that has no times and states no rate."""
    acc_unit: AccUnit | None = None
    """The accelerometer's unit. By default as the file states, or judged from gravity."""
    gyro_unit: GyroUnit | None = None
    """The gyroscope's unit. By default as the file states, or judged from the readings."""

    @field_validator("acc_unit", "gyro_unit", mode="before")
    @classmethod
    def _accept_any_spelling(cls, value: Any, field: ValidationInfo) -> Any:
        signal: Signal = "acc" if field.field_name == "acc_unit" else "gyro"
        return (isinstance(value, str) and standard_unit(value, signal)) or value


@dataclass(frozen=True)
class Imu:
    """The signals of one real IMU."""

    source: str
    time_s: Array
    """(time,), evenly spaced."""
    origin_s: float
    """What the device's own clock read at time 0."""
    values: Array
    """(time, 6): m/s² and then rad/s in the sensor's axes. NaN where a packet was dropped,
    and in the three columns of an absent instrument."""
    ranges: tuple[float | None, float | None]
    """The ranges of accelerometer (m/s²) and gyroscope (rad/s), if the readings reach them."""
    clipped: Mask
    """(time, 2): whether the accelerometer and the gyroscope were at the end of their range."""
    notices: tuple[Notice, ...]
    absent: Signal | None = None
    """The instrument that the file lacks, if it holds only an accelerometer or a gyroscope."""
    absent_cause: str = ""
    """Why it is absent, as a sentence."""

    @property
    def present(self) -> Mask:
        """(time,): whether a sample was received."""
        return np.asarray(np.isfinite(self.values).any(axis=1))

    def require(self, *signals: Signal) -> Self:
        """Return this IMU, or raise ``InputError`` if it lacks one of the signals."""
        if self.absent in signals:
            raise InputError(self.source, self.absent_cause, _BOTH_REMEDY)
        return self

    @property
    def rate_hz(self) -> float:
        """The sampling rate."""
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))


def read_imu(sheet: Sheet, imu_format: ImuFormat) -> Imu:
    """Return one sensor of a sheet. Raises ``InputError`` if it is not there or is ambiguous.

    The sensor may lack an instrument. An analysis that needs both calls
    ``read_imu(…).require("acc", "gyro")``.
    """
    picked = imu_format.columns
    columns = _picked_columns(sheet, picked) if picked else sensor_columns(sheet, imu_format.sensor)
    time_column = _column(sheet, picked.time) if picked and picked.time else None
    time_s, origin_s, readings, time_notices = sample_evenly(
        sheet, columns, time_column, imu_format.rate_hz
    )
    rate_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0])
    given: dict[Signal, str | None] = {"acc": imu_format.acc_unit, "gyro": imu_format.gyro_unit}
    readings, unit_notices = to_si(sheet, columns, readings, rate_hz, given)
    values = np.hstack([readings.get(s, np.full((len(time_s), 3), np.nan)) for s in INSTRUMENTS])

    source = sheet.source + (f" ({imu_format.sensor})" if imu_format.sensor else "")
    notices = [*sheet.notices, *time_notices, *unit_notices]
    absent = next((signal for signal in INSTRUMENTS if signal not in columns), None)
    if absent:
        message = f"{source} has no {INSTRUMENTS[absent]}."
        remedy = "Validation, reconstruction and prediction need both instruments."
        notices.append(Notice(code="imu-one-instrument", message=message, remedy=remedy))
    if dropped := int(np.isnan(values).all(axis=1).sum()):
        message = f"{source} lacks {dropped} of {len(values)} samples."
        notices.append(Notice(code="imu-dropped", message=message))
    (acc_range, acc_clipped), (gyro_range, gyro_clipped) = map(
        find_clipping, np.hsplit(values, 2), INSTRUMENTS
    )
    for limit, clipped, instrument in (
        (acc_range and f"{acc_range / GRAVITY_M_S2:.1f} g", acc_clipped, "accelerometer"),
        (gyro_range and f"{np.degrees(gyro_range):.0f} °/s", gyro_clipped, "gyroscope"),
    ):
        if limit:
            message = (
                f"In {source} the {instrument} clips near {limit}, "
                f"in {clipped.mean():.1%} of samples."
            )
            remedy = "Record with a wider range."
            notices.append(Notice(code="imu-clipped", message=message, remedy=remedy))
    ranges, flags = (acc_range, gyro_range), np.column_stack([acc_clipped, gyro_clipped])
    cause = _why_absent(sheet, absent) if absent else ""
    return Imu(source, time_s, origin_s, values, ranges, flags, tuple(notices), absent, cause)


def sensor_columns(sheet: Sheet, wanted: str | None) -> dict[Signal, list[int]]:
    """Return a sensor's columns. Part of its name will do, if no other has that part."""
    sensors = sheet.sensors
    if not sensors:
        raise _no_sensor(sheet)
    key = without_vendor_words(wanted or "").casefold()
    exact = [name for name in sensors if wanted and name.casefold() == key]
    names = exact or [name for name in sensors if key in name.casefold() or not name]
    if len(names) > 1:  # Such as a second accelerometer for high g.
        names = [name for name in names if len(sensors[name]) == len(INSTRUMENTS)] or names
    if len(names) != 1:
        problem = f"no one sensor called {wanted!r}" if wanted else "several sensors"
        remedy = f"Set sensor to one of: {', '.join(sensors)}."
        if len({signal for signals in sensors.values() for signal in signals}) == len(sensors) == 2:
            remedy += " If they are one sensor's two instruments, pick its columns (columns)."
        raise InputError(sheet.source, f"It holds {problem}.", remedy)
    return sensors[names[0]]


def _no_sensor(sheet: Sheet) -> InputError:
    named = [channel for channel in sheet.channels if channel]
    if not named:
        cause = (
            f"None of its columns ({', '.join(sheet.names[:4])[:160]}, …) is named like an IMU's."
        )
        return InputError(sheet.source, cause, "Say which they are (columns).")
    remedy = GRAVITY_REMEDY if named[0].may_lack_gravity else _BOTH_REMEDY
    return InputError(sheet.source, _why_absent(sheet, named[0].signal), remedy)


def _why_absent(sheet: Sheet, signal: Signal) -> str:
    instrument = INSTRUMENTS[signal]
    if others := [name for name, signals in sheet.sensors.items() if signal in signals]:
        return f"This sensor has no {instrument}; the file has one for {', '.join(others[:8])}."
    named = [channel for channel in sheet.channels if channel and channel.signal == signal]
    if not named:
        return f"It holds no {instrument} readings."
    if not find_triads(named):
        return f"It holds {instrument} readings, but not on all of the axes x, y and z."
    if all(channel.may_lack_gravity for channel in named):
        return "Its acceleration is linear or free acceleration, from which gravity is taken out."
    return f"It holds no {instrument} readings: those columns are blank or zero."


def _picked_columns(sheet: Sheet, chosen: Columns) -> dict[Signal, list[int]]:
    columns = {
        signal: [_column(sheet, n) for n in getattr(chosen, signal)] for signal in INSTRUMENTS
    }
    if len({*columns["acc"], *columns["gyro"]}) < 6:
        cause = "One column is picked for two axes."
        raise InputError(sheet.source, cause, "Pick six different ones.")
    return columns


def _column(sheet: Sheet, name: str) -> int:
    plain = [column_name.casefold() for column_name in sheet.names]
    for spelling in (name, split_unit(name)[0]):
        if (key := spelling.strip().casefold()) in plain:
            return plain.index(key)
    remedy = f"Its columns are: {', '.join(sheet.names[:40])}."
    raise InputError(sheet.source, f"It has no column {name!r}.", remedy)
