"""Read one sensor's signals from an IMU export, in SI units and on evenly spaced times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.channels import Signal, find_triads, without_vendor_words
from imuatlas.formats.imu.physics import is_left_handed
from imuatlas.formats.imu.sampling import Stretch, sample_evenly
from imuatlas.formats.imu.scaling import (
    GRAVITY_REMEDY,
    AccUnit,
    GyroUnit,
    find_clipping,
    find_units,
)
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import counting_columns
from imuatlas.formats.imu.units import INSTRUMENTS, TO_SI, standard_unit
from imuatlas.formats.limits import check_log_duration
from imuatlas.formats.table import split_unit
from imuatlas.series import runs
from imuatlas.strict import Name, Strict
from imuatlas.types import GRAVITY_M_S2, Array, Mask

_BOTH_REMEDY = "Export it again with both acceleration and angular velocity (rate of turn)."
_LINEAR_CAUSE = "Its acceleration is linear or free acceleration, from which gravity is taken out."
_LONGEST_PAUSE_S, _ENOUGH_MOVEMENT_S = 60.0, 20.0
_MOVING_SHARE, _GYRO_SIZE = 0.1, 5.0  # The second is in either unit.
_LISTED = 40


class Columns(Strict):
    """The columns to read, for a table whose column names are not recognised."""

    acc: tuple[Name, Name, Name] | None = None
    """The names of the accelerometer's x, y and z columns. By default they are recognised."""
    gyro: tuple[Name, Name, Name] | None = None
    """The same for the gyroscope."""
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
    acc_sign: Literal[1, -1] | None = None
    """−1 if it reads −1 g upward at rest, as Apple's devices do. By default the names tell."""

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
    share_read: float = 1.0
    """How much of its file lies before its end."""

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


@dataclass(frozen=True)
class _Reading:
    """All that is settled about a sensor once, and then holds for every piece of its file."""

    columns: dict[Signal, list[int]]
    time_column: int | None
    factors: dict[Signal, float]
    """To SI units, with the sign."""
    notices: list[Notice]
    absent_cause: str


def read_imu(sheet: Sheet, imu_format: ImuFormat) -> Imu:
    """Return one sensor of a sheet. Raises ``InputError`` if it is not there or is ambiguous.

    The sensor may lack an instrument. An analysis that needs both calls
    ``read_imu(…).require("acc", "gyro")``.
    """
    columns, time_column = _columns_of(sheet, imu_format)
    (stretch,) = sample_evenly(sheet, columns, time_column, imu_format.rate_hz)
    return _imu(sheet, stretch, _settled(sheet, imu_format, stretch), imu_format)


def read_imu_pieces(sheets: Callable[[], Iterator[Sheet]], imu_format: ImuFormat) -> Iterator[Imu]:
    """Yield one sensor of a file in pieces, which overlap unless a long pause lies between them.

    Units and signs show only in movement, so the file is first read as far as it moves.
    """
    first = next(sheets())
    columns, time_column = _columns_of(first, imu_format)

    def stretches() -> Iterator[tuple[Sheet, Stretch]]:
        for sheet in sheets():
            if sheet.is_last or np.isfinite(sheet.values[:, [*chain(*columns.values())]]).any():
                given = columns, time_column, imu_format.rate_hz, _LONGEST_PAUSE_S
                yield from ((sheet, stretch) for stretch in sample_evenly(sheet, *given))

    pieces = list(stretches()) if first.is_last else None
    chosen, most = None, -1.0
    for sheet, stretch in pieces or stretches():
        check_log_duration(sheet.source, len(first.values) / stretch.rate_hz / first.share_read)
        if (moving_s := _moving_s(stretch)) > most:
            chosen, most = (sheet, stretch), moving_s
        if most > _ENOUGH_MOVEMENT_S:
            break
    if not chosen:
        cause = "Its samples are too few and too unevenly timed to use."
        raise InputError(first.source, cause, "Export the whole trial.")
    reading = _settled(chosen[0], imu_format, chosen[1], first)
    del chosen
    yield from (
        _imu(sheet, stretch, reading, imu_format) for sheet, stretch in pieces or stretches()
    )


def _moving_s(stretch: Stretch) -> float:
    """Return for how many seconds the readings change by a good share of their size."""
    rate = max(round(stretch.rate_hz), 1)
    signal, values = next(iter(stretch.readings.items()))
    seconds = values[: len(values) // rate * rate].reshape(-1, rate, 3)
    size = np.linalg.norm(seconds.mean(axis=1), axis=1) if signal == "acc" else _GYRO_SIZE
    return float(np.sum(np.linalg.norm(seconds.std(axis=1), axis=1) > _MOVING_SHARE * size))


def _columns_of(sheet: Sheet, imu_format: ImuFormat) -> tuple[dict[Signal, list[int]], int | None]:
    picked = imu_format.columns or Columns()
    own = {
        s: [_column(sheet, n) for n in names] for s in INSTRUMENTS if (names := getattr(picked, s))
    }
    if len({*chain(*own.values())}) < 3 * len(own):
        cause = "One column is picked for two axes."
        raise InputError(sheet.source, cause, "Pick different ones.")
    if "acc" in own and sheet.lacks_gravity(own["acc"]):
        raise InputError(sheet.source, _LINEAR_CAUSE, GRAVITY_REMEDY)
    if not own or (len(own) < len(INSTRUMENTS) and sheet.sensors):
        own = sensor_columns(sheet, imu_format.sensor) | own
    time_column = _column(sheet, picked.time) if picked.time else None
    return {signal: own[signal] for signal in INSTRUMENTS if signal in own}, time_column


def _settled(
    sheet: Sheet, imu_format: ImuFormat, stretch: Stretch, first: Sheet | None = None
) -> _Reading:
    """``stretch`` lies in ``sheet``, and ``first`` is the file's first piece."""
    first = first or sheet
    columns, time_column = _columns_of(first, imu_format)
    given: dict[Signal, str | None] = {"acc": imu_format.acc_unit, "gyro": imu_format.gyro_unit}
    units, notices = find_units(sheet, columns, stretch.readings, stretch.rate_hz, given)
    factors = {signal: TO_SI[signal][unit] for signal, unit in units.items()}
    if "acc" in columns:
        is_apple_s = sheet.is_apple_s(columns["acc"][0]) and not imu_format.acc_sign
        factors["acc"] *= -1 if is_apple_s else imu_format.acc_sign or 1
        if is_apple_s:
            message = f"{sheet.source} has Apple's names, so its acceleration's sign is reversed."
            remedy = "If the app has done that already, set acc_sign to 1."
            notices.append(Notice(code="imu-sign", message=message, remedy=remedy))
    in_si = np.hstack([values * factors[signal] for signal, values in stretch.readings.items()])
    if len(columns) == len(INSTRUMENTS) and is_left_handed(in_si, stretch.rate_hz):
        factors["gyro"] *= -1
        factors["acc"] *= 1 if imu_format.acc_sign else -1
        message = (
            f"In {sheet.source} gravity turns against the gyroscope, as in left-handed axes, so "
            f"the gyroscope is reversed{'' if imu_format.acc_sign else ', and the accelerometer'}."
        )
        remedy = "" if imu_format.acc_sign else "If only the gyroscope is wrong, set acc_sign to 1."
        notices.append(Notice(code="imu-sign", message=message, remedy=remedy))
    absent = next((signal for signal in INSTRUMENTS if signal not in columns), None)
    if unused := _unused_columns(first, [*chain(*columns.values()), time_column]):
        listed = ", ".join(unused[:_LISTED]) + f" and {len(unused) - _LISTED} more" * (
            len(unused) > _LISTED
        )
        remedy = f"If three are the {INSTRUMENTS[absent]}'s, pick them (columns)." if absent else ""
        message = f"In {sheet.source}, these columns are not used: {listed}."
        notices.append(Notice(code="imu-unused", message=message, remedy=remedy))
    cause = _why_absent(first, absent) if absent else ""
    if cause == _LINEAR_CAUSE:
        message = f"In {sheet.source} gravity is taken out of the acceleration, so it is not used."
        notices.append(Notice(code="imu-gravity", message=message, remedy=GRAVITY_REMEDY))
    return _Reading(columns, time_column, factors, notices, cause)


def _unused_columns(sheet: Sheet, own: list[int | None]) -> list[str]:
    """Return the names of the numbers that are no clock's, and no sensor's that can be chosen."""
    sensors = (column for s in sheet.sensors.values() for axes in s.values() for column in axes)
    used = {*own, *sensors, *counting_columns(sheet), *sheet.gravity_columns}
    filled = np.flatnonzero(np.isfinite(sheet.values).any(axis=0)).tolist()
    return list(dict.fromkeys(sheet.names[column] for column in filled if column not in used))


def _imu(sheet: Sheet, stretch: Stretch, reading: _Reading, imu_format: ImuFormat) -> Imu:
    time_s, blank = stretch.time_s, np.full((len(stretch.time_s), 3), np.nan)
    values = np.hstack(
        [stretch.readings.get(s, blank) * reading.factors.get(s, 1) for s in INSTRUMENTS]
    )
    source = sheet.source + (f" ({imu_format.sensor})" if imu_format.sensor else "")
    notices = [*sheet.notices, *stretch.notices, *reading.notices]
    absent = next((signal for signal in INSTRUMENTS if signal not in reading.columns), None)
    if absent:
        message = f"{source} has no {INSTRUMENTS[absent]} that can be used."
        remedy = "Reconstruction and prediction need both instruments."
        notices.append(Notice(code="imu-one-instrument", message=message, remedy=remedy))
    if len(gaps := runs(np.asarray(np.isnan(values).all(axis=1)))):
        lengths = gaps[:, 1] - gaps[:, 0]
        message = (
            f"{source} lacks {lengths.sum()} of {len(values)} samples. The longest of its gaps "
            f"({len(gaps)}) lasts {lengths.max() / stretch.rate_hz:.2g} s, from "
            f"{time_s[gaps[lengths.argmax(), 0]]:.1f} s on."
        )
        notices.append(Notice(code="imu-dropped", message=message))
    (acc_range, acc_clipped), (gyro_range, gyro_clipped) = map(
        find_clipping, np.hsplit(values, 2), INSTRUMENTS
    )
    for limit, clipped, instrument in (
        (acc_range and f"{acc_range / GRAVITY_M_S2:.1f} g", acc_clipped, "accelerometer"),
        (gyro_range and f"{np.degrees(gyro_range):.0f} °/s", gyro_clipped, "gyroscope"),
    ):
        if limit:
            share = f"{clipped.mean():.1%}" if clipped.mean() >= 0.001 else "under 0.1%"
            message = f"In {source} the {instrument} clips near {limit}, in {share} of samples."
            remedy = "Record with a wider range."
            notices.append(Notice(code="imu-clipped", message=message, remedy=remedy))
    ranges, flags = (acc_range, gyro_range), np.column_stack([acc_clipped, gyro_clipped])
    given = time_s, stretch.origin_s, values, ranges, flags
    return Imu(source, *given, tuple(notices), absent, reading.absent_cause, sheet.share_read)


def sensor_columns(sheet: Sheet, wanted: str | None) -> dict[Signal, list[int]]:
    """Return a sensor's columns. Part of its name will do, if no other has that part."""
    sensors = sheet.sensors
    if not sensors:
        raise _no_sensor(sheet)
    key = without_vendor_words(wanted or "").casefold()
    exact = [name for name in sensors if wanted and name.casefold() == key]
    names = exact or [name for name in sensors if key in name.casefold()]
    if not names and not any(sensors):
        cause = f"It holds no sensor called {wanted!r}, but only one without a name."
        raise InputError(sheet.source, cause, "Leave the sensor's name out.")
    if len(names) > 1:  # Such as a second accelerometer for high g.
        names = [name for name in names if len(sensors[name]) == len(INSTRUMENTS)] or names
    if len(names) != 1:
        problem = f"no one sensor called {wanted!r}" if wanted else "several sensors"
        remedy = f"Set sensor to one of: {', '.join(sensors)}."
        if len({signal for signals in sensors.values() for signal in signals}) == len(
            sensors
        ) == 2 and all(len(s) == 1 for s in sensors.values()):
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
    cause = _why_absent(sheet, named[0].signal)
    return InputError(
        sheet.source, cause, GRAVITY_REMEDY if cause == _LINEAR_CAUSE else _BOTH_REMEDY
    )


def _why_absent(sheet: Sheet, signal: Signal) -> str:
    instrument = INSTRUMENTS[signal]
    if others := [name for name, signals in sheet.sensors.items() if signal in signals]:
        return f"This sensor has no {instrument}; the file has one for {', '.join(others[:8])}."
    named = [channel for channel in sheet.channels if channel and channel.signal == signal]
    if not named:
        return f"It holds no {instrument} readings."
    if not (triads := find_triads(sheet.channels)) or not find_triads(named):
        return f"It holds {instrument} readings, but not on all of the axes x, y and z."
    versions = (axes for signals in triads.values() for axes in signals.get(signal, ()))
    if signal == "acc" and any(np.nan_to_num(sheet.values[:, axes]).any() for axes in versions):
        return _LINEAR_CAUSE
    return f"It holds no {instrument} readings: those columns are blank or zero."


def _column(sheet: Sheet, name: str) -> int:
    names = list(map(sheet.full_name, range(len(sheet.names))))
    plain = [column_name.casefold() for column_name in names]
    for spelling in (name, split_unit(name)[0]):
        if (key := spelling.strip().casefold()) in plain:
            return plain.index(key)
    remedy = f"Its columns are: {', '.join(names[:40])}."
    raise InputError(sheet.source, f"It has no column {name!r}.", remedy)
