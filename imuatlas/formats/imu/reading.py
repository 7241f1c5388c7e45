"""Read one sensor's signals from an IMU export, in SI units and on evenly spaced times."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from imuatlas.errors import InputError, Notice
from imuatlas.formats.clock import even_clock
from imuatlas.formats.imu.channels import Signal, find_sensors
from imuatlas.formats.imu.scaling import AccUnit, GyroUnit, find_clipping, to_si
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import row_times
from imuatlas.strict import Name, Strict
from imuatlas.types import GRAVITY_M_S2, Array, Mask

_SIGNALS: dict[Signal, str] = {"acc": "accelerometer", "gyro": "gyroscope"}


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
    """The gyroscope's unit. By default as the file states, or judged from the readings' size."""


@dataclass(frozen=True)
class Imu:
    """The signals of one real IMU."""

    source: str
    time_s: Array
    """(time,), evenly spaced."""
    origin_s: float
    """What the device's own clock read at time 0."""
    values: Array
    """(time, 6): m/s² and then rad/s in the sensor's axes. NaN where a packet was dropped."""
    ranges: tuple[float | None, float | None]
    """The ranges of accelerometer (m/s²) and gyroscope (rad/s), if the readings reach them."""
    clipped: Mask
    """(time, 2): whether the accelerometer and the gyroscope were at the end of their range."""
    notices: tuple[Notice, ...]

    @property
    def rate_hz(self) -> float:
        """The sampling rate."""
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))


def read_imu(sheet: Sheet, imu_format: ImuFormat) -> Imu:
    """Return one sensor of a sheet. Raises ``InputError`` if it is absent or ambiguous."""
    columns = (
        _picked_columns(sheet, imu_format.columns)
        if imu_format.columns
        else sensor_columns(sheet, imu_format.sensor)
    )
    time_column = (
        _column(sheet, imu_format.columns.time)
        if imu_format.columns and imu_format.columns.time
        else None
    )
    values, unit_notices = to_si(sheet, columns, imu_format.acc_unit, imu_format.gyro_unit)
    time_s, origin_s, time_notices = row_times(sheet, time_column, imu_format.rate_hz)
    values[~np.isfinite(values).all(axis=1) | ~values.any(axis=1)] = np.nan
    # A slow sensor beside faster channels fills only every so many rows.
    present = np.isfinite(values[:, 0]) & np.isfinite(time_s)
    if present.sum() < 2:
        raise InputError(
            sheet.source, "It holds fewer than two samples.", "Export the whole trial."
        )
    stated_hz = imu_format.rate_hz or sheet.rate_hz
    time_s, values = even_clock(
        sheet.source, time_s[present], values[present], stated_rate_hz=stated_hz
    )
    source = sheet.source + (f" ({imu_format.sensor})" if imu_format.sensor else "")
    notices = [*sheet.notices, *time_notices, *unit_notices]
    if dropped := int(np.isnan(values[:, 0]).sum()):
        message = f"{source} lacks {dropped} of {len(values)} samples."
        notices.append(Notice(code="imu-dropped", message=message))
    (acc_range, acc_clipped), (gyro_range, gyro_clipped) = map(
        find_clipping, np.hsplit(values, 2), _SIGNALS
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
    return Imu(source, time_s, origin_s, values, ranges, flags, tuple(notices))


def sensor_columns(sheet: Sheet, wanted: str | None) -> dict[Signal, list[int]]:
    """Return a sensor's columns. Part of its name will do, if no other has that part."""
    sensors = find_sensors(sheet.names)
    if not sensors:
        cause = f"None of its columns ({', '.join(sheet.names[:4])}, …) is named like an IMU's."
        raise InputError(sheet.source, cause, "Say which they are (columns).")
    key = (wanted or "").casefold()
    exact = [name for name in sensors if wanted and name.casefold() == key]
    names = exact or [name for name in sensors if key in name.casefold() or not name]
    if len(names) > 1 and not wanted:  # Such as a second accelerometer for high g.
        names = [name for name in names if len(sensors[name]) == len(_SIGNALS)] or names[:1]
    if len(names) != 1:
        problem = f"no one sensor called {wanted!r}" if wanted else "several sensors"
        cause = f"It holds {problem}."
        raise InputError(sheet.source, cause, f"Set sensor to one of: {', '.join(sensors)}.")
    for signal, instrument in _SIGNALS.items():
        columns = sensors[names[0]].get(signal)
        if not columns or not np.nan_to_num(sheet.values[:, columns]).any():
            cause = f"It holds no {instrument} readings" + (
                f" for {names[0]}." if names[0] else "."
            )
            remedy = "Export it again with both acceleration and angular velocity (rate of turn)."
            raise InputError(sheet.source, cause, remedy)
    return sensors[names[0]]


def _picked_columns(sheet: Sheet, chosen: Columns) -> dict[Signal, list[int]]:
    columns = {signal: [_column(sheet, n) for n in getattr(chosen, signal)] for signal in _SIGNALS}
    if len({*columns["acc"], *columns["gyro"]}) < 6:
        cause = "One column is picked for two axes."
        raise InputError(sheet.source, cause, "Pick six different ones.")
    return columns


def _column(sheet: Sheet, name: str) -> int:
    plain = [column_name.casefold() for column_name in sheet.names]
    for spelling in (name, name.rpartition("(")[0], name.rpartition("[")[0]):
        if (key := spelling.strip().casefold()) in plain:
            return plain.index(key)
    remedy = f"Its columns are: {', '.join(sheet.names[:40])}."
    raise InputError(sheet.source, f"It has no column {name!r}.", remedy)
